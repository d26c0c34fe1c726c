package production

import (
	"context"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// operation is a long change that a fault may interrupt.
type operation struct {
	name string
	// tables is run first. Unless it is empty, the database is then migrated.
	tables string
	run    func(ctx context.Context, db sqldb.DB) error
}

const (
	plainNotes = "CREATE TABLE notes (c_uid BIGINT PRIMARY KEY, author BIGINT); INSERT INTO notes VALUES (1, 2), (2, 3)"
	policyFile = `
version: 1
rules:
  own: {kind: column_is_user, column: author}
permissions:
  edit: {}
  edit_own: {rule: own, includes: edit}
roles:
  author: {default: true, includes: edit_own}
tables:
  notes:
    grants:
      - {allow: read, to: other}
      - {allow: write, to: role:edit}
      - {deny: read, to: user:3}
`
)

var (
	migration  = operation{"migrate", "", schema.Migrate}
	operations = []operation{
		migration,
		{"protect", plainNotes, func(ctx context.Context, db sqldb.DB) error {
			_, err := schema.Protect(ctx, db, schema.Table{Name: "notes"})
			return err
		}},
		{"apply", plainNotes, applyPolicy},
		{"import", testdb.Classic, func(ctx context.Context, db sqldb.DB) error {
			_, err := importer.Classic(ctx, db)
			return err
		}},
	}
)

func applyPolicy(ctx context.Context, db sqldb.DB) error {
	file, err := policy.Parse("policy.yaml", strings.NewReader(policyFile))
	if err != nil {
		return err
	}
	engine, err := perms.Open(ctx, db)
	if err != nil {
		return err
	}
	root, err := engine.Superuser(ctx, "test")
	if err != nil {
		return err
	}
	_, err = policy.Apply(ctx, root, file)
	return err
}

func (o operation) prepare(t testing.TB, h host) *testdb.DB {
	t.Helper()
	db := h.newDatabase(t)
	if o.tables != "" {
		preset.Migrated(t, db, o.tables)
	}
	return db
}

// state is a database, written out. Access is all that a check reads of the policy.
type state struct{ access, structure, indexes string }

var (
	accessQueries = []string{
		"SELECT name, definition FROM rowperm_tables ORDER BY 1",
		"SELECT table_name, name, status_mask FROM rowperm_actions ORDER BY 1, 2",
		"SELECT name, definition FROM rowperm_rules ORDER BY 1",
		"SELECT name, rule_name, (SELECT COUNT(*) FROM rowperm_includes WHERE parent_id = id) FROM rowperm_items ORDER BY 1",
		// An item's ID is not reused after a rollback.
		"SELECT table_name, action, effect, SUBSTR(subject, 1, 5) FROM rowperm_table_grants ORDER BY 1, 2, 3, 4",
		"SELECT table_name, key_int, action, subject FROM rowperm_row_grants ORDER BY 1, 2, 3, 4",
	}
	structureQueries = map[sqldb.Dialect]string{
		sqldb.SQLite: "SELECT name, sql FROM sqlite_schema WHERE type <> 'index' AND name NOT LIKE 'sqlite%' ORDER BY 1",
		sqldb.Postgres: `SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'public'
			UNION ALL SELECT tgrelid::regclass::name, tgname FROM pg_trigger ORDER BY 1, 2`,
		sqldb.MySQL: `SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = DATABASE()
			UNION ALL SELECT event_object_table, trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() ORDER BY 1, 2`,
	}
	indexQueries = map[sqldb.Dialect]string{
		sqldb.SQLite: "SELECT name FROM sqlite_schema WHERE type = 'index' ORDER BY 1",
		sqldb.Postgres: `SELECT relname, indisvalid FROM pg_index JOIN pg_class ON oid = indexrelid
			WHERE relnamespace = 'public'::regnamespace ORDER BY 1`,
		sqldb.MySQL: "SELECT DISTINCT table_name, index_name FROM information_schema.statistics WHERE table_schema = DATABASE() ORDER BY 1, 2",
	}
)

func stateOf(t testing.TB, db *testdb.DB) state {
	t.Helper()
	text := func(query string) string { return strings.Join(db.Strings(t, query), "\n") + "\n" }
	s := state{structure: text(structureQueries[db.Dialect()]), indexes: text(indexQueries[db.Dialect()])}
	version, _, err := schema.Version(t.Context(), db.DB)
	if must.OK(t, err); version > 0 {
		for _, query := range accessQueries {
			s.access += text(query)
		}
	}
	return s
}

// cleanRun is an operation with what an undisturbed run of it showed.
type cleanRun struct {
	operation
	before, after state
	steps         int
}

func (o operation) runCleanly(t testing.TB, h host) cleanRun {
	t.Helper()
	db := o.prepare(t, h)
	r := cleanRun{operation: o, before: stateOf(t, db)}
	must.OK(t, o.run(t.Context(), tripwire{db.DB, func() { r.steps++ }}))
	if r.after = stateOf(t, db); r.after.access == r.before.access {
		t.Fatalf("%s changes nothing", o.name)
	}
	return r
}

// wantWholeOrNothing examines what a fault left, through new connections, and then runs the operation again on the old pool.
func (r cleanRun) wantWholeOrNothing(t testing.TB, db *testdb.DB, step int) {
	t.Helper()
	observer := db.Another(t)
	got, want := stateOf(t, observer), r.before
	if got.access != want.access {
		want = r.after
	}
	// MySQL cannot roll structure back, and PostgreSQL builds indexes after the commit.
	if got.access != want.access || db.Dialect() != sqldb.MySQL && got.structure != want.structure {
		t.Errorf("%s, stopped at step %d of %d, is half applied:\n%+v", r.name, step, r.steps, got)
	}
	eventually(t, func() error { return r.run(t.Context(), db.DB) })
	if got := stateOf(t, observer); got != r.after {
		t.Errorf("%s, stopped at step %d of %d, was not completed by a second run:\n%+v\nwant\n%+v", r.name, step, r.steps, got, r.after)
	}
	wantNoConnectionHeld(t, db)
}
