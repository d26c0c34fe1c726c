package policy

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/schema"
)

func (p *plan) planUsers(ctx context.Context) {
	if p.file.users == nil {
		return
	}
	users, at := p.file.users.Users, p.file.users.at
	dryRun := func() (schema.Report, error) { return schema.RegisterUsers(ctx, p.store.DB, users, schema.DryRun()) }
	relation := p.findTable(ctx, word{users.Table, at}, dryRun)
	if relation == nil {
		return
	}
	users.Table = relation.Display(p.home)
	old := *cmp.Or(p.Users, &schema.Users{})
	if old.Table == users.Table {
		users.Key, users.Username = cmp.Or(users.Key, old.Key), cmp.Or(users.Username, old.Username)
		users.Memberships = cmp.Or(users.Memberships, old.Memberships)
		users.Attributes = p.planAttributes(relation, old.Attributes, users.Attributes)
	}
	users.Overwrite = true
	if notes, changes := p.try(at, dryRun); changes {
		p.newUsers = &users
		p.show(Change{Op: addOrChange(p.Users != nil), Kind: "users", Name: users.Table, Fields: differences(usersSettings(old), usersSettings(users)), Notes: notes})
	}
}

// planAttributes keeps the registered order, so that another order in the file is no change.
func (p *plan) planAttributes(relation *introspect.Relation, old, asked []string) []string {
	var wanted, kept []string
	for _, name := range asked {
		column, _ := relation.Column(name)
		wanted = append(wanted, cmp.Or(column.Name, name))
	}
	for _, name := range old {
		if slices.Contains(wanted, name) || !p.prunes(Change{Op: OpRemove, Kind: "attribute", Name: name}) {
			kept = append(kept, name)
		}
	}
	return append(kept, slices.DeleteFunc(wanted, func(name string) bool { return slices.Contains(old, name) })...)
}

// resolveUser returns the canonical ID of a user who exists. It takes no username: whoever took that name next would get the grant.
func (p *plan) resolveUser(ctx context.Context, users *catalog.Users, name word) string {
	// Inside a change the user's row is held until the commit. A plan alone takes no lock, so that it works on a replica.
	id, err := p.store.ExistingUser(ctx, users, name.text, p.store.InBatch())
	if errors.Is(err, rowperm.ErrUnknownUser) {
		err = name.at.Fail(rowperm.ErrUnknownUser, "%s has no row with the ID %q; a grant names a user by ID", users.Relation, name.text)
	}
	p.keep(err)
	return id
}
