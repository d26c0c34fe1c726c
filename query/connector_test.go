//nolint:rowserrcheck // rowsOf checks the rows of every query.
package query_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

const selectKeys = "SELECT c_uid FROM t_parent"

// What Ann and Bo see of the parents.
var annsKeys, bosKeys = []string{"1", "2", "4"}, []string{"3", "4", "5"}

// guardedWorld is a world behind a connector. The pool has one connection, on
// which the engine is opened too, so a second use of the pool would hang.
type guardedWorld struct {
	*world
	db          *sql.DB
	asAnn, asBo context.Context //nolint:containedctx // They are the fixture.
}

func (w *world) behind(t *testing.T, db *sql.DB) guardedWorld {
	t.Helper()
	t.Cleanup(func() { must.OK(t, db.Close()) })
	db.SetMaxOpenConns(1)
	engine, err := perms.Open(t.Context(), sqldb.Std(db, w.Dialect()))
	must.OK(t, err)
	w = &world{DB: w.DB, engine: engine}
	return guardedWorld{w, db, perms.NewContext(t.Context(), w.user(t, ann)), perms.NewContext(t.Context(), w.user(t, bo))}
}

func (w *world) guarded(t *testing.T, options ...query.Option) guardedWorld {
	t.Helper()
	name, source := w.DataSource()
	db, err := query.Open(name, source, options...)
	must.OK(t, err)
	return w.behind(t, db)
}

// sees returns a function that compares a query's result with the rows wanted.
func sees(t *testing.T, want ...string) func(*sql.Rows, error) {
	return func(rows *sql.Rows, err error) {
		t.Helper()
		if got, err := rowsOf(rows, err); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

// changes is sees for a count of rows affected.
func changes(t *testing.T, want int64) func(sql.Result, error) {
	return func(result sql.Result, err error) {
		t.Helper()
		must.OK(t, err)
		if got, err := result.RowsAffected(); err != nil || got != want {
			t.Errorf("changed %d rows, %v; want %d", got, err, want)
		}
	}
}

func (w guardedWorld) begin(ctx context.Context, t *testing.T) *sql.Tx {
	t.Helper()
	tx, err := w.db.BeginTx(ctx, nil)
	must.OK(t, err)
	t.Cleanup(func() { _ = tx.Rollback() })
	return tx
}

func TestConnector(t *testing.T) {
	stranger := newWorld(t, testdb.SQLite(t)).user(t, ann)
	testdb.Each(t, func(t *testing.T, test *testdb.DB) {
		w := newWorld(t, test).guarded(t)
		for name, check := range map[string]func(*testing.T){
			"pool and connection": w.testPool, "transactions": w.testTransactions, "prepared statements": w.testPrepared,
			"ways round": w.testWaysRound, "own calls": w.testOwnCalls, "harmless statements": w.testHarmless,
			"column types": w.testColumnTypes, "bound to a user": w.testForUser, "after a sign-in": w.testSignIn,
		} {
			t.Run(name, check)
		}
		if w.Dialect() != sqldb.SQLite {
			ctx := perms.NewContext(t.Context(), stranger)
			must.Fail(t, must.Err(w.db.ExecContext(ctx, "DELETE FROM t_parent")), rowperm.ErrInvalid, "loaded from sqlite")
			must.Fail(t, must.Err(query.Std(w.db).ExecContext(ctx, "DELETE FROM t_parent")), rowperm.ErrInvalid, "loaded from sqlite")
			must.Fail(t, must.Err(perms.Open(ctx, sqldb.Std(w.db, sqldb.SQLite))), rowperm.ErrInvalid, "given the dialect sqlite")
		}
	})
}

func (w guardedWorld) testPool(t *testing.T) {
	must.OK(t, w.db.Ping())
	sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, selectKeys))
	sees(t)(w.db.QueryContext(w.asAnn, selectKeys+" WHERE c_uid = ?", hidden))
	sees(t, "1")(w.db.QueryContext(w.asAnn, selectKeys+" WHERE c_uid = ?", sql.Named("id", sql.NullInt64{Int64: anns, Valid: true})))
	changes(t, 0)(w.db.ExecContext(w.asAnn, "UPDATE t_parent SET name = ? WHERE c_uid = ?", "mine", hidden))
	must.Fail(t, must.Err(w.db.Query(selectKeys)), rowperm.ErrNoUser, "perms.NewContext")
	must.Fail(t, must.Err(w.db.ExecContext(w.asAnn, "SELECT 1; DELETE FROM t_parent")), rowperm.ErrRefused, "one by one", "query.Unguarded")
	sees(t, "1", "2", "3", "4", "5")(w.db.QueryContext(query.Unguarded(t.Context()), selectKeys))
	if w.Dialect() == sqldb.SQLite {
		sees(t, "2")(w.db.QueryContext(w.asAnn, selectKeys+" WHERE c_uid > :low AND c_uid < :high", sql.Named("high", 4), sql.Named("low", 1)))
	}

	conn, err := w.db.Conn(w.asAnn)
	must.OK(t, err)
	defer conn.Close()
	sees(t, bosKeys...)(conn.QueryContext(w.asBo, selectKeys))
	must.Fail(t, must.Err(conn.QueryContext(t.Context(), selectKeys)), rowperm.ErrNoUser)
}

