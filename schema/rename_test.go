package schema_test

import (
	"reflect"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func rename(t *testing.T, db *testdb.DB, from, to string, options ...schema.Option) schema.Report {
	t.Helper()
	report, err := schema.Rename(t.Context(), db.DB, from, to, options...)
	must.OK(t, err)
	return report
}

func TestRename(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for name, test := range map[string]func(*testing.T, *testdb.DB){
			"keeps all": testRenameKeepsAll, "refusals": testRenameRefusals, "with a column": testRenameWithAColumn, "another schema": testMoveToSchema,
			"altered copy": testAlteredCopy,
		} {
			t.Run(name, func(t *testing.T) { test(t, db) })
		}
	})
}

func testRenameKeepsAll(t *testing.T, db *testdb.DB) {
	ctx := t.Context()
	db.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY, team VARCHAR(20), gone INTEGER); INSERT INTO notes VALUES (1, 'a', 0), (2, 'a', 0)")
	protect(t, db, schema.Table{
		Name: "notes", Columns: schema.Columns{Org: "team"}, Guests: true, Fields: fields{"gone": {Write: "publish"}},
		Actions: []schema.Action{{Name: "read"}, {Name: "publish", Statuses: 2, To: new(rowperm.StatusActive), BanSensitive: true}},
	})
	share(t, db, "notes", "a", 1, 2)
	db.Script(t, `INSERT INTO rowperm_table_grants (table_name, action, subject, effect) VALUES ('notes', 'read', 'user:3', 'deny');
		INSERT INTO rowperm_rules (name, definition) VALUES ('noted', '{"kind":"sql","sql":"EXISTS (SELECT 1 FROM notes)"}')`)
	want := registered(t, db, "notes")
	want.Name = "memos"

	db.Run(t, "ALTER TABLE notes RENAME TO memos")
	const advice = "rowperm rename notes memos"
	wantRefused(t, db, schema.Table{Name: "memos"}, advice)
	must.Fail(t, must.Err(schema.Protect(ctx, db.DB, schema.Table{Name: "notes"})), rowperm.ErrUnknownTable, advice)
	must.Fail(t, must.Err(schema.DeclarePublic(ctx, db.DB, "memos")), rowperm.ErrConflict, advice)
	must.Fail(t, must.Err(schema.Unprotect(ctx, db.DB, "notes")), rowperm.ErrConflict, advice)
	rename(t, db, "notes", "memos", schema.DryRun())
	wantShared(t, db, "notes", "1", "2")

	wantWarning(t, rename(t, db, "notes", "memos"), "the rule noted names notes")
	if got := registered(t, db, "memos"); !reflect.DeepEqual(got, want) {
		t.Errorf("registered as %+v, want %+v", got, want)
	}
	wantRows(t, db, "SELECT table_name, effect FROM rowperm_table_grants", "memos|deny")
	wantRows(t, db, "SELECT table_name, target FROM rowperm_audit WHERE operation = 'table.rename' AND target = 'notes'", "memos|notes")
	if again := rename(t, db, "notes", "memos"); len(again.Changes) > 0 {
		t.Errorf("a second call would %v", again.Changes)
	}
	wantSettled(t, db, schema.Table{Name: "memos"})

	// The old name is free, and the two tables' triggers keep apart.
	db.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY); INSERT INTO notes VALUES (1)")
	protect(t, db, schema.Table{Name: "notes"})
	share(t, db, "notes", "", 1)
	db.Run(t, "DELETE FROM memos WHERE id = 1")
	wantShared(t, db, "memos", "2")
	wantShared(t, db, "notes", "1")
}

func testRenameRefusals(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE one (id INTEGER PRIMARY KEY); CREATE TABLE two (id INTEGER PRIMARY KEY); CREATE TABLE colours (name TEXT)")
	protect(t, db, schema.Table{Name: "one"})
	must.Value(schema.DeclarePublic(t.Context(), db.DB, "colours"))
	for _, c := range []struct {
		from, to, text string
		kind           error
	}{
		{"one", "three", "rename the table itself first", rowperm.ErrUnknownTable},
		{"three", "two", "no table is registered", rowperm.ErrUnknownTable},
		{"one", "one", "the same", rowperm.ErrInvalid},
		{"one", "two", "one still exists", rowperm.ErrConflict},
		{"one", "colours", "registered under this name already", rowperm.ErrConflict},
		{"one", "rowperm_items", "rowperm's own", rowperm.ErrInvalid},
	} {
		must.Fail(t, must.Err(schema.Rename(t.Context(), db.DB, c.from, c.to)), c.kind, c.text)
	}
	db.Run(t, "ALTER TABLE colours RENAME TO hues")
	rename(t, db, "colours", "hues")
	if public := must.Value(schema.Read(t.Context(), db.DB)).Public; len(public) != 1 || public[0] != "hues" {
		t.Errorf("the public tables are %v", public)
	}
}

