package perms

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// AddMember puts a user in a group, unless they are in it. Mask groups are for
// root. A stored group is also for its organisation's administrator, if they hold
// the group's roles and table-wide grants themselves.
func AddMember(ctx context.Context, user *User, group rowperm.Group, member any) error {
	return changeGroup(ctx, user, group, func(c core.Change, g namedGroup) error {
		if err := c.MayHandOutSubject(ctx, catalog.GroupSubject(group)); err != nil {
			return err
		}
		id, err := c.ExistingUser(ctx, member)
		if err != nil {
			return err
		}
		changed, err := setMember(ctx, c, group, id, true)
		if err != nil || !changed {
			return err
		}
		return c.Audit(ctx, store.Entry{Operation: "group.add", Org: g.org, Target: g.name, After: map[string]string{"member": id}})
	})
}

// RemoveMember takes a user out of a group. It is rowperm.ErrNotFound if they are not in it.
func RemoveMember(ctx context.Context, user *User, group rowperm.Group, member any) error {
	return changeGroup(ctx, user, group, func(c core.Change, g namedGroup) error {
		if err := c.MayTakeAwayGroup(ctx, g.name, group); err != nil {
			return err
		}
		id, err := c.User.Policy().CanonicalUser(member)
		if err != nil {
			return err
		}
		changed, err := setMember(ctx, c, group, id, false)
		if err != nil {
			return err
		}
		if !changed {
			return fault.New(rowperm.ErrNotFound, "", "user %q is not in the group %q", id, g.name)
		}
		return c.Audit(ctx, store.Entry{Operation: "group.remove", Org: g.org, Target: g.name, Before: map[string]string{"member": id}})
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
		ids, err = store.Column[string](ctx, db,
			"SELECT user_id FROM rowperm_members WHERE group_id = ? AND user_id > ? ORDER BY user_id LIMIT ?", int64(group), page.After, limit+1)
	} else if users != nil && users.Memberships != "" {
		ids, err = core.UserIDs(ctx, db, users, group, page.After, limit+1)
	}
	return pageOf(ids, limit), err
}

// pageOf cuts a list that was read with one entry to spare.
func pageOf(ids []string, limit int) Paged[string] {
	if len(ids) <= limit {
		return Paged[string]{Items: ids}
	}
	return Paged[string]{Items: ids[:limit], Next: ids[limit-1]}
}

func setMember(ctx context.Context, c core.Change, group rowperm.Group, id string, member bool) (changed bool, err error) {
	if group.IsMask() {
		return setMembershipBit(ctx, c, group, id, member)
	}
	const where = " FROM rowperm_members WHERE user_id = ? AND group_id = ?"
	var one int64
	was, err := c.Store.One(ctx, []any{&one}, "SELECT 1"+where, id, int64(group))
	if err != nil || was == member {
		return false, err
	}
	statement := "DELETE" + where
	if member {
		statement = "INSERT INTO rowperm_members (user_id, group_id) VALUES (?, ?)"
	}
	_, err = c.Store.Exec(ctx, statement, id, int64(group))
	return true, err
}

func setMembershipBit(ctx context.Context, c core.Change, bit rowperm.Group, id string, member bool) (changed bool, err error) {
	users, d := c.User.Policy().Shared.Users, c.Store.Dialect
	if users == nil || users.Memberships == "" {
		return false, fault.Invalid("mask groups need a users table with a memberships column: register one, or use a stored group")
	}
	column := d.Quote(users.Memberships)
	where, args := core.Match(d, users.Key, id)
	read := func() (mask int64, err error) {
		_, err = c.Store.One(ctx, []any{&mask}, "SELECT COALESCE("+column+", 0) FROM "+users.SQL+" WHERE "+where+d.ForUpdate, args...)
		return mask, err
	}
	before, err := read()
	after := before &^ int64(bit)
	if member {
		after |= int64(bit)
	}
	if err != nil || before == after {
		return false, err
	}
	update := "UPDATE " + users.SQL + " SET " + column + " = " + dialect.Fill(d.Casts[catalog.Int], "?") + " WHERE " + where
	if _, err := c.Store.Exec(ctx, update, append([]any{after}, args...)...); err != nil {
		return false, err
	}
	// MySQL outside strict mode clamps what does not fit to all ones, root's bit included.
	stored, err := read()
	if err == nil && stored != after {
		err = fault.New(rowperm.ErrInvalid, users.Memberships, "the column is too narrow for group %d", bit)
	}
	return true, err
}
