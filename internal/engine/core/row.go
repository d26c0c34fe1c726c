package core

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/store"
)

// Row is one row's access columns, and how some decisions came out on it. Its ID is spelled as the row spells it.
type Row struct {
	RowInfo
	Table *catalog.Table
	// Key is the ID as a statement's argument.
	Key any
	// Passed has one answer for each decision or action that was asked about.
	Passed []bool
}

// Inspect reads every row with this key that passes the organisation gate, and runs the decisions
// on it, in one query. It checks nothing else.
func (a Access) Inspect(ctx context.Context, table *catalog.Table, id any, decisions ...*cond.Decision) ([]Row, error) {
	return a.inspect(ctx, table, id, "", decisions)
}

// Row reads the row with this key in the user's organisation, and tells which of the actions they may do to it.
// A row that is missing or in another organisation is not found.
func (a Access) Row(ctx context.Context, table *catalog.Table, id any, actions ...string) (Row, error) {
	return a.row(ctx, table, id, "", actions)
}

// LockRow is Row, and holds the row until the transaction ends.
func (a Access) LockRow(ctx context.Context, table *catalog.Table, id any, actions ...string) (Row, error) {
	return a.row(ctx, table, id, a.User.Store().Dialect.ForUpdate, actions)
}

// NotFound is the one error for a missing and for a hidden row.
func NotFound(table *catalog.Table, id any) error {
	text, _ := catalog.IDText(id)
	return fault.New(rowperm.ErrNotFound, table.Name+"/"+text, "")
}

func (a Access) row(ctx context.Context, table *catalog.Table, id any, lock string, actions []string) (Row, error) {
	decisions, err := a.DecideEach(table, actions)
	if err != nil {
		return Row{}, err
	}
	// A statement that has waited for a lock sees the new row, but the grants from before the wait. So the lock is taken first.
	if lock != "" && len(actions) > 0 {
		if _, err := a.row(ctx, table, id, lock, nil); err != nil {
			return Row{}, err
		}
	}
	switch rows, err := a.inspect(ctx, table, id, lock, decisions); {
	case err != nil:
		return Row{}, err
	case len(rows) == 0:
		return Row{}, NotFound(table, id)
	case len(rows) > 1:
		return Row{}, fault.New(rowperm.ErrInvalid, table.Name+"/"+rows[0].ID, "several rows have this key: load the user for one organisation")
	default:
		return rows[0], nil
	}
}

func (a Access) inspect(ctx context.Context, table *catalog.Table, id any, lock string, decisions []*cond.Decision) ([]Row, error) {
	db := a.User.Store()
	key, err := table.Key.Kind.Parse(id)
	if err != nil {
		return nil, err
	}
	// The gate is in the WHERE clause: tenant indexes start with the organisation, and other organisations' rows must not be locked.
	gate, err := cond.Of(table, cond.InReach(a.Viewer(catalog.Action{}), table))
	if err != nil {
		return nil, err
	}
	purpose := strings.Join([]string{"inspect", lock, table.Owner.Name, table.Group, table.Mode, table.Status}, "\x00")
	query, args := a.Statement(purpose, []any{key}, append(slices.Clip(decisions), gate), func(w *render.Writer, scopes []render.Scope) {
		w.Text("SELECT ", strings.Join(AccessColumns(db.Dialect, table), ", "))
		for _, scope := range scopes[:len(decisions)] {
			w.Text(", CASE WHEN ")
			scope.Condition()
			w.Text(" THEN 1 ELSE 0 END")
		}
		w.Text(" FROM ", table.SQL, " ", RowAlias, " WHERE ")
		scopes[0].KeyIs(0)
		w.Text(" AND ")
		scopes[len(decisions)].Condition()
		w.Text(lock)
	})
	var rows []Row
	err = db.EachNative(ctx, func(scan store.Scan) (err error) {
		row, flags := Row{Table: table, Key: key}, make([]int64, len(decisions))
		if row.RowInfo, err = ScanRowInfo(scan, Pointers(flags)...); table.Org.Kind == catalog.UUID {
			row.Org = strings.ToLower(row.Org)
		}
		for _, flag := range flags {
			row.Passed = append(row.Passed, flag == 1)
		}
		rows = append(rows, row)
		return err
	}, query, args...)
	return rows, err
}

// RowAlias is what rowperm's own statements call the protected table.
const RowAlias = "t"

// RowInfo is a row's access columns, with NULL as the zero value. It converts to perms.RowInfo.
type RowInfo struct {
	ID, Org, Owner string
	Group          rowperm.Group
	Mode           rowperm.Mode
	Status         rowperm.Status
}

// ColumnText returns the SQL for a column of the protected table, cast to text.
func ColumnText(d *dialect.Dialect, name string) string {
	return dialect.Fill(d.TextOf, RowAlias+"."+d.Quote(name))
}

// AccessColumns returns the select list that [ScanRowInfo] reads.
func AccessColumns(d *dialect.Dialect, table *catalog.Table) []string {
	org, prefix := "''", RowAlias+"."
	if table.Tenant() {
		org = ColumnText(d, table.Org.Name)
	}
	return []string{
		ColumnText(d, table.Key.Name), org, ColumnText(d, table.Owner.Name),
		prefix + d.Quote(table.Group), prefix + d.Quote(table.Mode), prefix + d.Quote(table.Status),
	}
}

// ScanRowInfo reads a row that starts with [AccessColumns]. The columns after those go into rest.
func ScanRowInfo(scan store.Scan, rest ...any) (RowInfo, error) {
	var id, org, owner sql.NullString
	var group, mode, status sql.NullInt64
	err := scan(append([]any{&id, &org, &owner, &group, &mode, &status}, rest...)...)
	return RowInfo{
		id.String, org.String, owner.String, rowperm.Group(group.Int64), rowperm.Mode(mode.Int64 & 0o777), rowperm.Status(status.Int64),
	}, err
}

// Pointers returns a pointer to each of the values, to scan into.
func Pointers[T any](values []T) []any {
	pointers := make([]any, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}
