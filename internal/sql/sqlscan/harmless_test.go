package sqlscan_test

import (
	"testing"

	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

func TestOnlyListedStatementsAreHarmless(t *testing.T) {
	for _, text := range []string{
		"SAVEPOINT sp1", "savepoint `a_1`;", `RELEASE SAVEPOINT "a-b"`, "RELEASE a", "ROLLBACK TO a", "ROLLBACK WORK TO SAVEPOINT a",
		"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", "SET CONSTRAINTS ALL DEFERRED",
		"SET LOCAL lock_timeout = '2 s'", "set local statement_timeout to 500",
		"SELECT current_setting('server_version_num'), current_setting('crdb_version', true)", "SELECT @@version, @@collation_server",
		"SELECT 1", "select sqlite_version()", "SELECT VERSION() AS v, now()", "-- name: Ping :one\nSELECT 1\n", "SELECT 1 /*app='shop'*/",
	} {
		if !sqlscan.Harmless(text) {
			t.Errorf("%q is not harmless", text)
		}
	}
	for _, text := range []string{
		"", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT a; DELETE FROM t", "SAVEPOINT a\nDELETE FROM t",
		"SET LOCAL role = 'admin'", "SET LOCAL search_path TO 't2'", "SET lock_timeout = 1", "SET LOCAL lock_timeout = (SELECT n FROM t)",
		"SET TRANSACTION SNAPSHOT '1'", "SET LOCAL lock_timeout = 1, role = 2", "SET SESSION TRANSACTION READ ONLY",
		"SELECT current_setting('app.user')", "SELECT @@last_insert_id",
		"SELECT secrets()", "SELECT other.version()", "SELECT 1 FROM t", "SELECT version(), (SELECT n FROM t)", "SELECT last_insert_id()",
		"SELECT 1 /*! , (SELECT n FROM t) */", "SELECT 1 /*M! , (SELECT n FROM t) */", "SELECT 1 --(SELECT n FROM t)\n",
		"-- a\rDELETE FROM t; --\nSELECT 1", "/* /* */ SELECT 1",
	} {
		if sqlscan.Harmless(text) {
			t.Errorf("%q is harmless", text)
		}
	}
}
