package query

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"reflect"

	"github.com/rowperm/rowperm/internal/engine/rewrite"
)

// relay is a driver for one query, which it passes on to a handle's connection.
// Only database/sql can make a *sql.Rows or a *sql.Row, so this is the way to put
// an error of ours in one. Its database can be closed while the rows are open.
type relay struct {
	conn StdConn
	args []any
	// err, if set, is the answer to the query.
	err error
}

func (r relay) Connect(context.Context) (driver.Conn, error) { return r, r.err }
func (r relay) Open(string) (driver.Conn, error)             { return r, r.err }
func (r relay) Driver() driver.Driver                        { return r }
func (relay) Prepare(string) (driver.Stmt, error)            { return nil, errors.ErrUnsupported }
func (relay) Begin() (driver.Tx, error)                      { return nil, errors.ErrUnsupported }
func (relay) Close() error                                   { return nil }

func (r relay) QueryContext(ctx context.Context, query string, _ []driver.NamedValue) (driver.Rows, error) {
	rows, err := r.conn.QueryContext(ctx, query, r.args...) //nolint:rowserrcheck // Next does.
	if rewrite.Skipped(err) {
		return skipped{}, nil
	}
	if err != nil {
		return nil, translated(err)
	}
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	return relayedRows{rows, columns}, nil
}

type relayedRows struct {
	rows    *sql.Rows
	columns []*sql.ColumnType
}

func (r relayedRows) Columns() []string {
	names := make([]string, len(r.columns))
	for i, column := range r.columns {
		names[i] = column.Name()
	}
	return names
}

func (r relayedRows) Next(dest []driver.Value) error {
	if !r.rows.Next() {
		return cmp.Or(translated(r.rows.Err()), io.EOF)
	}
	targets := make([]any, len(dest))
	for i := range dest {
		targets[i] = (*any)(&dest[i])
	}
	return r.rows.Scan(targets...)
}

func (r relayedRows) Close() error { return translated(r.rows.Close()) }

func (r relayedRows) ColumnTypeScanType(i int) reflect.Type   { return r.columns[i].ScanType() }
func (r relayedRows) ColumnTypeDatabaseTypeName(i int) string { return r.columns[i].DatabaseTypeName() }
func (r relayedRows) ColumnTypeLength(i int) (int64, bool)    { return r.columns[i].Length() }
func (r relayedRows) ColumnTypeNullable(i int) (bool, bool)   { return r.columns[i].Nullable() }
func (r relayedRows) ColumnTypePrecisionScale(i int) (int64, int64, bool) {
	return r.columns[i].DecimalSize()
}
