package perms

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// changeRow locks a row, checks an action on it and runs work, in one transaction.
func changeRow(ctx context.Context, user *User, action, table string, id any, work func(rowEdit) error) error {
	return user.core().Change(ctx, func(c core.Change) error {
		protected, err := c.Table(ctx, table, action)
		if err != nil {
			return err
		}
		row, err := lockRowFor(ctx, c, protected, id, action)
		if err != nil {
			return err
		}
		return work(rowEdit{c, row})
	})
}

// lockRowFor locks a row on which the user may do all of the actions.
func lockRowFor(ctx context.Context, c core.Change, table *catalog.Table, id any, actions ...string) (core.Row, error) {
	decisions, err := decideWithRead(c.Access, table, actions)
	if err != nil {
		return core.Row{}, err
	}
	row, err := c.LockRow(ctx, id, decisions...)
	if err != nil {
		return row, err
	}
	return row, refusal(row, id, actions)
}

// decideWithRead returns the decisions for the actions, and then the one for read.
func decideWithRead(access core.Access, table *catalog.Table, actions []string) ([]*cond.Decision, error) {
	return decideEach(access, table, append(slices.Clone(actions), catalog.Read)...)
}

// refusal names the first action that failed. It admits that the row exists only
// to somebody who may read it, or do one of the other actions.
func refusal(row core.Row, id any, actions []string) error {
	failed := slices.Index(row.Passed[:len(actions)], false)
	switch {
	case failed < 0:
		return nil
	case failed == 0 && !row.Passed[len(actions)]:
		return core.NotFound(row.Table, id)
	}
	return fault.New(rowperm.ErrForbidden, row.Table.Name+"/"+row.KeyText, "the user may not %s this row", actions[failed])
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
		return fault.New(rowperm.ErrConflict, table.Name+"/"+e.row.KeyText, "%s changed %d rows, not one", operation, changed)
	}
	if err := e.verify(ctx, field, after); err != nil {
		return err
	}
	// Statements read a row's columns themselves, so only a user's own row is cached.
	stale := ""
	if table.Users != nil {
		stale = store.Everybody
		if table.Users.Key == table.Key {
			stale = catalog.UserSubject(key)
		}
	}
	return e.Store.Log(ctx, stale, store.Entry{
		Operation: operation, Org: cmp.Or(e.row.Org, e.User.Org()), Table: table.Name, Target: e.row.KeyText,
		Before: map[string]string{field: before}, After: map[string]string{field: after},
	})
}

// verify reads a group back. MySQL outside strict mode clamps a stored group that is
// too big for its column to all ones, which would be every mask group at once.
func (e rowEdit) verify(ctx context.Context, field, want string) error {
	if field != "group" {
		return nil
	}
	anyRow, err := cond.Of(e.row.Table, cond.True)
	if err != nil {
		return err
	}
	row, err := e.Row(ctx, e.row.Key, anyRow)
	if err == nil && groupText(row.Group) != want {
		err = fault.New(rowperm.ErrInvalid, e.row.Table.Group, "the column is too narrow for group %s", want)
	}
	return err
}