func testRenameWithAColumn(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE jobs (id INTEGER PRIMARY KEY); INSERT INTO jobs VALUES (1)")
	protect(t, db, schema.Table{Name: "jobs"})
	share(t, db, "jobs", "", 1)
	db.Script(t, "ALTER TABLE jobs RENAME TO tasks; ALTER TABLE tasks RENAME COLUMN c_owner TO author")
	wantWarning(t, rename(t, db, "jobs", "tasks"), "until it is registered again")
	wantRefused(t, db, schema.Table{Name: "tasks"}, "rowperm protect tasks --owner-column author")
	protect(t, db, schema.Table{Name: "tasks", Columns: schema.Columns{Owner: "author"}})
	wantShared(t, db, "tasks", "1")
}

func testAlteredCopy(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE drafts (id INTEGER PRIMARY KEY, body TEXT); INSERT INTO drafts (id) VALUES (1)")
	protect(t, db, schema.Table{Name: "drafts"})
	share(t, db, "drafts", "", 1)
	db.Script(t, `CREATE TABLE posts (id INTEGER PRIMARY KEY, words TEXT, author BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status BIGINT);
		INSERT INTO posts SELECT * FROM drafts; DROP TABLE drafts`)
	posts := schema.Table{Name: "posts", Columns: schema.Columns{Owner: "author"}}
	wantRefused(t, db, posts, "rowperm rename drafts posts", "rowperm unprotect drafts")
	rename(t, db, "drafts", "posts")
	protect(t, db, posts)
	wantShared(t, db, "posts", "1")
}

func testMoveToSchema(t *testing.T, db *testdb.DB) {
	if db.Dialect() == sqldb.SQLite {
		return
	}
	db.Script(t, "CREATE TABLE logs (id INTEGER PRIMARY KEY, line TEXT); INSERT INTO logs (id) VALUES (1), (2)")
	protect(t, db, schema.Table{Name: "logs"})
	share(t, db, "logs", "", 1, 2)
	name := "attic.logs"
	if db.Dialect() == sqldb.MySQL {
		// MySQL moves no table that has triggers.
		attic := "attic_" + db.Strings(t, "SELECT DATABASE()")[0]
		defer db.Run(t, "DROP SCHEMA IF EXISTS "+attic)
		for _, trigger := range db.Strings(t, "SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() AND event_object_table = 'logs'") {
			db.Run(t, "DROP TRIGGER "+trigger)
		}
		name = attic + ".logs"
		db.Script(t, "CREATE SCHEMA "+attic+"; RENAME TABLE logs TO "+name)
	} else {
		db.Script(t, "CREATE SCHEMA attic; ALTER TABLE logs SET SCHEMA attic")
	}
	wantRefused(t, db, schema.Table{Name: name}, "rowperm rename logs "+name)
	rename(t, db, "logs", name)
	wantSettled(t, db, schema.Table{Name: name})
	db.Script(t, "DELETE FROM "+name+" WHERE id = 1")
	wantShared(t, db, name, "2")
	must.Value(schema.Unprotect(t.Context(), db.DB, name))
}

func TestRenameKeepsNativePoliciesAndPartitions(t *testing.T) {
	ctx, db := t.Context(), migrated(t, testdb.Postgres(t))
	db.Script(t, `CREATE TABLE people (id int PRIMARY KEY); CREATE TABLE notes (id int PRIMARY KEY) PARTITION BY HASH (id);
		CREATE TABLE notes_0 PARTITION OF notes FOR VALUES WITH (MODULUS 1, REMAINDER 0); INSERT INTO notes VALUES (1)`)
	must.Value(schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "people"}))
	protect(t, db, schema.Table{Name: "people"})
	protect(t, db, schema.Table{Name: "notes"})
	share(t, db, "notes", "", 1)
	must.Value(schema.InstallNative(ctx, db.DB))

	db.Script(t, "ALTER TABLE notes RENAME TO memos; ALTER TABLE people RENAME TO accounts")
	wantWarning(t, rename(t, db, "people", "accounts"), "native policies")
	rename(t, db, "notes", "memos")
	if report := must.Value(schema.InstallNative(ctx, db.DB)); len(report.Changes) > 0 {
		t.Errorf("the native policies still needed to %v", report.Changes)
	}
	wantSettled(t, db, schema.Table{Name: "memos"})
	wantSettled(t, db, schema.Table{Name: "accounts"})
	wantShared(t, db, "memos", "1")
	db.Run(t, "TRUNCATE notes_0")
	wantShared(t, db, "memos")
}
