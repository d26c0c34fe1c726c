package perms

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// Chmod sets a row's mode. It is for the owner, root, or a holder of the action chmod.
//
// Like every change to a row, it is atomic with its check, and a refusal is
// rowperm.ErrForbidden if the user may read the row, and rowperm.ErrNotFound otherwise.
func Chmod(ctx context.Context, user *User, table string, id any, mode rowperm.Mode) error {
	if !mode.Valid() {
		return fault.Invalid("the mode %d does not fit in nine bits; did you mean it as octal?", int32(mode))
	}
	return EditMode(ctx, user, table, id, mode.Octal())
}

// EditMode is [Chmod] for a change as a person types it, such as g+w or 0640; see [rowperm.Mode.Edit].
func EditMode(ctx context.Context, user *User, table string, id any, change string) error {
	return changeRow(ctx, user, table, id, []string{catalog.Chmod}, func(e rowEdit) error {
		mode, err := e.row.Mode.Edit(change)
		if err != nil {
			return err
		}
		return e.set(ctx, "chmod", "mode", integer(e.row.Table.Mode), int64(mode), e.row.Mode.String(), mode.String())
	})
}

// Chown gives a row to another user. It is for root, or a holder of the action chown.
//
// The new owner need only exist. Who may enter an organisation is for the application to
// say, so check that first if a request chose them.
func Chown(ctx context.Context, user *User, table string, id, owner any) error {
	return changeRow(ctx, user, table, id, []string{catalog.Chown}, func(e rowEdit) error {
		column := e.row.Table.Owner
		ownerID, err := e.ExistingUser(ctx, owner)
		if err != nil {
			return err
		}
		arg, fits := column.Kind.Arg(ownerID)
		if !fits {
			return fault.New(rowperm.ErrInvalid, ownerID, "the column %s holds IDs of kind %s", column.Name, column.Kind)
		}
		return e.set(ctx, "chown", "owner", column, arg, e.row.Owner, ownerID)
	})
}

// Chgrp sets a row's group. Root and holders of the action chgrp may choose any
// group of the row's organisation; the owner, one that they are in.
func Chgrp(ctx context.Context, user *User, table string, id any, group rowperm.Group) error {
	return changeRow(ctx, user, table, id, []string{catalog.Chgrp}, func(e rowEdit) error {
		if err := e.mayChoose(ctx, group); err != nil {
			return err
		}
		if _, err := e.ExistingGroups(ctx, group, cmp.Or(e.row.Org, e.User.Org())); err != nil {
			return err
		}
		if err := e.set(ctx, "chgrp", "group", integer(e.row.Table.Group), int64(group), groupText(e.row.Group), groupText(group)); err != nil {
			return err
		}
		// MySQL outside strict mode clamps a value that is too big for its column to all ones, which would be every mask group at once.
		stored, err := e.Row(ctx, e.row.Table, e.row.Key)
		if err == nil && stored.Group != group {
			err = fault.New(rowperm.ErrInvalid, e.row.Table.Group, "the column is too narrow for group %d", group)
		}
		return err
	})
}

// mayChoose refuses a group that the user is not in, if they may chgrp only because they own the row.
func (e rowEdit) mayChoose(ctx context.Context, group rowperm.Group) error {
	if e.User.IsRoot() || e.User.InGroup(group) {
		return nil
	}
	decision, err := e.Decide(e.row.Table, catalog.Chgrp)
	if err != nil {
		return err
	}
	if decision, err = decision.Without(cond.Ownership); err != nil {
		return err
	}
	holder, err := e.Passes(ctx, decision, e.row.Key)
	if err == nil && !holder {
		err = fault.New(rowperm.ErrForbidden, groupText(group), "an owner can give a row only to a group that they are in")
	}
	return err
}

// Transition does an action that changes a row's status, such as activate. The
// user must be allowed that action on the row as it is now.
func Transition(ctx context.Context, user *User, action, table string, id any) error {
	return changeRow(ctx, user, table, id, []string{action}, func(e rowEdit) error {
		declared := e.row.Table.Actions[action]
		if !declared.Transition {
			return fault.New(rowperm.ErrInvalid, action, "%s declares no change of status for this action", e.row.Table.Name)
		}
		return e.setStatus(ctx, "transition."+action, declared.After(e.row.Status))
	})
}

// SetStatus sets a row's status outside any transition. It is for root.
func SetStatus(ctx context.Context, user *User, table string, id any, status rowperm.Status) error {
	if status < 0 {
		return fault.Invalid("the status %d is negative", status)
	}
	return changeAsRoot(ctx, user, "set a status outside a transition", table, id, func(e rowEdit) error {
		return e.setStatus(ctx, "status", status)
	})
}

func (e rowEdit) setStatus(ctx context.Context, operation string, status rowperm.Status) error {
	return e.set(ctx, operation, "status", integer(e.row.Table.Status), int64(status),
		strconv.FormatInt(int64(e.row.Status), 10), strconv.FormatInt(int64(status), 10))
}

