package store

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Members lists the memberships of some stored groups in a scope, by group, for the first so many users after an ID.
func (s Store) Members(ctx context.Context, scope Scope, of []int64, after string, limit int) ([]catalog.Member, error) {
	const from = " FROM rowperm_members JOIN rowperm_groups ON id = group_id"
	where := func() *conditions {
		return scope.where("org").amongInts(s.Dialect, "group_id", append([]int64{}, of...)).and("user_id > ?", after)
	}
	c := where().orderBy("1", limit)
	ids, err := Column[string](ctx, s, "SELECT DISTINCT user_id"+from+c.sql(), c.args...)
	if len(ids) == 0 {
		return nil, err
	}
	c = where().and("user_id <= ?", ids[len(ids)-1]).orderBy("group_id", 0)
	return Collect(ctx, s, func(m *catalog.Member) []any { return []any{&m.User, (*int64)(&m.Group)} },
		"SELECT user_id, group_id"+from+c.sql(), c.args...)
}

// MemberIDs lists the members of one stored group that come after an ID.
func (s Store) MemberIDs(ctx context.Context, group rowperm.Group, after string, limit int) ([]string, error) {
	return Column[string](ctx, s, "SELECT user_id FROM rowperm_members WHERE group_id = ? AND user_id > ? ORDER BY user_id LIMIT ?", int64(group), after, limit)
}

// SetMember puts a user in a group or takes them out, and reports whether that was a change.
func (w Writer) SetMember(ctx context.Context, users *catalog.Users, group catalog.Group, id string, member bool) (changed bool, err error) {
	if group.ID.IsMask() {
		changed, err = w.setMembershipBit(ctx, users, group.ID, id, member)
	} else {
		changed, err = w.setStoredMember(ctx, group.ID, id, member)
	}
	if err != nil || !changed {
		return false, err
	}
	entry := Entry{Operation: "group.add", Org: group.Org, Target: group.Name, After: map[string]string{"member": id}}
	if !member {
		entry.Operation, entry.Before, entry.After = "group.remove", entry.After, nil
	}
	return true, w.Log(ctx, catalog.UserSubject(id), entry)
}

func (w Writer) setStoredMember(ctx context.Context, group rowperm.Group, id string, member bool) (changed bool, err error) {
	const row = "rowperm_members WHERE user_id = ? AND group_id = ?"
	if was, err := w.Exists(ctx, row, id, int64(group)); err != nil || was == member {
		return false, err
	}
	statement := "DELETE FROM " + row
	if member {
		statement = "INSERT INTO rowperm_members (user_id, group_id) VALUES (?, ?)"
	}
	_, err = w.Exec(ctx, statement, id, int64(group))
	return true, err
}

// setMembershipBit writes the users table, which is where mask groups keep their members.
func (w Writer) setMembershipBit(ctx context.Context, users *catalog.Users, bit rowperm.Group, id string, member bool) (changed bool, err error) {
	d := w.Dialect
	if users == nil || users.Memberships == "" {
		return false, fault.Invalid("mask groups need a users table with a memberships column: register one, or use a stored group")
	}
	column := d.Quote(users.Memberships)
	where, args := Match(d, users.Key, id)
	read := func() (mask int64, err error) {
		_, err = w.One(ctx, []any{&mask}, "SELECT COALESCE("+column+", 0) FROM "+users.SQL+" WHERE "+where+d.ForUpdate, args...)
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
	if _, err := w.Exec(ctx, update, append([]any{after}, args...)...); err != nil {
		return false, err
	}
	// MySQL outside strict mode clamps what does not fit to all ones, root's bit included.
	stored, err := read()
	if err == nil && stored != after {
		err = fault.New(rowperm.ErrInvalid, users.Memberships, "the column is too narrow for group %d", bit)
	}
	return true, err
}
