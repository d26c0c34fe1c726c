package schema_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// eachMigrated runs a test on a migrated database of every engine, beside other such tests.
func eachMigrated(t *testing.T, test func(t *testing.T, db *testdb.DB)) {
	t.Helper()
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { test(t, migrated(t, db)) })
}

func migrated(t testing.TB, db *testdb.DB) *testdb.DB {
	t.Helper()
	return preset.Migrated(t, db, "")
}

func protect(t *testing.T, db *testdb.DB, table schema.Table, options ...schema.Option) schema.Report {
	t.Helper()
	report, err := schema.Protect(t.Context(), db.DB, table, options...)
	must.OK(t, err)
	return report
}

func wantRows(t *testing.T, db *testdb.DB, query string, want ...string) {
	t.Helper()
	if got := db.Strings(t, query); !slices.Equal(got, want) {
		t.Errorf("%s\n got %q\nwant %q", query, got, want)
	}
}

func warns(report schema.Report, text string) bool {
	return slices.ContainsFunc(report.Warnings, func(w schema.Warning) bool { return strings.Contains(w.Message, text) })
}

// share grants read on rows with integer keys to user 2.
func share(t *testing.T, db *testdb.DB, table, org string, keys ...int) {
	t.Helper()
	for _, key := range keys {
		db.Run(t, "INSERT INTO rowperm_row_grants (table_name, key_int, org, action, subject) VALUES (?, ?, ?, 'read', 'user:2')", table, key, org)
	}
}

func wantShared(t *testing.T, db *testdb.DB, table string, keys ...string) {
	t.Helper()
	wantRows(t, db, "SELECT key_int FROM rowperm_row_grants WHERE table_name = '"+table+"' ORDER BY 1", keys...)
}

func truncate(db *testdb.DB, table string) string {
	if db.Dialect() == sqldb.SQLite {
		return "DELETE FROM " + table
	}
	return "TRUNCATE TABLE " + table
}
