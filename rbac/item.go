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

// Admin is the built-in permission that makes its holder the administrator of
// the organisation in which they hold it. It cannot be renamed or purged.
const Admin = catalog.AdminPermission

// Kind tells roles from permissions.
type Kind string

// A role includes roles and permissions. A permission includes only permissions.
const (
	KindRole       Kind = "role"
	KindPermission Kind = "permission"
)

// Item is a role or a permission. A name has at most 255 bytes, and each other text 64 KiB.
type Item struct {
	Name        string `json:"name"`
	Kind        Kind   `json:"kind"`
	Label       string `json:"label,omitempty"`
	Description string `json:"description,omitempty"`
	Category    string `json:"category,omitempty"`
	// Data is the application's own. Nothing in rowperm reads it.
	Data string `json:"data,omitempty"`
	// Rule names a rule that must pass for anybody to hold the item, or anything through it.
	Rule string `json:"rule,omitempty"`
	// ValuePrefix makes the rest of the name one of the holder's values; see perms.User.Values.
	ValuePrefix string `json:"value_prefix,omitempty"`
	// Default gives the item to everybody, guests too.
	Default bool `json:"default,omitempty"`
	// BanSensitive makes a ban suspend the item. It is for permissions only.
	BanSensitive bool `json:"ban_sensitive,omitempty"`

	// A disabled or deleted item grants nothing. [Update] leaves both as they are.
	Disabled bool `json:"disabled,omitempty"`
	Deleted  bool `json:"deleted,omitempty"`
	// Org is empty for a shared item. It is ignored on input: an item belongs to its creator's organisation.
	Org string `json:"org,omitempty"`
}

// Role returns a role with only a name.
func Role(name string) Item { return Item{Name: name, Kind: KindRole} }

// Permission returns a permission with only a name.
func Permission(name string) Item { return Item{Name: name, Kind: KindPermission} }

// record returns the item as it is stored, with the ID and the organisation of a stored one.
func (i Item) record(id int64, org string) catalog.Item {
	return catalog.Item{
		ID: id, Org: org, Name: i.Name, Kind: catalog.ItemKind(i.Kind), Label: i.Label, Description: i.Description, Category: i.Category, Data: i.Data,
		Rule: i.Rule, ValuePrefix: i.ValuePrefix, Default: i.Default, BanSensitive: i.BanSensitive, Disabled: i.Disabled, Deleted: i.Deleted,
	}
}

func itemOf(i catalog.Item) Item {
	return Item{i.Name, Kind(i.Kind), i.Label, i.Description, i.Category, i.Data, i.Rule, i.ValuePrefix, i.Default, i.BanSensitive, i.Disabled, i.Deleted, i.Org}
}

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
			return store.Items.Add(ctx, e.Store, item)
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
			return store.Items.Remove(ctx, e.Store, item)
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
			update := func() error { return store.Items.As(operation).Put(ctx, e.Store, &before, after) }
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
