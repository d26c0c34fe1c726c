package perms

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// Groups returns the names of the mask groups, the shared stored groups, and those of the user's organisation.
func Groups(ctx context.Context, user *User) (rowperm.GroupNames, error) {
	if _, err := user.core().Access(); err != nil {
		return nil, err
	}
	groups, err := user.core().Store().Groups(ctx, store.VisibleIn(user.Org()))
	if err != nil {
		return nil, err
	}
	// The shared groups come last, so their names win.
	names := rowperm.GroupNames{}
	for _, group := range groups {
		names[group.Name] = group.ID
	}
	return names, nil
}

// CreateGroup makes a stored group in the user's organisation. It is for root or
// that organisation's administrator. The ID is never used again.
func CreateGroup(ctx context.Context, user *User, name string) (rowperm.Group, error) {
	var group rowperm.Group
	err := user.core().Administer(ctx, func(c core.Change) error {
		last, err := c.Store.LastGroup(ctx)
		if err != nil {
			return err
		}
		if group, err = catalog.NextGroup(last); err != nil {
			return err
		}
		return addGroup(ctx, c, catalog.Group{ID: group, Org: c.User.Org(), Name: name})
	})
	if err != nil {
		return 0, err
	}
	return group, nil
}

// CreateMaskGroup names one of the 32 bits. It is for root.
func CreateMaskGroup(ctx context.Context, user *User, name string, bit rowperm.Group) error {
	if !bit.IsMask() || len(bit.Split()) != 1 {
		return fault.New(rowperm.ErrInvalid, name, "a mask group is one bit below 2^32, not %d", bit)
	}
	return user.core().AsRoot(ctx, "create a mask group", func(c core.Change) error {
		switch taken, err := c.Store.Group(ctx, bit); {
		case err != nil:
			return err
		case taken != nil:
			return fault.New(rowperm.ErrConflict, name, "bit %d is the group %q", bit, taken.Name)
		}
		return addGroup(ctx, c, catalog.Group{ID: bit, Name: name})
	})
}

// RenameGroup changes a group's name. Rows, members and grants keep to it.
func RenameGroup(ctx context.Context, user *User, group rowperm.Group, name string) error {
	return changeGroup(ctx, user, group, func(c core.Change, g catalog.Group) error {
		if g.Name == name {
			return nil
		}
		if group == rowperm.GroupRoot {
			return fault.New(rowperm.ErrInvalid, g.Name, "the root group keeps its name")
		}
		if err := checkNewName(ctx, c, catalog.Group{Org: g.Org, Name: name}); err != nil {
			return err
		}
		return c.Store.RenameGroup(ctx, g, name)
	})
}

// RemoveGroup removes a group with its memberships, grants and assignments. A mask
// group is refused while any row has its bit, since the bit's next name would inherit those rows.
func RemoveGroup(ctx context.Context, user *User, group rowperm.Group) error {
	return changeGroup(ctx, user, group, func(c core.Change, g catalog.Group) error {
		if group == rowperm.GroupRoot {
			return fault.New(rowperm.ErrInvalid, g.Name, "the root group cannot be deleted")
		}
		if err := delegation.By(c.Access).MayTakeAwayGroup(ctx, g.Name, group); err != nil {
			return err
		}
		// The user's own policy may lack a table that this batch has protected.
		policy, err := c.User.Engine().Policy(ctx, "")
		if err != nil {
			return err
		}
		if err := refuseBitInUse(ctx, c.Store, policy, g); err != nil {
			return err
		}
		return c.Store.RemoveGroup(ctx, policy.Shared.Users, g)
	})
}

func refuseBitInUse(ctx context.Context, w store.Writer, policy core.Policy, g catalog.Group) error {
	for _, table := range policy.Shared.Tables {
		if table.Public || !g.ID.IsMask() {
			continue
		}
		if used, err := w.Exists(ctx, table.SQL+" WHERE ("+w.Dialect.Quote(table.Group)+" & "+groupText(g.ID)+") <> 0"); used || err != nil {
			return cmp.Or(err, fault.New(rowperm.ErrConflict, g.Name, "rows of %s belong to the group: chgrp them first", table.Name))
		}
	}
	return nil
}

func changeGroup(ctx context.Context, user *User, group rowperm.Group, work func(core.Change, catalog.Group) error) error {
	return user.core().ChangePolicy(ctx, func(c core.Change) error {
		g, err := administeredGroup(ctx, c.Access, group)
		if err != nil {
			return err
		}
		return work(c, g)
	})
}

// administeredGroup finds a group that the user is in charge of. Another organisation's is unknown to them.
func administeredGroup(ctx context.Context, s core.Access, group rowperm.Group) (catalog.Group, error) {
	switch g, err := s.User.Store().Group(ctx, group); {
	case err != nil:
		return catalog.Group{}, err
	case g == nil || g.Org != "" && g.Org != s.User.Org() && !s.Administers(g.Org):
		return catalog.Group{}, fault.New(rowperm.ErrUnknownGroup, groupText(group), "there is no such group here")
	case group.IsMask():
		return *g, s.MustBeRoot("manage a mask group")
	default:
		return *g, s.MustAdminister(g.Org)
	}
}

func addGroup(ctx context.Context, c core.Change, g catalog.Group) error {
	if err := checkNewName(ctx, c, g); err != nil {
		return err
	}
	return c.Store.AddGroups(ctx, g)
}

// checkNewName refuses a name that is malformed or taken.
func checkNewName(ctx context.Context, c core.Change, g catalog.Group) error {
	if err := g.Check(); err != nil {
		return err
	}
	namesakes, err := c.Store.Groups(ctx, store.Around(g.Org), g.Name)
	return cmp.Or(err, g.CheckNameFree(namesakes))
}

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
