package perms

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// RowInfo is a row's access columns. A NULL is the zero value.
type RowInfo struct {
	ID, Org, Owner string
	Group          rowperm.Group
	Mode           rowperm.Mode
	Status         rowperm.Status
}

// Stat returns a row's access columns to somebody who may read or chmod it. To anybody else it is rowperm.ErrNotFound.
func Stat(ctx context.Context, user *User, table string, id any) (RowInfo, error) {
	access, protected, err := accessTo(user, table)
	if err != nil {
		return RowInfo{}, err
	}
	row, err := visibleRow(ctx, access, protected, id, catalog.Chmod)
	return RowInfo(row.RowInfo), err
}

// visibleRow returns a row that the user may do the action to, or else read. Passed[0] is the answer for the action.
func visibleRow(ctx context.Context, access core.Access, table *catalog.Table, id any, action string) (core.Row, error) {
	row, err := access.Row(ctx, table, id, action, catalog.Read)
	if err == nil && !slices.Contains(row.Passed, true) {
		return core.Row{}, core.NotFound(table, id)
	}
	return row, err
}

// Statuses returns the names of the status bits.
func Statuses(ctx context.Context, user *User) (rowperm.StatusNames, error) {
	if _, err := user.core().Access(); err != nil {
		return nil, err
	}
	return user.core().Store().Statuses(ctx)
}
