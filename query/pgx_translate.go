package query

import (
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A row may fail one of the guard's tests after the call has returned. These
// types translate the error wherever pgx delivers it.

type translatedRows struct{ pgx.Rows }

func translateRows(rows pgx.Rows, err error) (pgx.Rows, error) {
	return translatedRows{rows}, translated(err)
}

func (r translatedRows) Err() error { return translated(r.Rows.Err()) }

type translatedRow struct{ row pgx.Row }

func (r translatedRow) Scan(dest ...any) error { return translated(r.row.Scan(dest...)) }

type translatedBatch struct{ pgx.BatchResults }

func (b translatedBatch) Exec() (pgconn.CommandTag, error) {
	tag, err := b.BatchResults.Exec()
	return tag, translated(err)
}

func (b translatedBatch) Query() (pgx.Rows, error) { return translateRows(b.BatchResults.Query()) }
func (b translatedBatch) QueryRow() pgx.Row        { return translatedRow{b.BatchResults.QueryRow()} }
func (b translatedBatch) Close() error             { return translated(b.BatchResults.Close()) }

func translateCallback(callback func(pgx.BatchResults) error) func(pgx.BatchResults) error {
	if callback == nil {
		return nil
	}
	return func(results pgx.BatchResults) error { return callback(translatedBatch{results}) }
}
