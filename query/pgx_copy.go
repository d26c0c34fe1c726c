package query

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/rowperm/rowperm"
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
	list := strings.Join(quoted, ", ")
	head := "INSERT INTO " + table.Sanitize() + " (" + list + ") OVERRIDING SYSTEM VALUE VALUES "
	row := "(?" + strings.Repeat(", ?", len(columns)-1) + ")"

	var copied int64
	err := pgx.BeginFunc(ctx, h, func(tx pgx.Tx) error {
		encoder, err := newCopyEncoder(ctx, tx, "SELECT "+list+" FROM "+table.Sanitize()+" LIMIT 0")
		if err != nil {
			return err
		}
		for more := true; more; {
			args, err := encoder.next(rows)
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

// copyEncoder turns each row into text as soon as it is read. A source may reuse
// its buffers for the next row, long before the INSERT is sent.
type copyEncoder struct {
	types   *pgtype.Map
	columns []pgconn.FieldDescription
}

// newCopyEncoder learns the columns' types from a query, as pgx's own CopyFrom does.
func newCopyEncoder(ctx context.Context, tx pgx.Tx, query string) (copyEncoder, error) {
	rows, err := tx.Query(ctx, query)
	if err != nil {
		return copyEncoder{}, err
	}
	encoder := copyEncoder{rows.TypeMap(), slices.Clone(rows.FieldDescriptions())}
	rows.Close()
	return encoder, rows.Err()
}

// next returns the values of as many rows as go into one INSERT.
func (e copyEncoder) next(rows pgx.CopyFromSource) (args []any, err error) {
	buffer := make([]byte, 0, 256)
	for len(args) < copyArguments && rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return nil, err
		}
		if len(values) != len(e.columns) {
			return nil, fault.Invalid("CopyFrom was given a row of %d values for %d columns", len(values), len(e.columns))
		}
		for i, value := range values {
			text, err := e.types.Encode(e.columns[i].DataTypeOID, pgtype.TextFormatCode, value, buffer)
			switch {
			case err != nil:
				return nil, &rowperm.Error{Kind: rowperm.ErrInvalid, Name: e.columns[i].Name, Detail: "CopyFrom cannot encode a value", Cause: err}
			case text == nil:
				args = append(args, nil)
			default:
				args = append(args, string(text))
			}
		}
	}
	return args, rows.Err()
}
