//nolint:rowserrcheck // rowsOf checks the rows of every query.
package query_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func TestPgxFeaturesPassThroughTheGuard(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t)).guarded(t)

	t.Run("arguments and options", func(t *testing.T) {
		const simple, byName = pgx.QueryExecModeSimpleProtocol, selectKeys + " WHERE c_uid = ANY(@keys)"
		named := pgx.NamedArgs{"keys": []int64{anns, hidden}}
		for _, args := range [][]any{{named}, {simple, named}, {named, simple}} {
			for _, conn := range []query.StdConn{w.db, query.Std(w.SQL), query.Std(w.db)} {
				sees(t, "1")(conn.QueryContext(w.asAnn, byName, args...))
				sees(t, "1")(conn.QueryContext(w.asAnn, selectKeys+" WHERE c_uid = ANY($1)", simple, named["keys"]))
			}
			var keys []int64
			err := query.Pgx(w.Pool).QueryRow(w.asAnn, "SELECT ARRAY("+byName+")", args...).Scan(&keys)
			if err != nil || len(keys) != 1 {
				t.Errorf("got %v, %v", keys, err)
			}
		}
	})
	t.Run("settings of a transaction", func(t *testing.T) {
		tx, handleTx := w.begin(w.asAnn, t), must.Value(query.Pgx(w.Pool).Begin(w.asAnn))
		defer handleTx.Rollback(t.Context())
		for _, text := range []string{"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "SET LOCAL lock_timeout = '2s'"} {
			must.OK(t, must.Err(tx.Exec(text)), must.Err(handleTx.Exec(w.asAnn, text)))
		}
		sees(t, "2s")(tx.Query("SELECT current_setting('lock_timeout')"))
	})
	t.Run("texts that never repeat are not prepared", func(t *testing.T) {
		for i := range 20 {
			sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, fmt.Sprintf("%s WHERE name <> 'once %d'", selectKeys, i)))
			sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, selectKeys+" WHERE name <> 'often'"))
		}
		sees(t, "0|true")(w.db.QueryContext(query.Unguarded(t.Context()), `SELECT count(*) FILTER (WHERE statement LIKE $1),
			bool_or(statement LIKE $2) FROM pg_prepared_statements`, "%'once %", "%'often'%"))
	})
	t.Run("a connection that the server ended is replaced", func(t *testing.T) {
		var process int
		must.OK(t, w.db.QueryRowContext(w.asAnn, "SELECT pg_backend_pid()").Scan(&process))
		w.Run(t, fmt.Sprintf("SELECT pg_terminate_backend(%d, 10000)", process))
		_ = w.db.Ping() // It fails unless the pool noticed first.
		sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, selectKeys))
	})
}

// On another driver the option is a number, and would take the place of the user's ID.
func TestAPgxOptionNeverShiftsAnotherDriversArguments(t *testing.T) {
	w := newWorld(t, testdb.SQLite(t)).guarded(t)
	ctx, mode := perms.NewContext(t.Context(), w.user(t, ann)), pgx.QueryExecMode(bo)
	must.FailWith(t, must.Err(query.Std(w.SQL).QueryContext(ctx, selectKeys, mode)), "unsupported type")
	must.Fail(t, must.Err(w.db.QueryContext(ctx, selectKeys, mode)), rowperm.ErrRefused, "1 were given")
}
