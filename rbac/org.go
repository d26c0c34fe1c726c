package rbac

import (
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Org is an organisation.
type Org struct {
	// Name is the value that its rows hold in their organisation column, so it never changes.
	Name  string `json:"name"`
	Label string `json:"label,omitempty"`
}

// CreateOrg is for root only. A name that is taken is rowperm.ErrConflict.
func CreateOrg(ctx context.Context, user *perms.User, orgs ...Org) error {
	return asRoot(ctx, user, "create an organisation", func(e edit) error {
		return forEach(orgs, func(org Org) error {
			if err := org.check(); err != nil {
				return err
			}
			taken, err := exists(ctx, e.Store, "rowperm_orgs WHERE name = ?", org.Name)
			if err != nil {
				return err
			}
			if taken {
				return fault.New(rowperm.ErrConflict, org.Name, "an organisation has this name already")
			}
			if _, err := e.Store.Exec(ctx, "INSERT INTO rowperm_orgs (name, label) VALUES (?, ?)", org.Name, org.Label); err != nil {
				return err
			}
			return e.Audit(ctx, store.Entry{Operation: "org.create", Org: org.Name, Target: org.Name, After: org})
		})
	})
}

// UpdateOrg changes an organisation's label. It is for root only.
func UpdateOrg(ctx context.Context, user *perms.User, org Org) error {
	return asRoot(ctx, user, "change an organisation", func(e edit) error {
		if err := org.check(); err != nil {
			return err
		}
		before, err := e.findOrg(ctx, org.Name)
		if err != nil || before == org {
			return err
		}
		if _, err := e.Store.Exec(ctx, "UPDATE rowperm_orgs SET label = ? WHERE name = ?", org.Label, org.Name); err != nil {
			return err
		}
		return e.Audit(ctx, store.Entry{Operation: "org.update", Org: org.Name, Target: org.Name, Before: before, After: org})
	})
}

// RemoveOrg removes an empty organisation. It is for root only. One that still
// has rows, items, groups, assignments, grants or bans is rowperm.ErrConflict.
func RemoveOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, false)
}

// PurgeOrg is [RemoveOrg] that takes the organisation's items, groups, assignments, grants
// and bans with it. It never deletes the application's rows, and refuses while a tenant
// table has any: a new organisation of the same name would inherit them.
func PurgeOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, true)
}

func removeOrg(ctx context.Context, user *perms.User, name string, cascade bool) error {
	return asRoot(ctx, user, "remove an organisation", func(e edit) error {
		org, err := e.findOrg(ctx, name)
		if err != nil {
			return err
		}
		if err := e.refuseOrgRows(ctx, name); err != nil {
			return err
		}
		operation := "org.purge"
		if !cascade {
			operation = "org.remove"
			if err := e.refuseOrgPolicy(ctx, name); err != nil {
				return err
			}
		}
		if _, err := e.Store.Exec(ctx, "DELETE FROM rowperm_orgs WHERE name = ?", name); err != nil {
			return err
		}
		return e.Audit(ctx, store.Entry{Operation: operation, Org: name, Target: name, Before: org})
	})
}

func (o Org) check() error {
	if err := catalog.CheckName("organisation", o.Name); err != nil {
		return err
	}
	return checkText(o.Name, "label", o.Label)
}

func (e edit) findOrg(ctx context.Context, name string) (org Org, err error) {
	found := false
	if catalog.CheckName("organisation", name) == nil {
		found, err = e.Store.One(ctx, []any{&org.Name, &org.Label}, "SELECT name, label FROM rowperm_orgs WHERE name = ?", name)
	}
	if err == nil && !found {
		err = fault.New(rowperm.ErrUnknownOrg, name, "no such organisation")
	}
	if err == nil && !e.Administers(name) {
		err = fault.New(rowperm.ErrForbidden, name, "the user was loaded for another organisation")
	}
	return org, err
}

func (e edit) refuseOrgRows(ctx context.Context, org string) error {
	policy, err := e.User.Engine().Policy(ctx, "")
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(policy.Shared.Tables)) {
		table := policy.Shared.Tables[name]
		if _, fits := table.Org.Kind.Arg(org); !table.Tenant() || !fits {
			continue
		}
		where, args := core.Match(e.Store.Dialect, table.Org, org)
		if found, err := exists(ctx, e.Store, table.SQL+" WHERE "+where, args...); err != nil {
			return err
		} else if found {
			return fault.New(rowperm.ErrConflict, org, "the organisation still has rows in %s: delete or move them first", name)
		}
	}
	return nil
}

func (e edit) refuseOrgPolicy(ctx context.Context, org string) error {
	for _, kept := range [][2]string{
		{"rowperm_items", "roles or permissions"}, {"rowperm_groups", "groups"}, {"rowperm_assignments", "assignments"},
		{"rowperm_table_grants", "grants"}, {"rowperm_row_grants", "grants"}, {"rowperm_bans", "bans"},
	} {
		if found, err := exists(ctx, e.Store, kept[0]+" WHERE org = ?", org); err != nil {
			return err
		} else if found {
			return fault.New(rowperm.ErrConflict, org, "the organisation still has %s: remove them, or purge it", kept[1])
		}
	}
	return nil
}