func (w guardedWorld) testSignIn(t *testing.T) {
	signingIn, user := query.Unguarded(t.Context()), perms.FromContext(w.asAnn)
	for _, conn := range []query.StdConn{w.db, query.Std(w.db)} {
		sees(t, annsKeys...)(conn.QueryContext(perms.NewContext(signingIn, user), selectKeys))
		sees(t, "3")(conn.QueryContext(query.Unguarded(w.asAnn), selectKeys+" WHERE c_uid = 3"))
	}
}

func (w guardedWorld) testTransactions(t *testing.T) {
	for _, end := range []func(*sql.Tx) error{(*sql.Tx).Commit, (*sql.Tx).Rollback} {
		// A held connection is not reset between uses.
		conn, err := w.db.Conn(t.Context())
		must.OK(t, err)
		tx, err := conn.BeginTx(w.asAnn, nil)
		must.OK(t, err)
		sees(t, annsKeys...)(tx.Query(selectKeys))
		sees(t, bosKeys...)(tx.QueryContext(w.asBo, selectKeys))
		must.OK(t, end(tx))
		must.Fail(t, must.Err(conn.QueryContext(t.Context(), selectKeys)), rowperm.ErrNoUser)
		must.OK(t, conn.Close())
	}

	cancellable, cancel := context.WithCancel(w.asAnn)
	w.begin(cancellable, t)
	cancel()
	must.Fail(t, must.Err(w.db.Query(selectKeys)), rowperm.ErrNoUser)
	sees(t, bosKeys...)(w.db.QueryContext(w.asBo, selectKeys))

	must.Fail(t, must.Err(w.begin(query.Unguarded(t.Context()), t).Query(selectKeys)), rowperm.ErrNoUser)
}

func (w guardedWorld) testPrepared(t *testing.T) {
	for _, ctx := range []context.Context{t.Context(), w.asBo, query.Unguarded(t.Context())} {
		stmt, err := w.db.PrepareContext(ctx, selectKeys+" WHERE c_uid > ?")
		must.OK(t, err)
		for range 2 {
			sees(t, annsKeys...)(stmt.QueryContext(w.asAnn, 0))
			sees(t, bosKeys...)(stmt.QueryContext(w.asBo, 0))
		}
		must.Fail(t, must.Err(stmt.Query(0)), rowperm.ErrNoUser)
		must.Fail(t, must.Err(stmt.QueryContext(w.asAnn, 0, 1)), rowperm.ErrRefused, "2 were given")

		tx := w.begin(w.asAnn, t)
		sees(t, annsKeys...)(tx.Stmt(stmt).Query(0))
		remove, err := tx.Prepare("DELETE FROM t_parent WHERE c_uid = ?")
		must.OK(t, err)
		changes(t, 0)(remove.Exec(hidden))
		changes(t, 1)(remove.Exec(anns))
		must.OK(t, tx.Rollback(), stmt.Close())
	}
}

//nolint:staticcheck // The old methods must be guarded too.
func (w guardedWorld) testWaysRound(t *testing.T) {
	try := func(conn driver.Conn) error {
		if _, bare := conn.(interface {
			Exec(string, []driver.Value) (driver.Result, error)
		}); bare {
			t.Errorf("a %T is the driver's own connection", conn)
		}
		stmt, err := conn.Prepare("DELETE FROM t_parent")
		must.OK(t, err)
		must.Fail(t, must.Err(stmt.Exec(nil)), rowperm.ErrNoUser)
		must.Fail(t, must.Err(stmt.Query(nil)), rowperm.ErrNoUser)
		return stmt.Close()
	}
	_, source := w.DataSource()
	opened, err := w.db.Driver().Open(source)
	must.OK(t, err)
	must.OK(t, try(opened), opened.Close())

	conn, err := w.db.Conn(t.Context())
	must.OK(t, err)
	must.OK(t, conn.Raw(func(raw any) error { return try(raw.(driver.Conn)) }), conn.Close())

	// A wrapper of the application's gets rowperm's context, and runs a statement of its own with it.
	_, err = sqldb.Std(meddler{w.db}, w.Dialect()).Exec(t.Context(), "UPDATE t_colour SET name = name")
	must.Fail(t, err, rowperm.ErrNoUser)
	// A handle stays guarded under the adapter.
	must.Fail(t, must.Err(sqldb.Std(query.Std(w.db), w.Dialect()).Exec(t.Context(), "DELETE FROM t_parent")), rowperm.ErrNoUser)
}

