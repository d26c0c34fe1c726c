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

func wantRefused(t *testing.T, db *testdb.DB, table schema.Table, texts ...string) {
	t.Helper()
	must.Fail(t, must.Err(schema.Protect(t.Context(), db.DB, table)), rowperm.ErrConflict, texts...)
}

func wantWarning(t *testing.T, report schema.Report, text string) {
	t.Helper()
	if !warns(report, text) {
		t.Errorf("no warning says %q: %v", text, report.Warnings)
	}
}

func TestChangedColumns(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for name, test := range map[string]func(*testing.T, *testdb.DB){
			"mistyped": testMistypedColumn, "replaced": testReplacedColumn, "dropped": testDroppedColumn, "retyped key": testRetypedKey,
			"read by a rule": testColumnOfARule,
		} {
			t.Run(name, func(t *testing.T) { test(t, db) })
		}
	})
}

func testMistypedColumn(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE docs (id INTEGER PRIMARY KEY, author_id INTEGER); INSERT INTO docs VALUES (1, 2)")
	typo := schema.Table{Name: "docs", Columns: schema.Columns{Owner: "autor_id"}}
	if report := protect(t, db, typo, schema.DryRun()); !warns(report, "no column autor_id") || report.Warnings[0].Fix[:12] != "if author_id" {
		t.Errorf("the warnings are %v", report.Warnings)
	}
	protect(t, db, schema.Table{Name: "docs", Columns: schema.Columns{Owner: "author_id"}})
	wantRefused(t, db, typo, "did you mean author_id?")
	typo.Overwrite = true
	wantRefused(t, db, typo, "did you mean author_id?")
	wantRefused(t, db, schema.Table{Name: "docs", Columns: schema.Columns{Mode: "c_unixperm"}}, "did you mean c_unixperms?")

	db.Run(t, "ALTER TABLE docs ADD COLUMN c_org VARCHAR(20)")
	wantRefused(t, db, schema.Table{Name: "docs"}, "rowperm protect docs --tenant")
	protect(t, db, schema.Table{Name: "docs", Tenant: true})
}

func testReplacedColumn(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE posts (id INTEGER PRIMARY KEY, author INTEGER, editor INTEGER, writer INTEGER); INSERT INTO posts VALUES (1, 2, 3, 2), (2, 2, 2, 2)")
	owner := func(name string) schema.Table {
		return schema.Table{Name: "posts", Columns: schema.Columns{Owner: name}}
	}
	protect(t, db, owner("author"))
	wantRefused(t, db, owner("editor"), "differs from author in 1 of its rows")
	protect(t, db, owner("writer"))
	overwrite := owner("editor")
	overwrite.Overwrite = true
	wantWarning(t, protect(t, db, overwrite), "differs from writer in 1 of its rows")

	db.Script(t, "ALTER TABLE posts RENAME COLUMN editor TO former; ALTER TABLE posts RENAME COLUMN author TO editor")
	wantRefused(t, db, overwrite, "rowperm protect posts --owner-column former")
	wantWarning(t, protect(t, db, owner(""), schema.Force()), "forced to take editor")
	wantSettled(t, db, owner(""))
}

func testDroppedColumn(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE cards (id INTEGER PRIMARY KEY, desk INTEGER); INSERT INTO cards VALUES (1, 1)")
	cards := schema.Table{Name: "cards"}
	protect(t, db, cards)
	db.Script(t, "ALTER TABLE cards DROP COLUMN c_status")
	wantRefused(t, db, cards, "status column c_status is gone", "--status-column", "protect --force")
	wantWarning(t, protect(t, db, cards, schema.Force()), "forced to add c_status")

	if db.Dialect() != sqldb.SQLite {
		db.Run(t, "ALTER TABLE cards ALTER COLUMN c_unixperms DROP DEFAULT")
		protect(t, db, cards)
		db.Run(t, "INSERT INTO cards (id) VALUES (2)")
		wantRows(t, db, "SELECT c_unixperms FROM cards WHERE id = 2", "500")
	}

	// A table that was made again has no values to lose while it is empty.
	share(t, db, "cards", "", 1)
	db.Script(t, "DROP TABLE cards; CREATE TABLE cards (id INTEGER PRIMARY KEY, seat INTEGER, n INTEGER); INSERT INTO cards (id) VALUES (1)")
	wantRefused(t, db, cards, "owner column c_owner is gone")
	db.Run(t, "DELETE FROM cards")
	protect(t, db, cards)
	wantShared(t, db, "cards")
}

