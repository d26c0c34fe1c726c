package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// ownRole reports whether the item is a plain role of one organisation. An administrator has more freedom
// with those, because the application's code and rules may depend on the name of any other item.
func ownRole(i catalog.Item) bool {
	return i.Org != "" && i.Kind == catalog.Role && i.ValuePrefix == ""
}

func (e edit) mayCreate(item catalog.Item) error {
	switch {
	case item.ValuePrefix != "":
		return e.MustBeRoot("declare a value")
	case item.Default && !ownRole(item):
		return e.MustBeRoot("give everybody a new permission or shared role")
	}
	return nil
}

// mayRemove guards disabling, deleting and purging.
func (e edit) mayRemove(ctx context.Context, item catalog.Item) error {
	if item.Name == Admin {
		return e.MustBeRoot("change " + Admin)
	}
	return e.giver.MayTakeAway(ctx, item.ID)
}

// mayAlter refuses a change to an item by which an administrator would give anybody more than they have.
func (e edit) mayAlter(ctx context.Context, before catalog.Item, after catalog.Item) error {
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
	case before.Name != after.Name && !ownRole(before):
		return e.MustBeRoot("rename a permission, a value or a shared role")
	case before.BanSensitive && !after.BanSensitive:
		return e.MustBeRoot("exempt a permission from bans")
	case ruleLifted && !ownRole(before):
		return e.MustBeRoot("change the rule of a permission, a value or a shared role")
	}

	if ruleLifted {
		// Holding the role proves nothing here: the administrator holds it only under the rule.
		if err := e.giver.MayGiveContents(ctx, before.ID); err != nil {
			return err
		}
	}
	if after.Default && !before.Default || before.Disabled && !after.Disabled || before.Deleted && !after.Deleted {
		if err := e.giver.MayGive(ctx, before.ID, catalog.Never); err != nil {
			return err
		}
	}
	if after.Off() && !before.Off() || before.Default && !after.Default || ruleChanged && after.Rule != "" ||
		after.BanSensitive && !before.BanSensitive {
		return e.giver.MayTakeAway(ctx, before.ID)
	}
	return nil
}
