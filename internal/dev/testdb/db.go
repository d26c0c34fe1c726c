package testdb

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	_ "github.com/jackc/pgx/v5/stdlib" // Registers the "pgx" driver.

	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/sqldb"
)

// DB is an open test database. Hand the code under test the field DB.
type DB struct {
	sqldb.DB
	// URL is the database as the command line takes it.
	URL string
	// Pool is what DB wraps when the driver is pgx, and otherwise nil.
	Pool *pgxpool.Pool
	// SQL is what DB wraps when Pool is nil, and otherwise a pool beside it.
	SQL *sql.DB

	pgxMode string
	// The driver and the name on its server are set if [Driver.New] made the database.
	driver Driver
	name   string
}

// Connect opens the database at a URL until the test ends.
func Connect(t testing.TB, url string) *DB {
	t.Helper()
	return openForTest(t, url, defaultPgxMode)
}

// Another opens the same database again, as a second process would.
func (db *DB) Another(t testing.TB) *DB {
	t.Helper()
	return openForTest(t, db.URL, db.pgxMode)
}

// TempSQLite returns a SQLite database that has run the scripts, and the
// function that removes it. It is for Examples, and panics on an error.
func TempSQLite(scripts ...string) (db *DB, remove func()) {
	folder, err := os.MkdirTemp("", "rowperm-example-")
	if err != nil {
		panic(err)
	}
	if db, err = open("sqlite:"+filepath.Join(folder, "example.db"), ""); err != nil {
		panic(err)
	}
	for _, script := range scripts {
		if err := db.script(context.Background(), script); err != nil {
			panic(err)
		}
	}
	return db, func() {
		if err := errors.Join(db.close(), os.RemoveAll(folder)); err != nil {
			panic(err)
		}
	}
}

func openForTest(t testing.TB, url, pgxMode string) *DB {
	t.Helper()
	db, err := open(url, pgxMode)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

// open reaches PostgreSQL through database/sql when pgxMode is empty.
func open(url, pgxMode string) (*DB, error) {
	db := &DB{URL: url, pgxMode: pgxMode}
	switch {
	case strings.HasPrefix(url, "sqlite:"):
		url = withOptions(url, "_pragma=synchronous(off)&_pragma=journal_mode(wal)")
	case strings.HasPrefix(url, "postgres"):
		var err error
		if db.SQL, err = sql.Open("pgx", url); err != nil {
			return nil, err
		}
		if pgxMode == "" {
			db.DB = sqldb.Std(db.SQL, sqldb.Postgres)
			return db, nil
		}
		url = withOptions(url, "pool_max_conns=16&default_query_exec_mode="+pgxMode)
	}
	conn, err := connect.Create(context.Background(), url)
	if err != nil {
		return nil, errors.Join(err, db.close())
	}
	db.DB, db.Pool = conn.DB, conn.Pool
	if conn.SQL != nil {
		db.SQL = conn.SQL
	}
	return db, nil
}

func withOptions(url, options string) string {
	if strings.Contains(url, "?") {
		return url + "&" + options
	}
	return url + "?" + options
}

func (db *DB) close() (err error) {
	if db.SQL != nil {
		err = db.SQL.Close()
	}
	if db.Pool == nil {
		return err
	}
	closed := make(chan struct{})
	go func() {
		db.Pool.Close()
		close(closed)
	}()
	select {
	case <-closed:
		return err
	case <-time.After(20 * time.Second):
		return errors.New("a connection never came back to the pool: rows or a transaction were left open")
	}
}
