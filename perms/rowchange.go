package perms

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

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

// lockRowFor locks a row on which the user may do all of the actions. Its last answer is whether they may read it.
// A refusal admits that the row exists only to somebody who may read it, or do the first action.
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
