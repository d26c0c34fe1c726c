package schema_test

import (
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestConcurrentCallsBehindPgBouncer(t *testing.T) {
	testdb.Long(t)
	postgres, err := server.StartPostgres()
	testdb.Keep(t, postgres, err)
	pooler, err := postgres.StartPgBouncer("default_pool_size=2")
	testdb.Keep(t, pooler, err)
	// This PgBouncer may be too old to follow prepared statements.
	pool, err := pgxpool.New(t.Context(), pooler.URL()+"&default_query_exec_mode=exec")
	must.OK(t, err)
	defer pool.Close()

	db, table := testdb.Connect(t, postgres.URL()), schema.Table{Name: "big"}
	db.Script(t, "CREATE TABLE big (id integer PRIMARY KEY); INSERT INTO big SELECT generate_series(1, 40000)")
	together(t, db, func(sqldb.DB) error {
		if err := schema.Migrate(t.Context(), sqldb.Pgx(pool)); err != nil {
			return err
		}
		_, err := schema.Protect(t.Context(), sqldb.Pgx(pool), table)
		return err
	})
	wantSettled(t, db, table)
	wantRows(t, db, "SELECT pid FROM pg_locks WHERE locktype = 'advisory'")
}
