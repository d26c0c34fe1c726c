package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// ownRole reports whether the item is only an organisation's name for a set of
// rights. Every other name may mean something to code, or to a rule.
func (i Item) ownRole() bool { return i.Org != "" && i.Kind == KindRole && i.ValuePrefix == "" }

func (e edit) mayCreate(item Item) error {
	switch {
	case item.ValuePrefix != "":
		return e.MustBeRoot("declare a value")
	case item.Default && !item.ownRole():
		return e.MustBeRoot("give everybody a new permission or shared role")
	}
	return nil
}

// mayRemove guards disabling, deleting and purging.
func (e edit) mayRemove(ctx context.Context, item storedItem) error {
	if item.Name == Admin {
		return e.MustBeRoot("change " + Admin)
	}
	return e.MayTakeAway(ctx, item.id)
}

// mayAlter refuses a change to an item by which an administrator would give anybody more than they have.
func (e edit) mayAlter(ctx context.Context, before storedItem, after Item) error {
	if e.User.IsRoot() {
		return nil
	}
	ruleChanged := before.Rule != after.Rule
	ruleLifted := ruleChanged && before.Rule != ""
	switch {
	case before.Name == Admin:
		return e.MustBeRoot("change " + Admin)
	case before.ValuePrefix != after.ValuePrefix:
		return e.MustBeRoot("change a value prefix")
	case before.Name != after.Name && !before.ownRole():
		return e.MustBeRoot("rename a permission, a value or a shared role")
	case before.BanSensitive && !after.BanSensitive:
		return e.MustBeRoot("exempt a permission from bans")
	case ruleLifted && !before.ownRole():
		return e.MustBeRoot("change the rule of a permission, a value or a shared role")
	}

	if ruleLifted {
		// Holding the role proves nothing here: the administrator holds it only under the rule.
		if err := e.MayGiveContents(ctx, before.id); err != nil {
			return err
		}
	}
	if after.Default && !before.Default || before.Disabled && !after.Disabled || before.Deleted && !after.Deleted {
		if err := e.MayGive(ctx, before.id, snapshot.Never); err != nil {
			return err
		}
	}
	if after.off() && !before.off() || before.Default && !after.Default || ruleChanged && after.Rule != "" ||
		after.BanSensitive && !before.BanSensitive {
		return e.MayTakeAway(ctx, before.id)
	}
	return nil
}
