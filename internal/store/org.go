package store

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Orgs are the organisations. Removing one purges all the records that belong to it.
var Orgs = Records[catalog.Org]{
	table: "rowperm_orgs", columns: []string{"name", "label"}, keyColumns: 1, check: catalog.Org.Check,
	putAs: "org.create", removedAs: "org.purge",
	fields: func(o *catalog.Org) []any { return []any{&o.Name, &o.Label} },
	describe: func(o catalog.Org) (string, Entry) {
		return OrgPrefix + o.Name, Entry{Org: o.Name, Target: o.Name, After: o}
	},
}

// OrgFilter selects organisations.
type OrgFilter struct {
	Names []string
	// OrMember adds to Names those in which this user has an assignment or a stored group.
	OrMember string
	After    string
	Limit    int
}

// Orgs lists organisations by name.
func (s Store) Orgs(ctx context.Context, f OrgFilter) ([]catalog.Org, error) {
	c := new(conditions).among(s.Dialect, "name", f.Names)
	if f.OrMember != "" && f.Names != nil {
		c = new(conditions).and("("+c.tests[0]+` OR name IN (SELECT org FROM rowperm_assignments WHERE subject = ?)
			OR name IN (SELECT g.org FROM rowperm_members m JOIN rowperm_groups g ON g.id = m.group_id WHERE m.user_id = ?))`,
			c.args[0], catalog.UserSubject(f.OrMember), f.OrMember)
	}
	return Orgs.list(ctx, s, c.and("name > ?", f.After).orderBy("name", f.Limit))
}

// Org returns the organisation of this name.
func (s Store) Org(ctx context.Context, name string) (catalog.Org, error) {
	return Orgs.named(ctx, s, new(conditions), name, fault.New(rowperm.ErrUnknownOrg, name, "no such organisation"))
}

// RemoveOrg removes an organisation that no record belongs to.
func (w Writer) RemoveOrg(ctx context.Context, org catalog.Org) error {
	for _, kept := range [][2]string{
		{"rowperm_items", "roles or permissions"}, {"rowperm_groups", "groups"}, {"rowperm_assignments", "assignments"},
		{"rowperm_table_grants", "grants"}, {"rowperm_row_grants", "grants"}, {"rowperm_bans", "bans"},
	} {
		if found, err := w.Exists(ctx, kept[0]+" WHERE org = ?", org.Name); err != nil || found {
			return cmp.Or(err, fault.New(rowperm.ErrConflict, org.Name, "the organisation still has %s: remove them, or purge it", kept[1]))
		}
	}
	return Orgs.As("org.remove").Remove(ctx, w, org)
}
