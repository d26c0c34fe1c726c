//nolint:rowserrcheck // rowsOf checks the rows of every query.
package query_test

import (
	"database/sql"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// TestASessionCannotPutOtherTablesInPlace makes each name mean a copy, in which the
// rows are called "other", and whose grants would let Ann read every parent.
func TestASessionCannotPutOtherTablesInPlace(t *testing.T) {
	for name, c := range map[string]struct {
		open func(testing.TB) *testdb.DB
		// copies says where the copies go. The statements in then make names mean them.
		copies func(*testing.T, *sql.Conn) (prefix string, then []string)
	}{
		"postgres search path": {testdb.Postgres, func(t *testing.T, conn *sql.Conn) (string, []string) {
			run(t, sqldb.Std(conn, sqldb.Postgres), "CREATE SCHEMA other")
			return "other.", []string{"SET search_path = other"}
		}},
		"postgres temporary tables": {testdb.Postgres, func(*testing.T, *sql.Conn) (string, []string) { return "pg_temp.", nil }},
		"sqlite temporary tables":   {testdb.SQLite, func(*testing.T, *sql.Conn) (string, []string) { return "temp.", nil }},
		"mysql database": {testdb.MySQL, func(t *testing.T, _ *sql.Conn) (string, []string) {
			other := testdb.MySQL(t).Strings(t, "SELECT DATABASE()")[0]
			return other + ".", []string{"USE " + other}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w, ctx := newWorld(t, c.open(t)).guarded(t), t.Context()
			w.grantRow(t, w, "user:2", "read", "t_parent", writeOnly)
			conn := must.Value(w.db.Conn(ctx))
			defer conn.Close()
			session := sqldb.Std(conn, w.Dialect())
			prefix, then := c.copies(t, conn)
			for _, table := range []string{"t_parent", "t_colour", "rowperm_row_grants", "rowperm_table_grants"} {
				run(t, session, "CREATE TABLE "+prefix+table+" AS SELECT * FROM "+table)
			}
			for _, text := range append(then,
				"UPDATE t_parent SET name = 'other'", "UPDATE t_colour SET name = 'other'",
				"UPDATE rowperm_row_grants SET key_int = 3",
				"UPDATE rowperm_table_grants SET action = 'read'",
			) {
				run(t, session, text)
			}

			user, err := w.engine.In(session).User(ctx, ann)
			must.OK(t, err)
			asAnn := perms.NewContext(ctx, user)
			sees(t, "hers too|p2", "hers|p1", "read-only|p4", "write-only|NULL")(conn.QueryContext(asAnn,
				"SELECT t_parent.name, c.name FROM t_parent LEFT JOIN t_colour c ON id = c_uid"))
			must.Fail(t, query.Get(ctx, user, "t_parent", hidden, query.Columns{"name": new(string)}), rowperm.ErrNotFound)
			changes(t, 1)(conn.ExecContext(asAnn, "INSERT INTO t_parent (c_uid) VALUES (9)"))
			changes(t, 1)(conn.ExecContext(asAnn, "DELETE FROM t_parent WHERE c_uid IN (2, 3)"))
			must.OK(t, perms.Grant(ctx, user, perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("t_parent", anns)}))

			wantStored(t, w, "SELECT c_uid FROM t_parent", "1", "3", "4", "5", "9")
			wantStored(t, w, "SELECT key_int FROM rowperm_row_grants", "1", "5")
			wantStored(t, session, "SELECT count(*) FROM t_parent", "5")
			wantStored(t, session, "SELECT key_int FROM rowperm_row_grants", "3")
		})
	}
}

func TestAnAttachedTableNeverStandsInForAMissingOne(t *testing.T) {
	w := newWorld(t, testdb.SQLite(t)).guarded(t)
	for _, text := range []string{"ATTACH ':memory:' AS other", "CREATE TABLE other.t_parent AS SELECT * FROM t_parent", "DROP TABLE main.t_parent"} {
		run(t, sqldb.Std(w.db, sqldb.SQLite), text)
	}
	must.FailWith(t, must.Err(w.db.QueryContext(w.asAnn, selectKeys)), "no such table")
}

func TestAPublicCatalogueViewNeedsNoSchema(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t))
	const text = "SELECT count(*) FROM pg_stat_activity WHERE pid = pg_backend_pid()"
	wantError(t, query.Raw(w.user(t, ann), text), rowperm.ErrUnknownTable, "pg_stat_activity")
	must.OK(t, must.Err(schema.DeclarePublic(t.Context(), w.DB.DB, "pg_catalog.pg_stat_activity")))
	wantRows(t, query.Raw(w.user(t, ann), text), "1")
}
