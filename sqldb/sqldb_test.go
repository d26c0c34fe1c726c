package sqldb_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSavepointsNest(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		db.Script(t, "CREATE TABLE n (v INTEGER)")
		insertIn := func(parent sqldb.DB, v int) sqldb.Tx {
			tx, err := parent.Begin(ctx)
			must(t, err)
			_, err = tx.Exec(ctx, fmt.Sprintf("INSERT INTO n VALUES (%d)", v))
			must(t, err)
			return tx
		}
		outer := insertIn(db.DB, 1)
		undone := insertIn(outer, 2)
		must(t, insertIn(undone, 3).Commit(ctx))
		must(t, undone.Rollback(ctx))
		kept := insertIn(outer, 4)
		must(t, kept.Commit(ctx))
		must(t, kept.Rollback(ctx))
		must(t, outer.Commit(ctx))
		must(t, outer.Rollback(ctx))
		if got := db.Strings(t, "SELECT v FROM n ORDER BY v"); !slices.Equal(got, []string{"1", "4"}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestBeginOnAConnectionCannotCommitItsCallersTransaction(t *testing.T) {
	conn, err := testdb.Postgres(t).Pool.Acquire(t.Context())
	must(t, err)
	defer conn.Release()
	tx, err := conn.Begin(t.Context())
	must(t, err)
	defer tx.Rollback(t.Context())
	for _, handle := range []sqldb.PgxConn{conn, conn.Conn()} {
		if _, err := sqldb.Pgx(handle).Begin(t.Context()); err == nil {
			t.Errorf("%T began a second transaction", handle)
		}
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
