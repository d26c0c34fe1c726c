package rbac

import (
	"cmp"
	"context"
	"errors"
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
	return (*core.User)(user).AsRoot(ctx, "create an organisation", func(c core.Change) error {
		return forEach(orgs, func(org Org) error {
			if _, err := c.Store.Org(ctx, org.Name); !errors.Is(err, rowperm.ErrUnknownOrg) {
				return cmp.Or(err, fault.New(rowperm.ErrConflict, org.Name, "an organisation has this name already"))
			}
			return store.Orgs.Add(ctx, c.Store, catalog.Org(org))
		})
	})
}

// UpdateOrg changes an organisation's label. It is for root only.
func UpdateOrg(ctx context.Context, user *perms.User, org Org) error {
	return (*core.User)(user).AsRoot(ctx, "change an organisation", func(c core.Change) error {
		after := catalog.Org(org)
		if err := after.Check(); err != nil {
			return err
		}
		before, err := findOrg(ctx, c, org.Name)
		if err != nil || before == after {
			return err
		}
		return store.Orgs.As("org.update").Put(ctx, c.Store, &before, after)
	})
}

// RemoveOrg removes an empty organisation. It is for root only. One that still
// has rows, items, groups, assignments, grants or bans is rowperm.ErrConflict.
func RemoveOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, func(w store.Writer, org catalog.Org) error { return w.RemoveOrg(ctx, org) })
}

// PurgeOrg is [RemoveOrg] that takes the organisation's items, groups, assignments, grants
// and bans with it. It never deletes the application's rows, and refuses while a tenant
// table has any: a new organisation of the same name would inherit them.
func PurgeOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, func(w store.Writer, org catalog.Org) error { return store.Orgs.Remove(ctx, w, org) })
}

func removeOrg(ctx context.Context, user *perms.User, name string, remove func(store.Writer, catalog.Org) error) error {
	return (*core.User)(user).AsRoot(ctx, "remove an organisation", func(c core.Change) error {
		org, err := findOrg(ctx, c, name)
		if err != nil {
			return err
		}
		if err := refuseOrgRows(ctx, c, name); err != nil {
			return err
		}
		return remove(c.Store, org)
	})
}

func findOrg(ctx context.Context, c core.Change, name string) (catalog.Org, error) {
	org, err := c.Store.Org(ctx, name)
	if err == nil && !c.Administers(name) {
		err = fault.New(rowperm.ErrForbidden, name, "the user was loaded for another organisation")
	}
	return org, err
}

func refuseOrgRows(ctx context.Context, c core.Change, org string) error {
	policy, err := c.User.Engine().Policy(ctx, "")
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(policy.Shared.Tables)) {
		table := policy.Shared.Tables[name]
		if _, fits := table.Org.Kind.Arg(org); !table.Tenant() || !fits {
			continue
		}
		if found, err := c.Store.HasRow(ctx, table, table.Org, org); found || err != nil {
			return cmp.Or(err, fault.New(rowperm.ErrConflict, org, "the organisation still has rows in %s: delete or move them first", name))
		}
	}
	return nil
}
