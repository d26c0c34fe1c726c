package conformance

import (
	"fmt"
	"strings"

	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/query"
)

// listed is a row's serial number and its actions.
func listed(row *query.Row) (string, error) {
	var serial int64
	err := row.Scan(&serial)
	return fmt.Sprint(serial, row.Actions()), err
}

// listing pages through a table in the order of a column, and streams it.
func (p probe) listing(action, sortBy string, desc bool, limit int) {
	listing := query.Listing{
		Select: p.from(world.Serial), Action: action, Sort: []query.Sort{{Column: sortBy, Desc: desc}},
		Limit: limit, Total: true, Actions: true,
	}
	what := fmt.Sprintf("listing for %s by %+v in pages of %d", action, listing.Sort, limit)
	want := p.wantListed(action, sortBy, desc)

	var streamed []string
	for row, err := range query.Stream(p.t.Context(), p.user, listing, listed) {
		p.agree(what, nil, nil, err)
		streamed = append(streamed, row)
	}
	p.agreeOnList("streamed "+what, streamed, want, nil)

	for rest := want; ; rest = rest[limit:] {
		page, err := query.List(p.t.Context(), p.user, listing, listed)
		p.agreeOnList(what, page.Items, rest[:min(limit, len(rest))], err)
		p.agree("total of "+what, page.Total, int64(len(want)), nil)
		p.agree("there is a next page of "+what, page.Next != "", len(rest) > limit, nil)
		if listing.After = page.Next; page.Next == "" {
			return
		}
	}
}

func (p probe) wantListed(action, sortBy string, desc bool) (want []string) {
	order := []string{sortBy, p.columns.Key}
	if p.table.Tenant {
		order = append(order, p.columns.Org)
	}
	direction := " ASC"
	if desc {
		direction = " DESC"
	}
	actions := map[string][]string{}
	for _, row := range p.table.Rows {
		actions[row.Fields[world.Serial]] = p.viewer.RowActions(p.table, row)
	}
	statement := p.from(world.Serial).Where(isAmong(p.viewer.Rows(p.table, action, "read"))).OrderBy(strings.Join(order, direction+", ") + direction)
	for _, serial := range p.plain(p.stage.DB.DB, statement) {
		want = append(want, fmt.Sprint(serial, " ", actions[serial]))
	}
	return want
}
