package production

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// waitLimit is the longest wait for something that is sure to happen.
const waitLimit = time.Minute

func TestMain(m *testing.M) {
	if operation := os.Getenv(clientOperation); operation != "" {
		os.Exit(runAsClient(operation))
	}
	before := runtime.NumGoroutine()
	code := testdb.Run(m)
	if code == 0 && !goroutinesEnd(before) {
		fmt.Fprintln(os.Stderr, "goroutines outlived the tests:")
		_ = pprof.Lookup("goroutine").WriteTo(os.Stderr, 1)
		code = 1
	}
	os.Exit(code)
}

// goroutinesEnd waits until no more than a number of goroutines are left.
func goroutinesEnd(left int) bool {
	for deadline := time.Now().Add(5 * time.Second); runtime.NumGoroutine() > left; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func eventually(t testing.TB, try func() error) {
	t.Helper()
	deadline := time.Now().Add(waitLimit)
	for err := try(); err != nil; err = try() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func startPostgres(t testing.TB, settings ...string) *server.Postgres {
	t.Helper()
	testdb.Long(t)
	pg, err := server.StartPostgres(settings...)
	testdb.Keep(t, pg, err)
	return pg
}

// host makes databases on one engine.
type host struct {
	// Process is set if the server is the test's own, to kill or to put behind a proxy.
	*server.Process
	newDatabase func(t testing.TB) *testdb.DB
}

// privateHost starts a server of an engine other than SQLite.
func privateHost(t *testing.T, engine testdb.Driver) host {
	t.Helper()
	if engine.Name == "postgres" {
		pg := startPostgres(t)
		return hostOn(t, &pg.Process, pg.URL(), pg.DatabaseURL)
	}
	maria, err := server.StartMariaDB()
	testdb.Keep(t, maria, err)
	return hostOn(t, &maria.Process, maria.URL(), maria.DatabaseURL)
}

func hostOn(t *testing.T, process *server.Process, adminURL string, databaseURL func(name string) string) host {
	admin, count := testdb.Connect(t, adminURL), 0
	return host{process, func(t testing.TB) *testdb.DB {
		t.Helper()
		count++
		name := fmt.Sprint("db", count)
		admin.Run(t, "CREATE DATABASE "+name)
		return testdb.Connect(t, databaseURL(name))
	}}
}

func wantNoConnectionHeld(t testing.TB, db *testdb.DB) {
	t.Helper()
	eventually(t, func() error {
		held := db.SQL.Stats().InUse
		if db.Pool != nil {
			held += int(db.Pool.Stat().AcquiredConns())
		}
		if held > 0 {
			return fmt.Errorf("%d connections never came back to the pool", held)
		}
		return nil
	})
}

// openNotes protects three notes, of which user N alone may read note N.
func openNotes(t testing.TB, db *testdb.DB) (*perms.Engine, *perms.User) {
	t.Helper()
	db.Script(t, `CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY, c_group_memberships BIGINT NOT NULL DEFAULT 4);
		INSERT INTO t_user (c_uid) VALUES (1), (2), (3);
		CREATE TABLE notes (c_uid BIGINT PRIMARY KEY, body VARCHAR(50))`)
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	must.Value(schema.Protect(t.Context(), db.DB, schema.Table{Name: "notes"}))
	db.Script(t, "INSERT INTO notes (c_uid, c_owner, c_unixperms, body) VALUES (1, 1, 448, 'a'), (2, 2, 448, 'b'), (3, 3, 448, 'c')")
	engine := must.Value(perms.Open(t.Context(), db.DB, perms.WithMaxAge(time.Hour), perms.WithTimeout(waitLimit)))
	return engine, must.Value(engine.Superuser(t.Context(), "test"))
}

// keys returns the integers that a statement selects.
func keys(ctx context.Context, db sqldb.DB, statement string, args ...any) ([]int64, error) {
	s, err := store.On(db)
	if err != nil {
		return nil, err
	}
	return store.Column[int64](ctx, s, statement, args...)
}

func listed(ctx context.Context, user *perms.User, table string) ([]int64, error) {
	var found []int64
	listing := query.Listing{Select: sq.Select("c_uid").From(table)}
	scan := func(row *query.Row) (key int64, err error) {
		err = row.Scan(&key)
		return key, err
	}
	for key, err := range query.Stream(ctx, user, listing, scan) {
		if err != nil {
			return nil, err
		}
		found = append(found, key)
	}
	return found, nil
}

func wantListed(t testing.TB, user *perms.User, table string, want ...int64) {
	t.Helper()
	if got := must.Value(listed(t.Context(), user, table)); !slices.Equal(got, want) {
		t.Errorf("user %s lists %v in %s, want %v", user.ID(), got, table, want)
	}
}

func wantRows(t testing.TB, db *testdb.DB, statement, want string) {
	t.Helper()
	if got := strings.Join(db.Strings(t, statement), " "); got != want {
		t.Errorf("%s\n got %s\nwant %s", statement, got, want)
	}
}

func readOf(table string, key, user int) perms.Privilege {
	return perms.Privilege{To: perms.ToUser(user), Action: "read", On: perms.Row(table, key)}
}
