package query_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

func run(t testing.TB, db sqldb.DB, text string) {
	t.Helper()
	_, err := db.Exec(t.Context(), text)
	must.OK(t, err)
}

// rowsOf spells each row as "a|b", and sorts them.
func rowsOf(rows sqldb.Rows, err error) ([]string, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var lines []string
	for rows.Next() {
		columns, _ := rows.Columns()
		values, targets, cells := make([]any, len(columns)), make([]any, len(columns)), make([]string, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		for i, value := range values {
			switch value := value.(type) {
			case nil:
				cells[i] = "NULL"
			case []byte:
				cells[i] = string(value)
			default:
				cells[i] = fmt.Sprint(value)
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	slices.Sort(lines)
	return lines, rows.Err()
}

func plainRows(t *testing.T, db sqldb.DB, text string, args ...any) []string {
	t.Helper()
	lines, err := rowsOf(db.Query(t.Context(), text, args...))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return lines
}

func wantStored(t *testing.T, db sqldb.DB, text string, want ...string) {
	t.Helper()
	if got := plainRows(t, db, text); !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", text, got, want)
	}
}

func wantRows(t *testing.T, s query.Statement, want ...string) {
	t.Helper()
	if got, err := rowsOf(s.Query(t.Context())); err != nil || !slices.Equal(got, want) {
		text, args, _ := s.ToSql()
		t.Errorf("got %v, %v; want %v\n%s %v", got, err, want, text, args)
	}
}

func wantAffected(t *testing.T, s query.Statement, want int64) {
	t.Helper()
	if got, err := s.Exec(t.Context()); err != nil || got != want {
		text, _, _ := s.ToSql()
		t.Errorf("got %d rows, %v; want %d\n%.2000s", got, err, want, text)
	}
}

func wantError(t *testing.T, s query.Statement, kind error, mention string) {
	t.Helper()
	if text, _, err := s.ToSql(); !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) || text != "" {
		t.Errorf("got %v, want %v that mentions %q\n%s", err, kind, mention, text)
	}
}
