package rbac

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// edit is a change in progress, under the policy lock.
type edit struct {
	core.Change
	giver delegation.Giver
	// org is the organisation that the user was loaded for, or empty.
	org string
}

// administer runs work for root or the organisation's administrator, as the database has them now.
func administer(ctx context.Context, user *perms.User, work func(e edit) error) error {
	return (*core.User)(user).Administer(ctx, func(c core.Change) error {
		// Admin is ban-sensitive, but root can change that, and nobody may undo their own ban.
		if c.Banned() && !c.User.IsRoot() {
			return fault.New(rowperm.ErrForbidden, "", "a banned user cannot administer")
		}
		return work(edit{c, delegation.By(c.Access), c.User.Org()})
	})
}

func (e edit) find(ctx context.Context, name string) (catalog.Item, error) {
	return e.Store.Item(ctx, store.VisibleIn(e.org), name)
}

// findEditable is find for an item that is about to change.
func (e edit) findEditable(ctx context.Context, name string) (catalog.Item, error) {
	item, err := e.find(ctx, name)
	if err == nil && !e.Administers(item.Org) {
		err = fault.New(rowperm.ErrForbidden, name, "it is shared, so an organisation's administrator cannot change it")
	}
	return item, err
}

func refuseDeleted(item catalog.Item) error {
	if item.Deleted {
		return fault.New(rowperm.ErrConflict, item.Name, "it is deleted: restore it first")
	}
	return nil
}

// forEach stops at the first error.
func forEach[T any](values []T, do func(T) error) error {
	for _, value := range values {
		if err := do(value); err != nil {
			return err
		}
	}
	return nil
}
