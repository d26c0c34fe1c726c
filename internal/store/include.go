package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Includes are the links between items. Whoever adds one must have ruled out a cycle.
var Includes = Records[catalog.Include]{
	table: "rowperm_includes", columns: []string{"parent_id", "child_id"}, keyColumns: 2, check: catalog.Include.Check,
	putAs: "item.include", removedAs: "item.exclude",
	fields: func(l *catalog.Include) []any { return []any{&l.Parent.ID, &l.Child.ID} },
	describe: func(l catalog.Include) (string, Entry) {
		return OrgPrefix + l.Parent.Org, Entry{Org: l.Parent.Org, Target: l.Parent.Name, After: struct {
			Includes string `json:"includes"`
		}{l.Child.Name}}
	},
}

// Hierarchy is the roles and permissions of a scope, as of one moment.
type Hierarchy struct {
	// Items and Includes are in the order of their IDs. A link with an end outside the scope is left out.
	Items    []*catalog.Item
	Includes []catalog.Include
	// Grants are the table-wide grants to these items, expired ones too.
	Grants    []catalog.Grant
	BySubject map[string]*catalog.Item
}

// The sections of the statement that reads a hierarchy. Links and grants borrow the columns of an item.
const (
	itemSection = iota
	linkSection
	grantSection
)

// Hierarchy reads items, their links and their table-wide grants, in one statement.
func (s Store) Hierarchy(ctx context.Context, scope Scope) (*Hierarchy, error) {
	in := scope.where("org")
	query := "SELECT " + strings.Join(Items.columns, ", ") + ", 0, " + s.Dialect.NullInt + " FROM rowperm_items" + in.sql() +
		" UNION ALL SELECT parent_id, '', '', '', '', '', '', '', '', '', 0, 0, 0, 0, 1, child_id" +
		" FROM rowperm_includes JOIN rowperm_items ON id = parent_id" + in.sql() +
		" UNION ALL SELECT 0, org, subject, kind, effect, '', '', '', g.table_name, action, 0, 0, 0, 0, 2, expires_ms" +
		" FROM rowperm_table_grants g JOIN rowperm_actions a ON a.table_name = g.table_name AND a.name = g.action" +
		in.and(hasPrefix("subject", catalog.RolePrefix)).sql()
	h, byID := &Hierarchy{BySubject: map[string]*catalog.Item{}}, map[int64]*catalog.Item{}
	var links [][2]int64
	var row catalog.Item
	var section int64
	var number sql.NullInt64
	dest := append(Items.fields(&row), &section, &number)
	err := s.Each(ctx, func(scan Scan) error {
		err := scan(dest...)
		switch section {
		case itemSection:
			item := new(row)
			h.Items, h.BySubject[catalog.RoleSubject(row.ID)], byID[row.ID] = append(h.Items, item), item, item
		case linkSection:
			links = append(links, [2]int64{row.ID, number.Int64})
		case grantSection:
			h.Grants = append(h.Grants, catalog.Grant{
				Org: row.Org, Subject: row.Name, OnTable: row.Kind == "table", Effect: catalog.Effect(row.Label),
				Table: row.Rule, Action: row.ValuePrefix, Until: timeOf(number),
			})
		}
		return err
	}, query, slices.Repeat(in.args, 3)...)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(h.Items, func(a, b *catalog.Item) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(links, func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) })
	for _, link := range links {
		if child := byID[link[1]]; child != nil {
			h.Includes = append(h.Includes, catalog.Include{Parent: byID[link[0]], Child: child})
		}
	}
	h.Grants = slices.DeleteFunc(h.Grants, func(g catalog.Grant) bool { return h.BySubject[g.Subject] == nil })
	return h, nil
}
