package rbac

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Create adds items to the user's organisation, or outside any makes them shared.
// A name that is taken is rowperm.ErrConflict. Two organisations can use the same
// name, but neither can use a shared item's.
func Create(ctx context.Context, user *perms.User, items ...Item) error {
	return administer(ctx, user, func(e edit) error {
		return forEach(items, func(item Item) error {
			item.Org = e.org
			if err := e.checkItem(ctx, Item{}, item); err != nil {
				return err
			}
			if err := e.mayCreate(item); err != nil {
				return err
			}
			if err := insertItem(ctx, e.Store, item); err != nil {
				return err
			}
			return e.Audit(ctx, store.Entry{Operation: "item.create", Org: e.org, Target: item.Name, After: item})
		})
	})
}

// Update replaces all that [Create] sets on the item of the same name, except its
// kind and whether it is disabled or deleted. Start from [Get] to change one field.
func Update(ctx context.Context, user *perms.User, item Item) error {
	return alter(ctx, user, "item.update", []string{item.Name}, func(stored *Item) {
		item.Kind, item.Org, item.Disabled, item.Deleted = cmp.Or(item.Kind, stored.Kind), stored.Org, stored.Disabled, stored.Deleted
		*stored = item
	})
}

// Rename keeps an item's links, assignments and grants.
func Rename(ctx context.Context, user *perms.User, name, newName string) error {
	return alter(ctx, user, "item.rename", []string{name}, func(item *Item) { item.Name = newName })
}

// Disable makes items grant nothing, and cuts off what is reachable only through them.
func Disable(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.disable", names, func(item *Item) { item.Disabled = true })
}

// Enable undoes [Disable].
func Enable(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.enable", names, func(item *Item) { item.Disabled = false })
}

// Delete is a soft delete. The items grant nothing and leave [Items], but keep their names and links.
func Delete(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.delete", names, func(item *Item) { item.Deleted = true })
}

// Restore undoes [Delete].
func Restore(ctx context.Context, user *perms.User, names ...string) error {
	return alter(ctx, user, "item.restore", names, func(item *Item) { item.Deleted = false })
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
			if _, err := e.Store.Exec(ctx, "DELETE FROM rowperm_items WHERE id = ?", item.id); err != nil {
				return err
			}
			return e.Audit(ctx, store.Entry{Operation: "item.purge", Org: item.Org, Target: name, Before: item.Item})
		})
	})
}

// alter is the one way in which a stored item changes, so that no field escapes the checks.
func alter(ctx context.Context, user *perms.User, operation string, names []string, change func(*Item)) error {
	return administer(ctx, user, func(e edit) error {
		return forEach(names, func(name string) error {
			before, err := e.findEditable(ctx, name)
			if err != nil {
				return err
			}
			after := before.Item
			if change(&after); after == before.Item {
				return nil
			}
			if err := e.checkItem(ctx, before.Item, after); err != nil {
				return err
			}
			if err := e.mayAlter(ctx, before, after); err != nil {
				return err
			}
			if err := updateItem(ctx, e.Store, before.id, after); err != nil {
				return err
			}
			return e.Audit(ctx, store.Entry{Operation: operation, Org: after.Org, Target: name, Before: before.Item, After: after})
		})
	})
}

// checkItem checks an item's next state. Before is the zero value for a new one.
func (e edit) checkItem(ctx context.Context, before, after Item) error {
	if err := after.check(); err != nil {
		return err
	}
	switch {
	case before.Kind != "" && before.Kind != after.Kind:
		return fault.New(rowperm.ErrInvalid, before.Name, "a %s cannot become a %s", before.Kind, after.Kind)
	case before.Name == Admin && after.Name != Admin:
		return fault.New(rowperm.ErrInvalid, Admin, "it is built in, and cannot be renamed")
	}
	if after.Rule != before.Rule && after.Rule != "" {
		if _, err := findRule(ctx, e.Store, after.Rule); err != nil {
			return err
		}
	}
	if after.Name == before.Name {
		return nil
	}
	return e.checkNameFree(ctx, after)
}

func (e edit) checkNameFree(ctx context.Context, item Item) error {
	query, args := "SELECT org, kind, deleted FROM rowperm_items WHERE name = ?", []any{item.Name}
	if item.Org != "" {
		query, args = query+" AND org IN ('', ?)", append(args, item.Org)
	}
	var org, kind string
	var deleted int64
	taken, err := e.Store.One(ctx, []any{&org, &kind, &deleted}, query+" LIMIT 1", args...)
	switch {
	case !taken:
		return err
	case org != item.Org && org == "":
		return fault.New(rowperm.ErrConflict, item.Name, "a shared %s has this name", kind)
	case org != item.Org:
		return fault.New(rowperm.ErrConflict, item.Name, "a %s of the organisation %q has this name", kind, org)
	case deleted != 0:
		return fault.New(rowperm.ErrConflict, item.Name, "a deleted %s has this name: restore or purge it", kind)
	}
	return fault.New(rowperm.ErrConflict, item.Name, "a %s has this name already", kind)
}
