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

	mutex        sync.Mutex
	sqliteFile   []byte
	postgresName string
}

// NewTemplate returns a template, to be kept in a package variable. The set-up
// must change nothing but its database, and must not open other connections to it.
func NewTemplate(setUp func(t testing.TB, db *DB)) *Template { return &Template{setUp: setUp} }

// Fill brings a database to the state after the set-up. It may reopen the
// database, so read db's fields only afterwards.
//
// With the usual drivers of SQLite and PostgreSQL, the set-up runs once, and an
// empty database is exchanged for a copy. In every other case it runs each time:
// MariaDB cannot copy a database, and the other drivers are there to be exercised.
func (m *Template) Fill(t testing.TB, db *DB) {
	t.Helper()
	switch {
	case db.driver == sqliteDriver && len(db.Strings(t, "SELECT 1 FROM sqlite_schema")) == 0:
		m.copySQLite(t, db)
	case db.driver == postgresDriver && db.isEmptyPostgres(t):
		m.copyPostgres(t, db)
	default:
		m.setUp(t, db)
		return
	}
	fresh, err := open(db.URL, db.pgxMode)
	must.OK(t, err)
	db.DB, db.Pool, db.SQL = fresh.DB, fresh.Pool, fresh.SQL
	db.redrawRevisions(t)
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

// isEmptyPostgres looks for objects, which all depend on something, and for schemas and settings, which need not.
func (db *DB) isEmptyPostgres(t testing.TB) (empty bool) {
	t.Helper()
	const firstUserOID = "16384"
	must.OK(t, db.Pool.QueryRow(t.Context(), `SELECT NOT (
		EXISTS (SELECT FROM pg_depend WHERE objid >= `+firstUserOID+`) OR EXISTS (SELECT FROM pg_namespace WHERE oid >= `+firstUserOID+`) OR
		EXISTS (SELECT FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase WHERE datname = current_database()))`).Scan(&empty))
	return empty
}

// redrawRevisions keeps a cache from taking one copy of a database for another.
func (db *DB) redrawRevisions(t testing.TB) {
	t.Helper()
	exists, random := "SELECT 1 FROM sqlite_schema WHERE name = 'rowperm_revisions'", "random() & 4503599627370495"
	if db.Dialect() == sqldb.Postgres {
		exists, random = "SELECT 1 WHERE to_regclass('rowperm_revisions') IS NOT NULL", "random() * 4503599627370495"
	}
	if len(db.Strings(t, exists)) > 0 {
		db.Run(t, "UPDATE rowperm_revisions SET revision = "+random)
	}
}