// SetOrg moves a tenant row to another organisation, which drops its object grants. It is for root, loaded for no organisation.
func SetOrg(ctx context.Context, user *User, table string, id, org any) error {
	return changeAsRoot(ctx, user, "move a row between organisations", table, id, func(e rowEdit) error {
		column := e.row.Table.Org
		if !e.row.Table.Tenant() {
			return fault.New(rowperm.ErrInvalid, table, "its rows belong to no organisation")
		}
		name, err := column.Kind.Canonical(org)
		if err != nil {
			return err
		}
		if err := e.MustAdminister(name); err != nil {
			return err
		}
		if _, err := e.User.Engine().Policy(ctx, name); err != nil || name == "" {
			return cmp.Or(err, fault.New(rowperm.ErrUnknownOrg, "", "the name is empty"))
		}
		arg, _ := column.Kind.Arg(name)
		return e.set(ctx, "move", "org", column, arg, e.row.Org, name)
	})
}

// SetKey gives a row another key, and its object grants follow. It is for root.
func SetKey(ctx context.Context, user *User, table string, id, newID any) error {
	return changeAsRoot(ctx, user, "change a key", table, id, func(e rowEdit) error {
		column := e.row.Table.Key
		key, err := column.Kind.Canonical(newID)
		if err != nil {
			return err
		}
		arg, _ := column.Kind.Arg(key)
		return e.set(ctx, "rekey", "key", column, arg, e.row.ID, key)
	})
}

func integer(name string) catalog.Column { return catalog.Column{Name: name, Kind: catalog.Int} }

func groupText(group rowperm.Group) string { return strconv.FormatInt(int64(group), 10) }

// changeRow locks a row, checks the actions on it and runs work, in one transaction.
func changeRow(ctx context.Context, user *User, table string, id any, actions []string, work func(rowEdit) error) error {
	return user.core().Change(ctx, func(c core.Change) error {
		protected, err := c.Table(ctx, table, actions...)
		if err != nil {
			return err
		}
		row, err := lockRowFor(ctx, c, protected, id, actions)
		if err != nil {
			return err
		}
		return work(rowEdit{c, row})
	})
}

// changeAsRoot is changeRow for root alone. Root needs no action, so that they can free a row whose status allows none.
func changeAsRoot(ctx context.Context, user *User, what, table string, id any, work func(rowEdit) error) error {
	return changeRow(ctx, user, table, id, nil, func(e rowEdit) error {
		if readable := e.row.Passed[0]; !readable && !e.User.IsRoot() {
			return core.NotFound(e.row.Table, id)
		}
		if err := e.MustBeRoot(what); err != nil {
			return err
		}
		return work(e)
	})
}

// lockRowFor locks a row on which the user may do all of the actions. The last of Passed is for read.
// A user who may neither read the row nor do the first action gets ErrNotFound, which hides that it exists.
func lockRowFor(ctx context.Context, c core.Change, table *catalog.Table, id any, actions []string) (core.Row, error) {
	row, err := c.LockRow(ctx, table, id, append(slices.Clone(actions), catalog.Read)...)
	if err != nil {
		return row, err
	}
	switch failed, readable := slices.Index(row.Passed[:len(actions)], false), row.Passed[len(actions)]; {
	case failed == 0 && !readable:
		return row, core.NotFound(table, id)
	case failed >= 0:
		return row, fault.New(rowperm.ErrForbidden, table.Name+"/"+row.ID, "the user may not %s this row", actions[failed])
	}
	return row, nil
}

// rowEdit is a locked row whose change has been allowed.
type rowEdit struct {
	core.Change
	row core.Row
}

// set writes one access column and logs it, unless nothing would change.
func (e rowEdit) set(ctx context.Context, operation, field string, column catalog.Column, value any, before, after string) error {
	table, d := e.row.Table, e.Store.Dialect
	key, err := table.Key.Kind.Canonical(e.row.Key)
	if err != nil {
		return err
	}
	where, args := store.Match(d, table.Key, key)
	if table.Tenant() {
		inOrg, orgArgs := store.Match(d, table.Org, e.row.Org)
		if e.row.Org == "" {
			// Only root reaches a row in no organisation, and only if no other row has its key.
			inOrg, orgArgs = "1 = 1", nil
		}
		where, args = where+" AND "+inOrg, append(args, orgArgs...)
	}
	update := "UPDATE " + table.SQL + " SET " + d.Quote(column.Name) + " = " + dialect.Fill(d.Casts[column.Kind], "?") + " WHERE " + where
	changed, err := e.Store.Exec(ctx, update, append([]any{value}, args...)...)
	switch {
	case err != nil || before == after:
		return err
	case changed != 1:
		return fault.New(rowperm.ErrConflict, table.Name+"/"+e.row.ID, "%s changed %d rows, not one", operation, changed)
	}
	// Only rows of the users table are ever cached, so a change to any other outdates nothing.
	stale := ""
	if table.Users != nil {
		stale = store.Everybody
		if table.Users.Key == table.Key {
			stale = catalog.UserSubject(key)
		}
	}
	return e.Store.Log(ctx, stale, store.Entry{
		Operation: operation, Org: cmp.Or(e.row.Org, e.User.Org()), Table: table.Name, Target: e.row.ID,
		Before: map[string]string{field: before}, After: map[string]string{field: after},
	})
}
