package sqldb_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestSavepointsNest(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		db.Script(t, "CREATE TABLE n (v INTEGER)")
		insertIn := func(parent sqldb.DB, v int) sqldb.Tx {
			tx, err := parent.Begin(ctx)
			must.OK(t, err)
			_, err = tx.Exec(ctx, fmt.Sprintf("INSERT INTO n VALUES (%d)", v))
			must.OK(t, err)
			return tx
		}
		outer := insertIn(db.DB, 1)
		undone := insertIn(outer, 2)
		must.OK(t, insertIn(undone, 3).Commit(ctx))
		must.OK(t, undone.Rollback(ctx))
		kept := insertIn(outer, 4)
		must.OK(t, kept.Commit(ctx))
		must.OK(t, kept.Rollback(ctx))
		must.OK(t, outer.Commit(ctx))
		must.OK(t, outer.Rollback(ctx))
		if got := db.Strings(t, "SELECT v FROM n ORDER BY v"); !slices.Equal(got, []string{"1", "4"}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestBeginOnAConnectionCannotCommitItsCallersTransaction(t *testing.T) {
	conn, err := testdb.Postgres(t).Pool.Acquire(t.Context())
	must.OK(t, err)
	defer conn.Release()
	tx, err := conn.Begin(t.Context())
	must.OK(t, err)
	defer tx.Rollback(t.Context())
	for _, handle := range []sqldb.PgxConn{conn, conn.Conn()} {
		must.FailWith(t, must.Err(sqldb.Pgx(handle).Begin(t.Context())), "inside a transaction")
	}
}

func ExampleStd() {
	temp, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()

	db := sqldb.Std(temp.SQL, sqldb.SQLite)
	changed, err := db.Exec(context.Background(), "UPDATE t_event SET c_description = ?", "TBA")
	fmt.Println(db.Dialect(), changed, err)
	// Output: sqlite 2 <nil>
}
