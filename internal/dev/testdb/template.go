package testdb

import (
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/sqldb"
)

// Template is a set-up that many tests start from. What it built is kept only
// while the test binary runs, so it never outlives a change of the code.
type Template struct {
	setUp func(t testing.TB, db *DB)

	mutex                sync.Mutex
	sqliteFile           []byte
	postgresName         string
	mysqlName, mysqlDump string
}

// NewTemplate returns a template, to be kept in a package variable. The set-up
// must change nothing but its database, and must leave no other connection to it open.
func NewTemplate(setUp func(t testing.TB, db *DB)) *Template { return &Template{setUp: setUp} }

// Fill brings a database to the state after the set-up. It may reopen the
// database, so read db's fields only afterwards.
//
// The set-up runs once for each engine, and later an empty database becomes a
// copy of its result. On a database that is not empty, or that [Driver.New] did
// not make, it runs again.
func (m *Template) Fill(t testing.TB, db *DB) {
	t.Helper()
	if db.driver.Name == "" || db.finds(t, findAnything[db.Dialect()]) {
		m.setUp(t, db)
		return
	}
	switch db.Dialect() {
	case sqldb.SQLite:
		m.copySQLite(t, db)
		db.reopen(t)
	case sqldb.Postgres:
		m.copyPostgres(t, db)
		db.reopen(t)
	case sqldb.MySQL:
		m.copyMySQL(t, db)
	}
	// Equal revisions would let a cache take one copy for another.
	if db.finds(t, findRevisions[db.Dialect()]) {
		must.OK(t, must.Err(db.Exec(t.Context(), "UPDATE rowperm_revisions SET revision = "+randomRevision[db.Dialect()])))
	}
}

var (
	findAnything = map[sqldb.Dialect]string{
		sqldb.SQLite: "SELECT 1 FROM sqlite_schema",
		// The system's own objects have IDs below 16384.
		sqldb.Postgres: `SELECT 1 FROM pg_depend WHERE objid >= 16384 UNION ALL SELECT 1 FROM pg_namespace WHERE oid >= 16384
			UNION ALL SELECT 1 FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase WHERE datname = current_database()`,
		sqldb.MySQL: "SHOW TABLES",
	}
	findRevisions = map[sqldb.Dialect]string{
		sqldb.SQLite:   "SELECT 1 FROM sqlite_schema WHERE name = 'rowperm_revisions'",
		sqldb.Postgres: "SELECT 1 WHERE to_regclass('rowperm_revisions') IS NOT NULL",
		sqldb.MySQL:    "SHOW TABLES LIKE 'rowperm_revisions'",
	}
	randomRevision = map[sqldb.Dialect]string{
		sqldb.SQLite:   "random() & 4503599627370495",
		sqldb.Postgres: "random() * 4503599627370495",
		sqldb.MySQL:    "CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10)",
	}
)

// finds reports whether a query returns a row.
func (db *DB) finds(t testing.TB, query string) bool {
	t.Helper()
	rows, err := db.Query(t.Context(), query)
	must.OK(t, err)
	defer rows.Close()
	found := rows.Next()
	must.OK(t, rows.Err())
	return found
}

func (db *DB) reopen(t testing.TB) {
	t.Helper()
	fresh, err := open(db.URL, db.pgxMode)
	must.OK(t, err)
	db.DB, db.Pool, db.SQL = fresh.DB, fresh.Pool, fresh.SQL
}

func (m *Template) copySQLite(t testing.TB, db *DB) {
	t.Helper()
	path := strings.TrimPrefix(db.URL, "sqlite:")
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.sqliteFile == nil {
		m.setUp(t, db)
		must.OK(t, db.close()) // This moves the write-ahead log into the file.
		m.sqliteFile = must.Value(os.ReadFile(path))
		return
	}
	must.OK(t, db.close(), os.WriteFile(path, m.sqliteFile, 0o600))
}

func (m *Template) copyPostgres(t testing.TB, db *DB) {
	t.Helper()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	first := m.postgresName == ""
	if first {
		m.setUp(t, db)
	}
	must.OK(t, db.close()) // A database that is in use cannot be copied.
	old, source := db.name, m.postgresName
	if first {
		source = old
	}
	db.name = sharedPostgres.create(t, source)
	db.URL, m.postgresName = sharedPostgres.urlOf(db.name), source
	sharedPostgres.setAside(old, !first)
}

// copyMySQL replays a dump, since MariaDB cannot copy a database.
func (m *Template) copyMySQL(t testing.TB, db *DB) {
	t.Helper()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.mysqlDump == "" {
		m.setUp(t, db)
		m.mysqlName, m.mysqlDump = db.name, db.dumpMySQL(t)
		return
	}
	db.Script(t, strings.ReplaceAll(m.mysqlDump, m.mysqlName, db.name))
}
