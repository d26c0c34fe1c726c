package testdb

import (
	"errors"
	"path/filepath"
	"testing"
)

// Driver is one way to reach one engine.
type Driver struct {
	Name string

	server  *sharedServer // Nil for SQLite.
	pgxMode string        // Empty for database/sql.
}

const defaultPgxMode = "cache_statement"

var (
	sqliteDriver   = Driver{Name: "sqlite"}
	postgresDriver = Driver{"postgres", sharedPostgres, defaultPgxMode}
	mysqlDriver    = Driver{Name: "mysql", server: sharedMySQL}
)

// Engines returns the usual driver of each engine.
func Engines() []Driver { return []Driver{sqliteDriver, postgresDriver, mysqlDriver} }

// Drivers returns the engines, then PostgreSQL in pgx's other execution modes
// and through database/sql.
func Drivers() []Driver {
	return append(Engines(),
		Driver{"pgx_cache_describe", sharedPostgres, "cache_describe"},
		Driver{"pgx_describe_exec", sharedPostgres, "describe_exec"},
		Driver{"pgx_exec", sharedPostgres, "exec"},
		Driver{"pgx_simple_protocol", sharedPostgres, "simple_protocol"},
		Driver{Name: "pgx_stdlib", server: sharedPostgres},
	)
}

// New returns an empty database that lasts until the test ends.
func (d Driver) New(t testing.TB) *DB {
	t.Helper()
	if d.server == nil {
		db := openForTest(t, "sqlite:"+filepath.Join(t.TempDir(), "test.db"), "")
		db.driver = d
		return db
	}
	Long(t)
	name := d.server.create(t, "")
	db, err := open(d.server.urlOf(name), d.pgxMode)
	if err != nil {
		t.Fatal(errors.Join(err, d.server.drop(name)))
	}
	db.driver, db.name = d, name
	t.Cleanup(func() {
		if err := errors.Join(db.close(), d.server.drop(db.name)); err != nil {
			t.Error(err)
		}
	})
	return db
}

// SQLite returns an empty SQLite database, in a file.
func SQLite(t testing.TB) *DB {
	t.Helper()
	return sqliteDriver.New(t)
}

// Postgres returns an empty PostgreSQL database, through a pgx pool.
func Postgres(t testing.TB) *DB {
	t.Helper()
	return postgresDriver.New(t)
}

// MySQL returns an empty MariaDB or MySQL database.
func MySQL(t testing.TB) *DB {
	t.Helper()
	return mysqlDriver.New(t)
}

// Each runs test as the subtests "sqlite", "postgres" and "mysql".
func Each(t *testing.T, test func(t *testing.T, db *DB)) {
	t.Helper()
	runOn(t, Engines(), test)
}

// EachDriver runs test as a subtest for each of [Drivers].
func EachDriver(t *testing.T, test func(t *testing.T, db *DB)) {
	t.Helper()
	runOn(t, Drivers(), test)
}

func runOn(t *testing.T, drivers []Driver, test func(t *testing.T, db *DB)) {
	t.Helper()
	for _, driver := range drivers {
		t.Run(driver.Name, func(t *testing.T) { test(t, driver.New(t)) })
	}
}
