package rbac

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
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
			if _, err := e.Store.Org(ctx, org.Name); !errors.Is(err, rowperm.ErrUnknownOrg) {
				return cmp.Or(err, fault.New(rowperm.ErrConflict, org.Name, "an organisation has this name already"))
			}
			return e.Store.AddOrgs(ctx, catalog.Org(org))
		})
	})
}

// UpdateOrg changes an organisation's label. It is for root only.
func UpdateOrg(ctx context.Context, user *perms.User, org Org) error {
	return asRoot(ctx, user, "change an organisation", func(e edit) error {
		after := catalog.Org(org)
		if err := after.Check(); err != nil {
			return err
		}
		before, err := e.findOrg(ctx, org.Name)
		if err != nil || before == after {
			return err
		}
		return e.Store.UpdateOrg(ctx, before, after)
	})
}

// RemoveOrg removes an empty organisation. It is for root only. One that still
// has rows, items, groups, assignments, grants or bans is rowperm.ErrConflict.
func RemoveOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, store.Writer.RemoveOrg)
}

// PurgeOrg is [RemoveOrg] that takes the organisation's items, groups, assignments, grants
// and bans with it. It never deletes the application's rows, and refuses while a tenant
// table has any: a new organisation of the same name would inherit them.
func PurgeOrg(ctx context.Context, user *perms.User, name string) error {
	return removeOrg(ctx, user, name, store.Writer.PurgeOrg)
}

func removeOrg(ctx context.Context, user *perms.User, name string, remove func(store.Writer, context.Context, catalog.Org) error) error {
	return asRoot(ctx, user, "remove an organisation", func(e edit) error {
		org, err := e.findOrg(ctx, name)
		if err != nil {
			return err
		}
		if err := e.refuseOrgRows(ctx, name); err != nil {
			return err
		}
		return remove(e.Store, ctx, org)
	})
}

func (e edit) findOrg(ctx context.Context, name string) (catalog.Org, error) {
	org, err := e.Store.Org(ctx, name)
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
		if found, err := e.Store.HasRow(ctx, table, table.Org, org); found || err != nil {
			return cmp.Or(err, fault.New(rowperm.ErrConflict, org, "the organisation still has rows in %s: delete or move them first", name))
		}
	}
	return nil
}