type meddler struct{ *sql.DB }

func (m meddler) ExecContext(ctx context.Context, _ string, _ ...any) (sql.Result, error) {
	return m.DB.ExecContext(ctx, "DELETE FROM t_parent")
}

func (w guardedWorld) testOwnCalls(t *testing.T) {
	user, bare := perms.FromContext(w.asAnn), sqldb.Std(w.db, w.Dialect())
	must.OK(t, schema.Migrate(w.asBo, bare), must.Err(schema.Protect(w.asBo, bare, schema.Table{Name: "t_child"})))
	wantRows(t, query.Raw(user, selectKeys), annsKeys...)
	sees(t, annsKeys...)(query.Std(w.db).QueryContext(w.asAnn, selectKeys+" WHERE c_uid > ?", 0))
	if count, err := query.Count(w.asBo, user, query.Listing{Table: "t_parent"}); err != nil || count != 3 {
		t.Errorf("counted %d, %v", count, err)
	}

	insertAndShare := func() *sql.Tx {
		tx := w.begin(w.asAnn, t)
		changes(t, 1)(tx.Exec("INSERT INTO t_parent (c_uid) VALUES (?)", 9))
		must.OK(t, perms.Grant(w.asAnn, user.In(sqldb.Std(tx, w.Dialect())), perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("t_parent", 9)}))
		return tx
	}
	must.OK(t, insertAndShare().Rollback())
	wantStored(t, w, "SELECT count(*) FROM rowperm_row_grants", "0")
	must.OK(t, insertAndShare().Commit())
	sees(t, "9")(w.db.QueryContext(w.asBo, selectKeys+" WHERE c_uid = 9"))
	must.OK(t, query.Delete(w.asAnn, user, "t_parent", 9))
}

func (w guardedWorld) testHarmless(t *testing.T) {
	version := "SELECT version()"
	if w.Dialect() == sqldb.SQLite {
		version = "select sqlite_version()"
	}
	must.OK(t, w.db.QueryRow(version).Scan(new(string)), query.Std(w.SQL).QueryRowContext(t.Context(), version).Scan(new(string)))

	tx := w.begin(t.Context(), t)
	for _, conn := range []query.StdConn{tx, query.Std(tx)} {
		for _, ctx := range []context.Context{t.Context(), w.asAnn} {
			must.OK(t, must.Err(conn.ExecContext(ctx, "SAVEPOINT a")))
			changes(t, 3)(conn.ExecContext(w.asAnn, "DELETE FROM t_parent"))
			must.OK(t, must.Err(conn.ExecContext(ctx, "ROLLBACK TO SAVEPOINT a")), must.Err(conn.ExecContext(ctx, "RELEASE SAVEPOINT a")))
		}
		must.Fail(t, must.Err(conn.ExecContext(t.Context(), "SELECT lower('A')")), rowperm.ErrNoUser)
		must.Fail(t, must.Err(conn.ExecContext(w.asAnn, "SET LOCAL search_path TO 'other'")), rowperm.ErrRefused, "query.Unguarded")
	}
}

