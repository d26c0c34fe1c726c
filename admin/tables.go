package admin

import (
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// The list of rows shows the start of the first few columns. A row's own page has the rest.
const (
	listColumns = 3
	listWidth   = 60
)

func (v *visit) tables() []*catalog.Table {
	return slices.SortedFunc(maps.Values(v.core().Policy().Shared.Tables), func(a, b *catalog.Table) int { return strings.Compare(a.Name, b.Name) })
}

func showTables(v *visit) (content, error) { return content{"Tables", v.tables()}, nil }

type tablePage struct {
	Table     *catalog.Table
	Browsable bool
	// AcrossOrgs is set for a tenant table seen from outside any organisation.
	AcrossOrgs bool
	// As is the other user whose view this is, or nil.
	As *perms.User
	// Mistake says why the filter found nothing.
	Mistake string
	Columns []string
	Rows    []row
	Links   []string
	Next    string
	Grants  grantList
}

func showTable(v *visit) (content, error) {
	table, err := v.core().Policy().Table(v.Param("name"))
	if err != nil {
		return content{}, err
	}
	p := tablePage{Table: table, Browsable: v.browsable(table), AcrossOrgs: table.Tenant() && v.Org() == ""}
	if p.Browsable {
		if p.Mistake, err = v.mistake(p.readRows(v)); err != nil {
			return content{}, err
		}
	}
	if p.Links, err = v.rowLinks(table, p.Rows); err != nil {
		return content{}, err
	}
	if err := lookUp(v, p.Rows, func(r row) string { return r.Owner }); err != nil {
		return content{}, err
	}
	p.Grants, err = v.grants(table, perms.EveryRow(table.Name), true)
	return content{table.Name, p}, err
}

func (p *tablePage) readRows(v *visit) (err error) {
	q := rowQuery{
		table: p.Table, readers: []*perms.User{v.user}, width: listWidth, limit: pageSize + 1,
		key: strings.TrimSpace(v.Param("key")), after: v.Param("after"), afterOrg: v.Param("in"),
	}
	if p.As, err = v.viewedAs(); err != nil {
		return err
	} else if p.As != nil {
		q.readers = append(q.readers, p.As)
	}
	if q.columns, err = v.shownColumns(p.Table); err != nil {
		return err
	}
	q.columns = q.columns[:min(len(q.columns), listColumns)]
	p.Columns = q.columns
	if p.Rows, err = v.readRows(q); len(p.Rows) > pageSize {
		last := p.Rows[pageSize-1]
		p.Rows, p.Next = p.Rows[:pageSize], v.Here("after", last.ID, "in", last.Org)
	}
	return err
}

// rowLinks leads to each row's page, inside the row's organisation: there its key is unique, and its groups have names.
func (v *visit) rowLinks(table *catalog.Table, rows []row) ([]string, error) {
	var orgs []catalog.Org
	if table.Tenant() && v.Org() == "" && len(rows) > 0 {
		var filter store.OrgFilter
		for _, r := range rows {
			filter.Names = append(filter.Names, r.Org)
		}
		var err error
		if orgs, err = v.core().Store().Orgs(v.ctx, filter); err != nil {
			return nil, err
		}
	}
	links := make([]string, len(rows))
	for i, r := range rows {
		pairs := []string{"table", table.Name, "id", r.ID, "as", v.Param("as")}
		if slices.ContainsFunc(orgs, func(o catalog.Org) bool { return o.Name == r.Org }) {
			pairs = append(pairs, "org", r.Org)
		}
		links[i] = v.Link("row", pairs...)
	}
	return links, nil
}
