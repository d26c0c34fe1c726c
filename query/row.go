package query

import (
	"context"
	"errors"
	"maps"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/perms"
)

// Columns maps column names to values, or to pointers to scan into. The names
// are quoted, so they must be spelled as the table spells them.
type Columns map[string]any

// Get reads some columns of one row. A row that is missing, or that the user may
// not read, is [rowperm.ErrNotFound].
func Get(ctx context.Context, user *perms.User, table string, id any, into Columns) error {
	row, err := findRow(user, table, id)
	if err != nil {
		return err
	}
	names, targets, err := row.columns(into)
	if err != nil {
		return err
	}
	rows, err := Guard(user, sq.Select(names...).From(row.table.SQL).Where(row.hasKey())).Query(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	if !rows.Next() {
		if err := rows.Err(); err != nil {
			return fault.Database(err)
		}
		return core.NotFound(row.table, id)
	}
	if err := rows.Scan(targets...); err != nil {
		return fault.Database(err)
	}
	if rows.Next() {
		return fault.New(rowperm.ErrInvalid, table, "several rows have this key: load the user for one organisation")
	}
	return fault.Database(rows.Err())
}

// Update sets some columns of one row, to values or squirrel expressions. If the
// user may not write the row, it returns [rowperm.ErrForbidden] when they may
// read it, and otherwise [rowperm.ErrNotFound], as for a missing row.
func Update(ctx context.Context, user *perms.User, table string, id any, set Columns) error {
	row, err := findRow(user, table, id)
	if err != nil {
		return err
	}
	names, values, err := row.columns(set)
	if err != nil {
		return err
	}
	update := sq.Update(row.table.SQL).Where(row.hasKey())
	for i, name := range names {
		update = update.Set(name, values[i])
	}
	return row.change(ctx, catalog.Write, Guard(user, update), row.dialect.CountsChanges)
}

// Delete deletes one row. Its errors are those of [Update].
func Delete(ctx context.Context, user *perms.User, table string, id any) error {
	row, err := findRow(user, table, id)
	if err != nil {
		return err
	}
	return row.change(ctx, catalog.Delete, Guard(user, sq.Delete(row.table.SQL).Where(row.hasKey())), false)
}

// keyedRow is a row that a user has named. It may not exist.
type keyedRow struct {
	user    *core.User
	dialect *dialect.Dialect
	table   *catalog.Table
	key     any
}

func findRow(user *perms.User, table string, id any) (row keyedRow, err error) {
	row.user = (*core.User)(user)
	if err := row.user.Check(); err != nil {
		return row, err
	}
	row.dialect = row.user.Store().Dialect
	if row.table, err = row.user.Policy().Table(table); err != nil {
		return row, err
	}
	row.key, err = row.table.Key.Kind.Parse(id)
	return row, err
}

// columns returns quoted names and their values, in one order for one set of names.
func (r keyedRow) columns(columns Columns) (names []string, values []any, err error) {
	if len(columns) == 0 {
		return nil, nil, fault.Invalid("no columns were given")
	}
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		names, values = append(names, r.dialect.Quote(name)), append(values, columns[name])
	}
	return names, values, nil
}

func (r keyedRow) hasKey() sq.Sqlizer {
	key := r.table.Key
	column := r.dialect.Quote(key.Name)
	if key.Kind == catalog.Text && r.dialect.LooseText {
		return sq.Expr(column+" = ? AND "+dialect.Fill(r.dialect.ExactOf, column)+" = ?", r.key, r.key)
	}
	return sq.Expr(column+" = "+dialect.Fill(r.dialect.Casts[key.Kind], "?"), r.key)
}

// change runs a guarded write of the row, and explains why it did nothing.
func (r keyedRow) change(ctx context.Context, action string, write Statement, countMisleads bool) error {
	keyMayRepeat := r.table.Tenant() && r.user.Org() == ""
	if countMisleads || keyMayRepeat {
		return r.changeLocked(ctx, action, write)
	}
	if affected, err := write.Exec(ctx); affected > 0 || err != nil {
		return err
	}
	if err := r.allows(ctx, action, core.Access.Row); err != nil {
		return err
	}
	return fault.New(rowperm.ErrConflict, r.table.Name, "the row was not changed, though it may be now; a trigger or a concurrent change came between")
}

// changeLocked first locks the row and asks about it, so it does not depend on the count of rows affected.
func (r keyedRow) changeLocked(ctx context.Context, action string, write Statement) (err error) {
	if _, _, err := write.forRunning(); err != nil {
		return err
	}
	tx, err := r.user.Store().DB.Begin(ctx)
	if err != nil {
		return fault.Database(err)
	}
	defer func() {
		if failed := tx.Rollback(context.WithoutCancel(ctx)); failed != nil {
			err = errors.Join(err, fault.Database(failed))
		}
	}()
	r.user = r.user.In(tx)
	write.user = r.user
	if err := r.allows(ctx, action, core.Access.LockRow); err != nil {
		return err
	}
	affected, err := write.Exec(ctx)
	if affected == 0 && err == nil {
		// The lock does not hold the row's grants, which may just have been revoked.
		err = r.allows(ctx, action, core.Access.Row)
	}
	if err != nil {
		return err
	}
	return fault.Database(tx.Commit(ctx))
}

type rowReader func(core.Access, context.Context, *catalog.Table, any, ...string) (core.Row, error)

// allows returns nil if the user may do the action, and otherwise tells forbidden from not found.
func (r keyedRow) allows(ctx context.Context, action string, read rowReader) error {
	access, err := r.user.Access()
	if err != nil {
		return err
	}
	switch row, err := read(access, ctx, r.table, r.key, action, catalog.Read); {
	case err != nil || row.Passed[0]:
		return err
	case row.Passed[1]:
		return fault.New(rowperm.ErrForbidden, r.table.Name+"/"+row.ID, "the user may not %s it", action)
	default:
		return core.NotFound(r.table, r.key)
	}
}
