package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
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

// RefuseCycle refuses a link from parent to a child that already leads to it.
func (s Store) RefuseCycle(ctx context.Context, link catalog.Include) error {
	parent, child := link.Parent, link.Child
	if parent.ID == child.ID {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include itself")
	}
	if parent.Kind != child.Kind || parent.Org != child.Org {
		// Nothing leads from a permission back to a role, or from a shared item back to an organisation's.
		return nil
	}
	leads, err := s.leads(ctx, child.ID, parent.ID)
	if leads {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include %q, which includes it", child.Name)
	}
	return err
}

// leads searches from both ends, a level at a time and the narrower first. It stops when either end runs out, which keeps building
// a hierarchy cheap in any order. A recursive query would not do: MariaDB cuts one off at 1,000 levels.
func (s Store) leads(ctx context.Context, top, bottom int64) (bool, error) {
	type search struct {
		from, to string
		level    []int64
		seen     map[int64]bool
	}
	side := &search{"parent_id", "child_id", []int64{top}, map[int64]bool{top: true}}
	other := &search{"child_id", "parent_id", []int64{bottom}, map[int64]bool{bottom: true}}
	for len(side.level) > 0 {
		c := new(conditions).amongInts(s.Dialect, side.from, side.level)
		next, err := Column[int64](ctx, s, "SELECT DISTINCT "+side.to+" FROM rowperm_includes"+c.sql(), c.args...)
		if err != nil {
			return false, err
		}
		side.level = slices.DeleteFunc(next, func(id int64) bool { return side.seen[id] })
		for _, id := range side.level {
			if side.seen[id] = true; other.seen[id] {
				return true, nil
			}
		}
		if len(other.level) <= len(side.level) {
			side, other = other, side
		}
	}
	return false, nil
}