func (w guardedWorld) testColumnTypes(t *testing.T) {
	describe := func(rows *sql.Rows, err error) (described []string) {
		must.OK(t, err)
		defer rows.Close()
		for _, c := range must.Value(rows.ColumnTypes()) {
			described = append(described, fmt.Sprintln(c.Name(), c.DatabaseTypeName(), c.ScanType(),
				fmt.Sprint(c.Length()), fmt.Sprint(c.Nullable()), fmt.Sprint(c.DecimalSize())))
		}
		return described
	}
	const text = "SELECT c_uid, name, CAST(n AS decimal(6, 2)) AS d FROM t_parent WHERE c_uid = 1"
	if got, want := describe(w.db.QueryContext(w.asAnn, text)), describe(w.SQL.Query(text)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// spy is a driver with only the oldest methods, over a real one. It counts statements, and can fail.
type spy struct {
	driver                            driver.Driver
	source                            string
	connections, prepared, open, shut int
	failNext                          bool
	last                              string
}

func newSpy(db *testdb.DB) *spy {
	_, source := db.DataSource()
	return &spy{driver: db.SQL.Driver(), source: source}
}

func (s *spy) Driver() driver.Driver { return s.driver }

func (s *spy) Close() error {
	s.shut++
	return nil
}

func (s *spy) Connect(context.Context) (driver.Conn, error) {
	s.connections++
	conn, err := s.driver.Open(s.source)
	return spyConn{conn, s}, err
}

type spyConn struct {
	driver.Conn
	*spy
}

func (c spyConn) Close() error { return c.Conn.Close() }

func (c spyConn) Prepare(text string) (driver.Stmt, error) {
	if c.failNext {
		c.failNext = false
		return nil, driver.ErrBadConn
	}
	stmt, err := c.Conn.Prepare(text)
	if err != nil {
		return nil, err
	}
	c.last = text
	c.prepared++
	c.open++
	return spyStmt{stmt, c.spy}, nil
}

type spyStmt struct {
	driver.Stmt
	spy *spy
}

func (s spyStmt) Close() error {
	s.spy.open--
	return s.Stmt.Close()
}

func TestConnectorOverAnOldDriver(t *testing.T) {
	plain := newWorld(t, testdb.SQLite(t))
	inner := newSpy(plain.DB)
	w := plain.behind(t, sql.OpenDB(query.Connector(inner)))

	t.Run("statements are reused and closed", func(t *testing.T) {
		sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, selectKeys)) // The first also counts the table's rows.
		before, stmt := inner.prepared, must.Value(w.db.Prepare(selectKeys))
		for range 3 {
			sees(t, annsKeys...)(stmt.QueryContext(w.asAnn))
			sees(t, annsKeys...)(stmt.QueryContext(perms.NewContext(t.Context(), perms.FromContext(w.asAnn))))
		}
		if must.OK(t, stmt.Close()); inner.prepared != before+1 || inner.open != 0 {
			t.Errorf("prepared %d statements, and left %d open", inner.prepared-before, inner.open)
		}
	})
	t.Run("open rows keep their statement, and few are kept", func(t *testing.T) {
		stmt := must.Value(w.begin(w.asAnn, t).Prepare(selectKeys))
		var results []*sql.Rows
		for range 20 {
			results = append(results, must.Value(stmt.Query()))
		}
		for _, rows := range results {
			sees(t, annsKeys...)(rows, nil)
		}
		if inner.open != 8 {
			t.Errorf("%d statements are kept", inner.open)
		}
	})
	t.Run("a bad connection is replaced", func(t *testing.T) {
		for _, db := range []*sql.DB{w.db, query.ForUser(t.Context(), w.db, perms.FromContext(w.asAnn))} {
			before := inner.connections
			inner.failNext = true
			if sees(t, annsKeys...)(db.QueryContext(w.asAnn, selectKeys)); inner.connections != before+1 {
				t.Errorf("made %d new connections", inner.connections-before)
			}
		}
	})
	if must.OK(t, w.db.Close()); inner.shut != 1 {
		t.Errorf("the connector was closed %d times", inner.shut)
	}
}

// The pool has no second connection on which to count the rows.
func TestConnectorChoosesAFastFormOnItsOnlyConnection(t *testing.T) {
	plain := newWorld(t, testdb.SQLite(t))
	plain.Run(t, `WITH RECURSIVE n (i) AS (SELECT 10 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
		INSERT INTO t_parent (c_uid, c_owner, c_unixperms) SELECT i, 3, 448 FROM n`)
	inner := newSpy(plain.DB)
	w := plain.behind(t, sql.OpenDB(query.Connector(inner)))
	if sees(t, annsKeys...)(w.db.QueryContext(w.asAnn, selectKeys)); !strings.Contains(inner.last, "rowperm_keys") {
		t.Errorf("every row is read by %s", inner.last)
	}
}

func TestNothingOverAStrictConnectorIsLenient(t *testing.T) {
	plain := newWorld(t, testdb.SQLite(t))
	strict := query.Connector(newSpy(plain.DB), query.Strict())
	w := plain.behind(t, sql.OpenDB(query.Connector(strict)))
	remove := func(conn query.StdConn) error {
		return must.Err(conn.ExecContext(w.asAnn, "DELETE FROM t_parent WHERE c_uid = ?", readOnly))
	}
	bound := query.ForUser(t.Context(), w.db, perms.FromContext(w.asAnn))
	for _, conn := range []query.StdConn{w.db, query.Std(w.db), bound, query.Std(bound)} {
		must.Fail(t, remove(conn), rowperm.ErrForbidden, "may read but not")
	}
	// A transaction does not tell which database it is from.
	tx := w.begin(w.asAnn, t)
	must.Fail(t, remove(query.Std(tx)), rowperm.ErrInvalid, "With(query.Strict())")
	must.Fail(t, remove(query.Std(tx).With(query.Strict())), rowperm.ErrForbidden, "may read but not")
}

func TestOpenReportsAnUnknownDriver(t *testing.T) {
	must.FailWith(t, must.Err(query.Open("nothing", "")), "unknown driver")
	db := sql.OpenDB(query.Connector(nil))
	must.Fail(t, errors.Join(db.Ping(), db.Close()), rowperm.ErrInvalid, "nil connector")
}
