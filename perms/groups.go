package perms

import (
	"context"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// Groups returns the names of the mask groups, the shared stored groups, and those of the user's organisation.
func Groups(ctx context.Context, user *User) (rowperm.GroupNames, error) {
	if _, err := user.core().Access(); err != nil {
		return nil, err
	}
	names := rowperm.GroupNames{}
	err := user.core().Store().Each(ctx, func(scan store.Scan) error {
		var name string
		var id int64
		err := scan(&name, &id)
		names[name] = rowperm.Group(id)
		return err
	}, "SELECT name, id FROM rowperm_groups WHERE org IN ('', ?) ORDER BY org DESC", user.Org())
	if err != nil {
		return nil, err
	}
	return names, nil
}

// CreateGroup makes a stored group in the user's organisation. It is for root or
// that organisation's administrator. The ID is never used again.
func CreateGroup(ctx context.Context, user *User, name string) (rowperm.Group, error) {
	var group rowperm.Group
	err := user.core().Administer(ctx, func(c core.Change) error {
		var highest int64
		var counter string
		if _, err := c.Store.One(ctx, []any{&counter, &highest},
			"SELECT value, (SELECT COALESCE(MAX(id), 0) FROM rowperm_groups) FROM rowperm_settings WHERE name = 'last_group'"); err != nil {
			return err
		}
		counted, err := strconv.ParseInt(counter, 10, 32)
		if err != nil {
			return fault.New(rowperm.ErrInvalid, "last_group", "the setting is damaged")
		}
		next := max(counted, highest/int64(rowperm.FirstStoredGroup)) + 1
		if group = rowperm.Group(next) * rowperm.FirstStoredGroup; !group.IsStored() {
			return fault.New(rowperm.ErrLimit, name, "every stored group ID has been used")
		}
		if _, err := c.Store.Exec(ctx, "UPDATE rowperm_settings SET value = ? WHERE name = 'last_group'", strconv.FormatInt(next, 10)); err != nil {
			return err
		}
		return insertGroup(ctx, c, namedGroup{group, c.User.Org(), name})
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
	return user.core().ChangePolicy(ctx, func(c core.Change) error {
		if err := c.MustBeRoot("create a mask group"); err != nil {
			return err
		}
		taken, err := store.Column[string](ctx, c.Store, "SELECT name FROM rowperm_groups WHERE id = ?", int64(bit))
		if err != nil {
			return err
		}
		if len(taken) > 0 {
			return fault.New(rowperm.ErrConflict, name, "bit %d is the group %q", bit, taken[0])
		}
		return insertGroup(ctx, c, namedGroup{bit, "", name})
	})
}

// RenameGroup changes a group's name. Rows, members and grants keep to it.
func RenameGroup(ctx context.Context, user *User, group rowperm.Group, name string) error {
	return changeGroup(ctx, user, group, func(c core.Change, g namedGroup) error {
		if g.name == name {
			return nil
		}
		if group == rowperm.GroupRoot {
			return fault.New(rowperm.ErrInvalid, g.name, "the root group keeps its name")
		}
		if err := checkGroupName(ctx, c, g.org, name); err != nil {
			return err
		}
		if _, err := c.Store.Exec(ctx, "UPDATE rowperm_groups SET name = ? WHERE id = ?", name, int64(group)); err != nil {
			return err
		}
		return c.Audit(ctx, store.Entry{
			Operation: "group.rename", Org: g.org, Target: name, Before: g.state(), After: namedGroup{group, g.org, name}.state(),
		})
	})
}

// RemoveGroup removes a group with its memberships, grants and assignments. A mask
// group is refused while any row has its bit, since the bit's next name would inherit those rows.
func RemoveGroup(ctx context.Context, user *User, group rowperm.Group) error {
	return changeGroup(ctx, user, group, func(c core.Change, g namedGroup) error {
		if group == rowperm.GroupRoot {
			return fault.New(rowperm.ErrInvalid, g.name, "the root group cannot be deleted")
		}
		if err := c.MayTakeAwayGroup(ctx, g.name, group); err != nil {
			return err
		}
		if group.IsMask() {
			if err := freeBit(ctx, c, g); err != nil {
				return err
			}
		}
		if _, err := c.Store.Exec(ctx, "DELETE FROM rowperm_groups WHERE id = ?", int64(group)); err != nil {
			return err
		}
		return c.Audit(ctx, store.Entry{Operation: "group.delete", Org: g.org, Target: g.name, Before: g.state()})
	})
}

func freeBit(ctx context.Context, c core.Change, g namedGroup) error {
	policy, err := c.User.Engine().Policy(ctx, "")
	if err != nil {
		return err
	}
	d, bit := c.Store.Dialect, groupText(g.id)
	for _, table := range policy.Shared.Tables {
		if table.Public {
			continue
		}
		var one int64
		used, err := c.Store.One(ctx, []any{&one}, "SELECT 1 FROM "+table.SQL+" WHERE ("+d.Quote(table.Group)+" & "+bit+") <> 0 LIMIT 1")
		if err != nil {
			return err
		}
		if used {
			return fault.New(rowperm.ErrConflict, g.name, "rows of %s belong to the group: chgrp them first", table.Name)
		}
	}
	if users := policy.Shared.Users; users != nil && users.Memberships != "" {
		column := d.Quote(users.Memberships)
		_, err = c.Store.Exec(ctx, "UPDATE "+users.SQL+" SET "+column+" = "+column+" - "+bit+" WHERE ("+column+" & "+bit+") <> 0")
	}
	return err
}

type namedGroup struct {
	id        rowperm.Group
	org, name string
}

func (g namedGroup) state() map[string]string {
	return map[string]string{"id": groupText(g.id), "name": g.name}
}

func changeGroup(ctx context.Context, user *User, group rowperm.Group, work func(core.Change, namedGroup) error) error {
	return user.core().ChangePolicy(ctx, func(c core.Change) error {
		g, err := administeredGroup(ctx, c.Access, group)
		if err != nil {
			return err
		}
		return work(c, g)
	})
}

// administeredGroup finds a group that the user is in charge of. Another organisation's is unknown to them.
func administeredGroup(ctx context.Context, s core.Access, group rowperm.Group) (namedGroup, error) {
	g := namedGroup{id: group}
	found, err := s.User.Store().One(ctx, []any{&g.org, &g.name}, "SELECT org, name FROM rowperm_groups WHERE id = ?", int64(group))
	switch {
	case err != nil:
		return g, err
	case !found || g.org != "" && g.org != s.User.Org() && !s.Administers(g.org):
		return g, fault.New(rowperm.ErrUnknownGroup, groupText(group), "there is no such group here")
	case group.IsMask():
		return g, s.MustBeRoot("manage a mask group")
	}
	return g, s.MustAdminister(g.org)
}

func insertGroup(ctx context.Context, c core.Change, g namedGroup) error {
	if err := checkGroupName(ctx, c, g.org, g.name); err != nil {
		return err
	}
	if _, err := c.Store.Exec(ctx, "INSERT INTO rowperm_groups (id, org, name) VALUES (?, ?, ?)", int64(g.id), g.org, g.name); err != nil {
		return err
	}
	return c.Audit(ctx, store.Entry{Operation: "group.create", Org: g.org, Target: g.name, After: g.state()})
}

// checkGroupName keeps names unambiguous: to [rowperm.GroupNames.Parse], and between an organisation and what it shares.
func checkGroupName(ctx context.Context, c core.Change, org, name string) error {
	if err := catalog.CheckName("group", name); err != nil {
		return err
	}
	if _, err := strconv.ParseInt(name, 10, 64); err == nil || strings.Contains(name, ",") {
		return fault.New(rowperm.ErrInvalid, name, "a group name cannot be a number or hold a comma")
	}
	query, args := "SELECT 1 FROM rowperm_groups WHERE name = ? AND org IN ('', ?)", []any{name, org}
	if org == "" {
		query, args = "SELECT 1 FROM rowperm_groups WHERE name = ? LIMIT 1", args[:1]
	}
	var one int64
	taken, err := c.Store.One(ctx, []any{&one}, query, args...)
	if taken {
		return fault.New(rowperm.ErrConflict, name, "a group has this name")
	}
	return err
}
