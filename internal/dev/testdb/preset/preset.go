// Package preset gives tests a migrated database, from a template.
// It stands apart from testdb, which the packages below schema must be able to import.
package preset

import (
	"sync"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

var (
	mutex     sync.Mutex
	templates = map[string]*testdb.Template{}
)

// Migrated runs a script, which may be empty, and then [schema.Migrate]. It returns db.
// Tests with the same script share a [testdb.Template].
func Migrated(t testing.TB, db *testdb.DB, script string) *testdb.DB {
	t.Helper()
	templateOf(script).Fill(t, db)
	return db
}

func templateOf(script string) *testdb.Template {
	mutex.Lock()
	defer mutex.Unlock()
	if templates[script] == nil {
		templates[script] = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
			if script != "" {
				db.Script(t, script)
			}
			must.OK(t, schema.Migrate(t.Context(), db.DB))
		})
	}
	return templates[script]
}
