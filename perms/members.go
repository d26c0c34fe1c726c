package perms

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// AddMember puts a user in a group, unless they are in it. Mask groups are for
// root. A stored group is also for its organisation's administrator, if they hold
// the group's roles and table-wide grants themselves.
func AddMember(ctx context.Context, user *User, group rowperm.Group, member any) error {
	return changeGroup(ctx, user, group, func(c core.Change, g catalog.Group) error {
		if err := delegation.By(c.Access).MayGiveGroup(ctx, catalog.GroupSubject(group)); err != nil {
			return err
		}
		id, err := c.ExistingUser(ctx, member)
		if err != nil {
			return err
		}
		_, err = c.Store.SetMember(ctx, c.User.Policy().Shared.Users, g, id, true)
		return err
	})
}

// RemoveMember takes a user out of a group. It is rowperm.ErrNotFound if they are not in it.
func RemoveMember(ctx context.Context, user *User, group rowperm.Group, member any) error {
	return changeGroup(ctx, user, group, func(c core.Change, g catalog.Group) error {
		if err := delegation.By(c.Access).MayTakeAwayGroup(ctx, g.Name, group); err != nil {
			return err
		}
		id, err := c.User.Policy().CanonicalUser(member)
		if err != nil {
			return err
		}
		changed, err := c.Store.SetMember(ctx, c.User.Policy().Shared.Users, g, id, false)
		if err == nil && !changed {
			return fault.New(rowperm.ErrNotFound, "", "user %q is not in the group %q", id, g.Name)
		}
		return err
	})
}

// Members lists the IDs of a group's members, for whoever may change them. It does not ask the outside source.
func Members(ctx context.Context, user *User, group rowperm.Group, page Page) (Paged[string], error) {
	access, err := user.core().Access()
	if err != nil {
		return Paged[string]{}, err
	}
	limit, err := core.PageLimit(page.Limit)
	if err != nil {
		return Paged[string]{}, err
	}
	if _, err := administeredGroup(ctx, access, group); err != nil {
		return Paged[string]{}, err
	}
	var ids []string
	db := user.core().Store()
	if users := user.core().Policy().Shared.Users; group.IsStored() {
		ids, err = db.MemberIDs(ctx, group, page.After, limit+1)
	} else if users != nil && users.Memberships != "" {
		ids, err = db.PeopleIDs(ctx, users, store.PeopleFilter{Mask: group, After: page.After, Limit: limit + 1})
	}
	return core.CutPage(ids, limit, core.ShowID), err
}
