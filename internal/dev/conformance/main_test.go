package conformance

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) {
	world.Seed("3")
	testdb.Main(m)
}

// tester is what *testing.T and *rapid.T have in common.
type tester interface {
	Helper()
	Context() context.Context
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

func wantWords(t *testing.T, what string, got []string, want string) {
	t.Helper()
	if !slices.Equal(got, strings.Fields(want)) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

// column runs a statement as an application would, and returns its one column as text.
func column(ctx context.Context, db sqldb.DB, statement sq.Sqlizer) ([]string, error) {
	text, args, err := statement.ToSql()
	if err != nil {
		return nil, err
	}
	rows, err := db.Query(ctx, text, args...)
	if err != nil {
		return nil, errors.Join(err, errors.New(text))
	}
	defer rows.Close()
	var values []string
	for rows.Next() {
		var value sql.NullString
		if err := rows.Scan(&value); err != nil {
			return nil, err
		}
		values = append(values, value.String)
	}
	if err := rows.Err(); err != nil {
		return nil, errors.Join(err, errors.New(text))
	}
	return values, nil
}