func testColumnOfARule(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE desks (id INTEGER PRIMARY KEY, clerk INTEGER); CREATE TABLE tills (id INTEGER PRIMARY KEY, clerk INTEGER);
		INSERT INTO desks VALUES (1, 2)`)
	desks, tills := schema.Table{Name: "desks"}, schema.Table{Name: "tills"}
	protect(t, db, desks)
	protect(t, db, tills)
	db.Script(t, `INSERT INTO rowperm_rules (name, definition) VALUES ('serves', '{"kind":"column_is_user","column":"clerk"}');
		INSERT INTO rowperm_items (id, name, kind, rule_name) VALUES (10, 'clerk', 'role', 'serves');
		INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('desks', 1, 'read', 'role:10');
		ALTER TABLE desks RENAME COLUMN clerk TO agent; ALTER TABLE tills RENAME COLUMN clerk TO agent`)
	protect(t, db, tills)
	wantRefused(t, db, desks, "the rule serves applies to it and reads clerk")
	db.Run(t, "ALTER TABLE desks ADD COLUMN clerk INTEGER")
	wantRefused(t, db, desks, "the rule serves applies to it and reads clerk")
	db.Run(t, "UPDATE rowperm_rules SET definition = replace(definition, 'clerk', 'agent')")
	protect(t, db, desks)
}

func testRetypedKey(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE files (id INTEGER PRIMARY KEY); INSERT INTO files VALUES (1), (2)")
	files := schema.Table{Name: "files"}
	protect(t, db, files)
	share(t, db, "files", "", 1, 2)
	db.Script(t, `CREATE TABLE copied (id VARCHAR(20) PRIMARY KEY, c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status BIGINT);
		INSERT INTO copied (id) VALUES ('1'), ('two'); DROP TABLE files; ALTER TABLE copied RENAME TO files`)
	wantRefused(t, db, files, "1 grants on its rows match no row")
	protect(t, db, files, schema.Force())
	wantRows(t, db, "SELECT key_int, key_text FROM rowperm_row_grants WHERE table_name = 'files'", "NULL|1")
	db.Run(t, "DELETE FROM files")
	wantShared(t, db, "files")
}

func TestChangedUsersTable(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		register := func(users schema.Users, options ...schema.Option) error {
			return must.Err(schema.RegisterUsers(ctx, db.DB, users, options...))
		}
		db.Script(t, `CREATE TABLE people (id INTEGER PRIMARY KEY, badge INTEGER UNIQUE, login VARCHAR(20), teams BIGINT, dept INTEGER);
			INSERT INTO people VALUES (2, 7, 'ann', 4, 1)`)
		must.OK(t, register(schema.Users{Table: "people", Username: "login", Memberships: "teams", Attributes: []string{"dept"}}))
		endow(t, db, "2")
		must.Fail(t, register(schema.Users{Table: "people", Memberships: "team"}), rowperm.ErrConflict, "did you mean teams?")
		must.Fail(t, register(schema.Users{Table: "people", Key: "badge"}), rowperm.ErrConflict, "differs from id")

		db.Script(t, `ALTER TABLE people RENAME COLUMN id TO uid; ALTER TABLE people RENAME COLUMN teams TO masks;
			ALTER TABLE people RENAME COLUMN login TO email; ALTER TABLE people RENAME COLUMN dept TO unit`)
		must.OK(t, schema.Migrate(ctx, db.DB))
		users := schema.Users{Table: "people"}
		must.Fail(t, register(users), rowperm.ErrInvalid, "--key")
		users.Key = "uid"
		must.Fail(t, register(users), rowperm.ErrConflict, "--memberships")
		users.Memberships = "masks"
		must.Fail(t, register(users), rowperm.ErrInvalid, "--username")
		users.Username, users.Attributes = "email", []string{"unit"}
		must.Fail(t, register(users), rowperm.ErrInvalid, "--attributes", "--force")
		must.Fail(t, register(schema.Users{Table: "people", Key: "uid", Attributes: []string{"dept"}, Overwrite: true}), rowperm.ErrInvalid, "apply --prune")
		must.OK(t, register(users, schema.Force()))

		db.Run(t, "ALTER TABLE people RENAME TO accounts")
		must.Fail(t, register(users), rowperm.ErrUnknownTable, "rowperm rename people accounts")
		db.Run(t, "CREATE TABLE people (uid INTEGER PRIMARY KEY, email VARCHAR(20), masks BIGINT, unit INTEGER)")
		must.OK(t, schema.Migrate(ctx, db.DB))
		must.Fail(t, register(users), rowperm.ErrConflict, "rowperm rename people accounts")
		must.OK(t, register(schema.Users{Table: "accounts", Overwrite: true}))
		if users.Table = "accounts"; !reflect.DeepEqual(*must.Value(schema.Read(ctx, db.DB)).Users, users) {
			t.Errorf("registered as %+v", must.Value(schema.Read(ctx, db.DB)).Users)
		}
		wantEndowed(t, db, "2")

		// New IDs would leave the user's denies and bans behind.
		db.Script(t, `CREATE TABLE copied (uid VARCHAR(20) PRIMARY KEY, email VARCHAR(20), masks BIGINT, unit INTEGER);
			INSERT INTO copied VALUES ('u2', 'ann', 4, 1); DROP TABLE accounts; ALTER TABLE copied RENAME TO accounts`)
		must.Fail(t, register(users), rowperm.ErrConflict, "IDs that uid does not have", "users --force")
		db.Run(t, "UPDATE accounts SET uid = '2'")
		must.OK(t, register(users))
		db.Run(t, "UPDATE accounts SET uid = 'u2'")
		wantEndowed(t, db, "u2")
		db.Run(t, "DELETE FROM accounts")
		wantRows(t, db, holdings)
	})
}

func TestRowsThatNoUserInserted(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, `CREATE TABLE people (id INTEGER PRIMARY KEY, login VARCHAR(20), teams BIGINT); INSERT INTO people VALUES (1, 'boss', 4);
			CREATE TABLE notes (id INTEGER PRIMARY KEY); CREATE TABLE memos (id INTEGER PRIMARY KEY); INSERT INTO memos VALUES (1), (2)`)
		must.Value(schema.RegisterUsers(t.Context(), db.DB, schema.Users{Table: "people", Username: "login", Memberships: "teams"}))
		wantWarning(t, protect(t, db, schema.Table{Name: "memos"}, schema.DryRun()), `user 1 ("boss"), who is not root, gets the rows already in memos (2)`)
		wantWarning(t, protect(t, db, schema.Table{Name: "notes"}), "who is not root, gets every row")
		db.Run(t, "UPDATE people SET teams = 1")
		if report := protect(t, db, schema.Table{Name: "memos"}, schema.DryRun()); len(report.Warnings) > 0 {
			t.Errorf("user 1 is root, but the warnings are %v", report.Warnings)
		}

		nobody := schema.Defaults{NoOwner: true}
		protect(t, db, schema.Table{Name: "memos", Defaults: nobody})
		wantSettled(t, db, schema.Table{Name: "memos"})
		db.Run(t, "INSERT INTO memos (id) VALUES (3)")
		wantRows(t, db, "SELECT c_owner FROM memos", "NULL", "NULL", "NULL")

		db.Run(t, "INSERT INTO notes (id) VALUES (1)")
		report := protect(t, db, schema.Table{Name: "notes", Defaults: nobody})
		db.Run(t, "INSERT INTO notes (id) VALUES (2)")
		if db.Dialect() == sqldb.SQLite {
			wantWarning(t, report, "still gives its rows to user 1")
		} else {
			wantRows(t, db, "SELECT c_owner FROM notes ORDER BY id", "1", "NULL")
		}
		wantSettled(t, db, schema.Table{Name: "notes", Defaults: nobody})

		protect(t, db, schema.Table{Name: "people", Columns: schema.Columns{Owner: "id"}, Defaults: nobody})
		wantSettled(t, db, schema.Table{Name: "people"})
	})
}
