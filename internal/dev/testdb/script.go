package testdb

import (
	"context"
	"database/sql"
	_ "embed"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/sqldb"
)

// Classic is the script of the classic layout: three users, two events and
// their privileges. It runs on every engine.
//
//go:embed classic.sql
var Classic string

// LoadClassic runs [Classic].
func (db *DB) LoadClassic(t testing.TB) {
	t.Helper()
	db.Script(t, Classic)
}

// Script runs any number of statements, and fails the test on an error.
func (db *DB) Script(t testing.TB, script string) {
	t.Helper()
	if err := db.script(context.Background(), script); err != nil {
		t.Fatalf("%v\nin: %s", err, script)
	}
}

func (db *DB) script(ctx context.Context, script string) error {
	target := db.SQL
	if db.Dialect() == sqldb.MySQL {
		// The code under test must not get a connection that takes several statements.
		scripting, err := open(withOptions(db.URL, "multiStatements=true"), "")
		if err != nil {
			return err
		}
		defer scripting.SQL.Close()
		target = scripting.SQL
	}
	_, err := target.ExecContext(ctx, script)
	return err
}

// Run runs one statement, with ? for each argument on every engine, and fails
// the test on an error.
func (db *DB) Run(t testing.TB, statement string, args ...any) {
	t.Helper()
	if _, err := db.SQL.ExecContext(context.Background(), db.rebind(statement, args), args...); err != nil {
		t.Fatalf("%v\nin: %s", err, statement)
	}
}

// Strings runs a query, with ? or the engine's own placeholders, and returns
// each row as its values joined by "|". It fails the test on an error.
func (db *DB) Strings(t testing.TB, query string, args ...any) []string {
	t.Helper()
	rows, err := db.strings(context.Background(), query, args...)
	if err != nil {
		t.Fatalf("%v\nin: %s", err, query)
	}
	return rows
}

func (db *DB) strings(ctx context.Context, query string, args ...any) ([]string, error) {
	rows, err := db.SQL.QueryContext(ctx, db.rebind(query, args), args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	var lines []string
	for rows.Next() {
		texts, err := scanTexts(rows, len(columns))
		if err != nil {
			return nil, err
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	return lines, rows.Err()
}

func scanTexts(rows *sql.Rows, width int) ([]string, error) {
	values, targets := make([]sql.NullString, width), make([]any, width)
	for i := range values {
		targets[i] = &values[i]
	}
	if err := rows.Scan(targets...); err != nil {
		return nil, err
	}
	texts := make([]string, width)
	for i, value := range values {
		if texts[i] = value.String; !value.Valid {
			texts[i] = "NULL"
		}
	}
	return texts, nil
}

func (db *DB) rebind(statement string, args []any) string {
	if db.Dialect() != sqldb.Postgres || len(args) == 0 || strings.Contains(statement, "$1") {
		return statement
	}
	rebound, _ := sq.Dollar.ReplacePlaceholders(statement) // It cannot fail.
	return rebound
}
