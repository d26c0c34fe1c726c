package query

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Scan runs the statement and reads its first row into dest. It suits a sum, or
// an INSERT with RETURNING. With no row it returns [rowperm.ErrNotFound].
func (s Statement) Scan(ctx context.Context, dest ...any) error {
	rows, err := s.Query(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	if !rows.Next() {
		if err := rows.Err(); err != nil {
			return fault.Database(err)
		}
		return fault.New(rowperm.ErrNotFound, "", "the statement gave no row")
	}
	if err := rows.Scan(dest...); err != nil {
		return fault.Database(err)
	}
	// A write can still fail after its first row, as when it commits.
	for rows.Next() {
	}
	return fault.Database(rows.Err())
}

// Collect runs a statement and returns what scan makes of each row, as [List] does for a page.
func Collect[T any](ctx context.Context, statement Statement, scan func(*Row) (T, error)) ([]T, error) {
	if scan == nil {
		return nil, fault.Invalid("the scan function is nil")
	}
	rows, err := statement.Query(ctx)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	row, collected := &Row{rows: rows}, []T{}
	for rows.Next() {
		value, err := scan(row)
		if err != nil {
			return nil, err
		}
		collected = append(collected, value)
	}
	if err := rows.Err(); err != nil {
		return nil, fault.Database(err)
	}
	return collected, nil
}
