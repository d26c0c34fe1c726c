package rbac

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Create adds items to the user's organisation, or outside any makes them shared.
// A name that is taken is rowperm.ErrConflict. Two organisations can use the same
// name, but neither can use a shared item's.
func Create(ctx context.Context, user *perms.User, items ...Item) error {
	return administer(ctx, user, func(e edit) error {
		return forEach(items, func(given Item) error {
			item := given.record(0, e.org)
			if err := cmp.Or(e.checkItem(ctx, catalog.Item{}, item), e.mayCreate(item)); err != nil {
				return err
			}
			return e.Store.AddItems(ctx, item)
		})
	})
}

// Update replaces all that [Create] sets on the item of the same name, except its
// kind and whether it is disabled or deleted. Start from [Get] to change one field.
func Update(ctx context.Context, user *perms.User, item Item) error {
	return alter(ctx, user, "item.update", []string{item.Name}, func(stored *catalog.Item) {
		item.Kind, item.Disabled, item.Deleted = cmp.Or(item.Kind, Kind(stored.Kind)), stored.Disabled, stored.Deleted
		*stored = item.record(stored.ID, stored.Org)
	})
}

// Rename keeps an item's links, assignments and grants.
func Rename(ctx context.Context, user *perms.User, name, newName string) error {
	return alter(ctx, user, "item.rename", []string{name}, func(item *catalog.Item) { item.Name = newName })
}

// Disable makes items grant nothing, and cuts off what is reachable only through them.
func Disable(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.disable", names, func(item *catalog.Item) { item.Disabled = true })
}

// Enable undoes [Disable].
func Enable(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.enable", names, func(item *catalog.Item) { item.Disabled = false })
}

// Delete is a soft delete. The items grant nothing and leave [Items], but keep their names and links.
func Delete(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.delete", names, func(item *catalog.Item) { item.Deleted = true })
}

// Restore undoes [Delete].
func Restore(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.restore", names, func(item *catalog.Item) { item.Deleted = false })
}

// Purge removes items for good, deleted or not, with their links, assignments and grants.
func Purge(ctx context.Context, user *perms.User, names ...string) error {
	return administer(ctx, user, func(e edit) error {
		return forEach(names, func(name string) error {
			item, err := e.findEditable(ctx, name)
			if err != nil {
				return err
			}
			if name == Admin {
				return fault.New(rowperm.ErrInvalid, name, "it is built in, and cannot be purged")
			}
			if err := e.mayRemove(ctx, item); err != nil {
				return err
			}
			return e.Store.RemoveItems(ctx, item)
		})
	})
}

// alter is the one way in which a stored item changes, so that no field escapes the checks.
func alter(ctx context.Context, user *perms.User, operation string, names []string, change func(*catalog.Item)) error {
	return administer(ctx, user, func(e edit) error {
		return forEach(names, func(name string) error {
			before, err := e.findEditable(ctx, name)
			if err != nil {
				return err
			}
			after := before
			if change(&after); after == before {
				return nil
			}
			if err := e.checkItem(ctx, before, after); err != nil {
				return err
			}
			if err := e.mayAlter(ctx, before, after); err != nil {
				return err
			}
			update := func() error { return e.Store.UpdateItem(ctx, operation, before, after) }
			if after.Rule == before.Rule && (after.Off() || !before.Off()) {
				return update()
			}
			return rulefit.Keep(ctx, e.Change, update)
		})
	})
}

// checkItem checks an item's next state. Before is the zero value for a new one.
func (e edit) checkItem(ctx context.Context, before, after catalog.Item) error {
	if err := after.Check(); err != nil {
		return err
	}
	switch {
	case before.Kind != "" && before.Kind != after.Kind:
		return fault.New(rowperm.ErrInvalid, before.Name, "a %s cannot become a %s", before.Kind, after.Kind)
	case before.Name == Admin && after.Name != Admin:
		return fault.New(rowperm.ErrInvalid, Admin, "it is built in, and cannot be renamed")
	}
	if after.Rule != before.Rule && after.Rule != "" {
		if _, err := e.Store.Rule(ctx, after.Rule); err != nil {
			return err
		}
	}
	if after.Name == before.Name {
		return nil
	}
	namesakes, err := e.Store.Namesakes(ctx, store.Around(after.Org), after.Name)
	return cmp.Or(err, after.CheckNameFree(namesakes[after.Name]))
}
