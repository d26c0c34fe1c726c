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

// Row is one row's access columns, with NULL as the zero value, and how some decisions came out on it.
type Row struct {
	Table *catalog.Table
	// Key is the key as an argument; KeyText is spelled as the row spells it.
	Key        any
	KeyText    string
	Org, Owner string
	Group      rowperm.Group
	Mode       rowperm.Mode
	Status     rowperm.Status
	// Passed has one answer for each decision asked about.
	Passed []bool
}

// Inspect reads every row with this key that passes the organisation gate, and runs the decisions
// on it, in one query. It checks nothing else. There is at least one decision.
func (s Access) Inspect(ctx context.Context, id any, decisions ...*cond.Decision) ([]Row, error) {
	return s.inspect(ctx, id, "", decisions)
}

// Row is Inspect for the one row that the key means to this user. It is not found if it is missing or in another organisation.
func (s Access) Row(ctx context.Context, id any, decisions ...*cond.Decision) (Row, error) {
	return s.row(ctx, id, "", decisions)
}

// LockRow is Row, and holds the row until the transaction ends.
func (s Access) LockRow(ctx context.Context, id any, decisions ...*cond.Decision) (Row, error) {
	lock := s.User.Store().Dialect.ForUpdate
	if lock != "" {
		// A statement that has waited for a lock sees the new row, but the grants of before the wait.
		anyRow, err := cond.Of(decisions[0].Table, cond.True)
		if err != nil {
			return Row{}, err
		}
		if _, err := s.row(ctx, id, lock, []*cond.Decision{anyRow}); err != nil {
			return Row{}, err
		}
	}
	return s.row(ctx, id, lock, decisions)
}

// NotFound is the one error for a missing and for a hidden row.
func NotFound(table *catalog.Table, id any) error {
	text, _ := catalog.IDText(id)
	return fault.New(rowperm.ErrNotFound, table.Name+"/"+text, "")
}

func (s Access) row(ctx context.Context, id any, lock string, decisions []*cond.Decision) (Row, error) {
	table := decisions[0].Table
	rows, err := s.inspect(ctx, id, lock, decisions)
	if err != nil {
		return Row{}, err
	}
	if len(rows) > 1 {
		return Row{}, fault.New(rowperm.ErrInvalid, table.Name+"/"+rows[0].KeyText,
			"several rows have this key: load the user for one organisation")
	}
	if len(rows) == 0 {
		return Row{}, NotFound(table, id)
	}
	return rows[0], nil
}

func (s Access) inspect(ctx context.Context, id any, lock string, decisions []*cond.Decision) ([]Row, error) {
	table, db := decisions[0].Table, s.User.Store()
	key, err := table.Key.Kind.Parse(id)
	if err != nil {
		return nil, err
	}
	// The gate is in the WHERE clause: tenant indexes start with the organisation, and other organisations' rows must not be locked.
	gate, err := cond.Of(table, cond.InReach(s.Viewer(catalog.Action{}), table))
	if err != nil {
		return nil, err
	}
	purpose := strings.Join([]string{"inspect", lock, table.Owner.Name, table.Group, table.Mode, table.Status}, "\x00")
	query, args := s.Statement(purpose, []any{key}, append(slices.Clip(decisions), gate), func(w *render.Writer, scopes []render.Scope) {
		writeInspection(w, db.Dialect, table, scopes[:len(decisions)])
		w.Text(" AND ")
		scopes[len(decisions)].Condition()
		w.Text(lock)
	})
	var rows []Row
	err = db.EachNative(ctx, func(scan store.Scan) error {
		row, err := scanRow(scan, table, len(decisions))
		row.Key = key
		rows = append(rows, row)
		return err
	}, query, args...)
	return rows, err
}

func writeInspection(w *render.Writer, d *dialect.Dialect, table *catalog.Table, scopes []render.Scope) {
	column := scopes[0].Column
	org := "''"
	if table.Tenant() {
		org = dialect.Fill(d.TextOf, column(table.Org.Name))
	}
	w.Text("SELECT ", dialect.Fill(d.TextOf, column(table.Key.Name)), ", ", org, ", ", dialect.Fill(d.TextOf, column(table.Owner.Name)),
		", ", column(table.Group), ", ", column(table.Mode), ", ", column(table.Status))
	for _, scope := range scopes {
		w.Text(", CASE WHEN ")
		scope.Condition()
		w.Text(" THEN 1 ELSE 0 END")
	}
	w.Text(" FROM ", table.SQL, " ", RowAlias, " WHERE ")
	scopes[0].KeyIs(0)
}

func scanRow(scan store.Scan, table *catalog.Table, decisions int) (Row, error) {
	row := Row{Table: table, Passed: make([]bool, decisions)}
	var org, owner sql.NullString
	var group, mode, status sql.NullInt64
	passed := make([]int64, decisions)
	dest := []any{&row.KeyText, &org, &owner, &group, &mode, &status}
	for i := range passed {
		dest = append(dest, &passed[i])
	}
	if err := scan(dest...); err != nil {
		return row, err
	}
	row.Org, row.Owner = org.String, owner.String
	if table.Org.Kind == catalog.UUID {
		row.Org = strings.ToLower(row.Org)
	}
	row.Group, row.Mode, row.Status = rowperm.Group(group.Int64), rowperm.Mode(mode.Int64&0o777), rowperm.Status(status.Int64)
	for i, flag := range passed {
		row.Passed[i] = flag == 1
	}
	return row, nil
}
