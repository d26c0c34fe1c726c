package store

import (
	"context"
	"strings"
)

// A statement stays far below every database's limit on parameters, and MySQL's on a packet.
const (
	maxArguments = 900
	maxBytes     = 1 << 20
)

// insert adds rows with few statements. The table is given with its columns: "t (a, b)".
func (s Store) insert(ctx context.Context, into string, rows [][]any) error {
	for len(rows) > 0 {
		args, count := fill(rows)
		tuple := ", (?" + strings.Repeat(", ?", len(rows[0])-1) + ")"
		if _, err := s.Exec(ctx, "INSERT INTO "+into+" VALUES"+strings.Repeat(tuple, count)[1:], args...); err != nil {
			return err
		}
		rows = rows[count:]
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
