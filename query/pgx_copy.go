package query

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/model/fault"
)

// copyArguments is about how many values go into one INSERT of a CopyFrom.
const copyArguments = 4000

// CopyFrom inserts rows, all or none. COPY cannot be guarded, so it runs
// multi-row INSERTs in a transaction, which is slower.
func (h *PgxHandle) CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, rows pgx.CopyFromSource) (int64, error) {
	if isUnguarded(ctx) {
		return h.conn.CopyFrom(ctx, table, columns, rows)
	}
	if len(columns) == 0 {
		return 0, fault.Invalid("CopyFrom needs at least one column")
	}
	quoted := make([]string, len(columns))
	for i, column := range columns {
		quoted[i] = pgx.Identifier{column}.Sanitize()
	}
	head := "INSERT INTO " + table.Sanitize() + " (" + strings.Join(quoted, ", ") + ") OVERRIDING SYSTEM VALUE VALUES "
	row := "(?" + strings.Repeat(", ?", len(columns)-1) + ")"

	var copied int64
	err := pgx.BeginFunc(ctx, h, func(tx pgx.Tx) error {
		for more := true; more; {
			args, err := nextCopyValues(rows, len(columns))
			if err != nil || len(args) == 0 {
				return err
			}
			tag, err := tx.Exec(ctx, head+row+strings.Repeat(", "+row, len(args)/len(columns)-1), args...)
			if err != nil {
				return err
			}
			copied += tag.RowsAffected()
			more = len(args) >= copyArguments
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return copied, nil
}

func nextCopyValues(rows pgx.CopyFromSource, width int) (args []any, err error) {
	for len(args) < copyArguments && rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return nil, err
		}
		if len(values) != width {
			return nil, fault.Invalid("CopyFrom was given a row of %d values for %d columns", len(values), width)
		}
		args = append(args, values...)
	}
	return args, rows.Err()
}
