// Package bulk writes many rows with few statements.
package bulk

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/store"
)

// A statement stays far below every database's limit on parameters, and MySQL's on a packet.
const (
	maxArguments = 900
	maxBytes     = 1 << 20
)

// Insert adds rows to a table, which is given with its columns: "t (a, b)".
// Unless it is nil, progress is told after each statement how many rows are done.
func Insert(ctx context.Context, s store.Store, into string, rows [][]any, progress func(done int)) error {
	for done := 0; done < len(rows); {
		args, count := fill(rows[done:])
		tuple := ", (?" + strings.Repeat(", ?", len(rows[done])-1) + ")"
		if _, err := s.Exec(ctx, "INSERT INTO "+into+" VALUES"+strings.Repeat(tuple, count)[1:], args...); err != nil {
			return err
		}
		if done += count; progress != nil {
			progress(done)
		}
	}
	return nil
}

// fill takes as many rows as suit one statement.
func fill(rows [][]any) (args []any, count int) {
	size := 0
	for ; count < len(rows) && len(args) < maxArguments && size < maxBytes; count++ {
		for _, value := range rows[count] {
			if text, ok := value.(string); ok {
				size += len(text)
			}
		}
		args = append(args, rows[count]...)
	}
	return args, count
}
