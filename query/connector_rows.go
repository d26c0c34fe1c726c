package query

import (
	"cmp"
	"database/sql/driver"
	"io"
	"reflect"
)

// rows passes on a driver's rows. Where they lack an optional method, it answers
// as database/sql would have.
type rows struct {
	driver.Rows
	stmt *stmt
	// prepared, if set, goes back to stmt when the rows are closed.
	prepared *prepared
}

func (r *rows) Next(dest []driver.Value) error {
	err := r.Rows.Next(dest)
	if err == nil || err == io.EOF { //nolint:errorlint // Drivers return it as it is.
		return err
	}
	return cmp.Or(r.stmt.conn.failure(err), io.EOF)
}

func (r *rows) Close() error {
	err := r.Rows.Close()
	if r.prepared != nil {
		r.stmt.putBack(r.prepared)
		r.prepared = nil
	}
	return r.stmt.conn.failure(err)
}

func (r *rows) HasNextResultSet() bool {
	sets, ok := r.Rows.(driver.RowsNextResultSet)
	return ok && sets.HasNextResultSet()
}

func (r *rows) NextResultSet() error {
	if sets, ok := r.Rows.(driver.RowsNextResultSet); ok {
		return r.stmt.conn.failure(sets.NextResultSet())
	}
	return io.EOF
}

func (r *rows) ColumnTypeScanType(index int) reflect.Type {
	if typed, ok := r.Rows.(driver.RowsColumnTypeScanType); ok {
		return typed.ColumnTypeScanType(index)
	}
	return reflect.TypeFor[any]()
}

func (r *rows) ColumnTypeDatabaseTypeName(index int) string {
	if typed, ok := r.Rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return typed.ColumnTypeDatabaseTypeName(index)
	}
	return ""
}

func (r *rows) ColumnTypeLength(index int) (length int64, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypeLength); ok {
		return typed.ColumnTypeLength(index)
	}
	return 0, false
}

func (r *rows) ColumnTypeNullable(index int) (nullable, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypeNullable); ok {
		return typed.ColumnTypeNullable(index)
	}
	return false, false
}

func (r *rows) ColumnTypePrecisionScale(index int) (precision, scale int64, ok bool) {
	if typed, ok := r.Rows.(driver.RowsColumnTypePrecisionScale); ok {
		return typed.ColumnTypePrecisionScale(index)
	}
	return 0, 0, false
}

// skipped is the result, and the rows, of an upsert that left its one row alone.
type skipped struct{}

func (skipped) LastInsertId() (int64, error) { return 0, nil }
func (skipped) RowsAffected() (int64, error) { return 0, nil }
func (skipped) Columns() []string            { return nil }
func (skipped) Next([]driver.Value) error    { return io.EOF }
func (skipped) Close() error                 { return nil }
