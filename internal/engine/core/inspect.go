package core

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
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

// Row reads the one row that the key means to this user, and tells which of the actions they may do to it.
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
