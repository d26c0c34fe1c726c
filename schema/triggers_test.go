package schema_test

import (
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestGrantsFollowTheirRow(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		preset.Migrated(t, db, testdb.Classic)
		db.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT); INSERT INTO notes (id) VALUES (1), (2), (3), (4)")
		protect(t, db, schema.Table{Name: "notes"})
		protect(t, db, schema.Table{Name: "t_event"})
		share(t, db, "notes", "", 1, 2, 3, 4)
		share(t, db, "t_event", "", 1)

		db.Run(t, "DELETE FROM notes WHERE id = 1")
		db.Run(t, "INSERT INTO notes (id) VALUES (1)")
		wantShared(t, db, "notes", "2", "3", "4")

		// A guarded DELETE reads the grants that its trigger removes.
		db.Run(t, "DELETE FROM notes WHERE id = 2 AND EXISTS (SELECT 1 FROM rowperm_row_grants g WHERE g.key_int = notes.id)")
		db.Run(t, "UPDATE notes SET body = 'kept' WHERE id IN (SELECT key_int FROM rowperm_row_grants)")
		db.Run(t, "INSERT INTO notes (id) SELECT key_int + 10 FROM rowperm_row_grants")
		wantShared(t, db, "notes", "3", "4")

		share(t, db, "notes", "", 9)
		db.Run(t, "UPDATE rowperm_row_grants SET action = 'write' WHERE key_int = 9")
		db.Run(t, "UPDATE notes SET id = 9 WHERE id = 3")
		wantRows(t, db, "SELECT key_int, action FROM rowperm_row_grants WHERE table_name = 'notes' ORDER BY 1", "4|read", "9|read")

		db.Run(t, truncate(db, "notes"))
		db.Run(t, "INSERT INTO notes (id) VALUES (4), (9)")
		wantShared(t, db, "notes")
		wantShared(t, db, "t_event", "1")

		if report := protect(t, db, schema.Table{Name: "notes"}); len(report.Changes) > 0 {
			t.Errorf("protecting again: %v", report.Changes)
		}
		if err := schema.Validate(t.Context(), db.DB); err != nil {
			t.Error(err)
		}
	})
}

func TestTriggers(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for name, test := range map[string]func(*testing.T, *testdb.DB){
			"tenants": testTenantGrants, "text keys": testTextKeys, "UUID keys": testUUIDKeys, "skipped deletes": testSkippedDeletes,
			"recreated table": testRecreatedTable, "other schema": testOtherSchema,
		} {
			t.Run(name, func(t *testing.T) { test(t, db) })
		}
	})
}

func testTenantGrants(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE tenant (c_org INTEGER, id INTEGER, PRIMARY KEY (c_org, id)); INSERT INTO tenant VALUES (1, 1), (2, 1), (1, 2), (2, 2)")
	protect(t, db, schema.Table{Name: "tenant"})
	share(t, db, "tenant", "1", 1, 2)
	share(t, db, "tenant", "2", 1, 2)
	db.Script(t, `DELETE FROM tenant WHERE c_org = 1 AND id = 1; UPDATE tenant SET id = 5 WHERE c_org = 1;
		UPDATE tenant SET c_org = 3 WHERE c_org = 2 AND id = 2`)
	wantRows(t, db, "SELECT org, key_int FROM rowperm_row_grants WHERE table_name = 'tenant' ORDER BY 1", "1|5", "2|1")
}

func testTextKeys(t *testing.T, db *testdb.DB) {
	collation := map[sqldb.Dialect]string{sqldb.SQLite: "COLLATE NOCASE", sqldb.MySQL: "CHARACTER SET latin1", sqldb.Postgres: `COLLATE "POSIX"`}[db.Dialect()]
	db.Script(t, "CREATE TABLE texts (slug VARCHAR(20) "+collation+" UNIQUE, c_org VARCHAR(20) "+collation+`);
		INSERT INTO texts VALUES ('é', 'ü'), ('b', 'ü'), ('c', 'ü'), ('d', 'a')`)
	protect(t, db, schema.Table{Name: "texts", Columns: schema.Columns{Key: "slug"}})
	db.Run(t, "INSERT INTO rowperm_row_grants (table_name, key_text, org, action, subject) VALUES "+
		"('texts', 'é', 'ü', 'read', 'other'), ('texts', 'b', 'ü', 'read', 'other'), ('texts', 'c', 'ü', 'read', 'other'), ('texts', 'd', 'a', 'read', 'other')")
	db.Script(t, `DELETE FROM texts WHERE slug = 'é'; UPDATE texts SET slug = 'B' WHERE slug = 'b';
		UPDATE texts SET slug = NULL WHERE slug = 'c'; UPDATE texts SET c_org = 'A' WHERE slug = 'd'`)
	wantRows(t, db, "SELECT key_text FROM rowperm_row_grants WHERE table_name = 'texts'", "B")
}

func testUUIDKeys(t *testing.T, db *testdb.DB) {
	const a, b, c = "0190c5a1-7b2e-4c3d-8e4f-00000000000a", "0190c5a1-7b2e-4c3d-8e4f-00000000000b", "0190c5a1-7b2e-4c3d-8e4f-00000000000c"
	column := "key_text"
	if db.Dialect() == sqldb.Postgres {
		column = "key_uuid"
	}
	db.Run(t, "CREATE TABLE uuids (id UUID PRIMARY KEY)")
	protect(t, db, schema.Table{Name: "uuids"})
	for _, id := range []string{a, b} {
		db.Run(t, "INSERT INTO uuids (id) VALUES (?)", id)
		db.Run(t, "INSERT INTO rowperm_row_grants (table_name, "+column+", action, subject) VALUES ('uuids', ?, 'read', 'other')", id)
	}
	db.Run(t, "DELETE FROM uuids WHERE id = ?", a)
	db.Run(t, "UPDATE uuids SET id = ?", c)
	wantRows(t, db, "SELECT "+column+" FROM rowperm_row_grants WHERE table_name = 'uuids'", c)
}

// testSkippedDeletes covers the ways to lose a row that may fire no delete trigger.
func testSkippedDeletes(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE parents (id INTEGER PRIMARY KEY); INSERT INTO parents VALUES (1), (2);
		CREATE TABLE children (id INTEGER PRIMARY KEY, parent INTEGER, FOREIGN KEY (parent) REFERENCES parents (id) ON DELETE CASCADE);
		INSERT INTO children VALUES (1, 1), (2, 2), (3, 2), (4, 2)`)
	protect(t, db, schema.Table{Name: "children"})
	share(t, db, "children", "", 1, 2, 3, 4)
	db.Script(t, map[sqldb.Dialect]string{
		sqldb.Postgres: "DELETE FROM parents WHERE id = 1; DELETE FROM children WHERE id IN (2, 3)",
		sqldb.SQLite:   "PRAGMA foreign_keys = ON; DELETE FROM parents WHERE id = 1; REPLACE INTO children (id) VALUES (2); DELETE FROM children WHERE id = 3",
		sqldb.MySQL: `DELETE FROM parents WHERE id = 1; REPLACE INTO children (id) VALUES (2);
			INSERT INTO children (id) VALUES (4) ON DUPLICATE KEY UPDATE parent = NULL; INSERT IGNORE INTO children (id) VALUES (4);
			SET foreign_key_checks = 0; DELETE FROM children WHERE id = 3; INSERT INTO children (id, parent) VALUES (5, 99)`,
	}[db.Dialect()])
	db.Run(t, "INSERT INTO children (id) VALUES (1)")
	wantShared(t, db, "children", "4")
}

func testRecreatedTable(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE rebuilt (id INTEGER PRIMARY KEY); INSERT INTO rebuilt VALUES (1), (2), (3)")
	protect(t, db, schema.Table{Name: "rebuilt"})
	share(t, db, "rebuilt", "", 1, 2, 3)
	db.Script(t, "ALTER TABLE rebuilt RENAME TO archive; CREATE TABLE rebuilt (id INTEGER PRIMARY KEY); INSERT INTO rebuilt VALUES (2), (3)")
	must.Fail(t, must.Err(schema.Protect(t.Context(), db.DB, schema.Table{Name: "rebuilt"})), rowperm.ErrConflict, "rowperm rename rebuilt archive")
	protect(t, db, schema.Table{Name: "rebuilt"}, schema.Force())
	wantSettled(t, db, schema.Table{Name: "rebuilt"})
	db.Script(t, "DELETE FROM archive; DELETE FROM rebuilt WHERE id = 3")
	wantShared(t, db, "rebuilt", "2")
}

func testOtherSchema(t *testing.T, db *testdb.DB) {
	if db.Dialect() == sqldb.SQLite {
		return
	}
	other := "other"
	if db.Dialect() == sqldb.MySQL {
		other += "_" + db.Strings(t, "SELECT DATABASE()")[0]
		defer db.Run(t, "DROP SCHEMA IF EXISTS "+other)
	}
	name := other + ".notes"
	db.Script(t, "CREATE SCHEMA "+other+"; CREATE TABLE "+name+" (id INTEGER PRIMARY KEY); INSERT INTO "+name+" VALUES (1), (2)")
	if report := protect(t, db, schema.Table{Name: name}); report.Table != name {
		t.Errorf("registered as %s", report.Table)
	}
	wantSettled(t, db, schema.Table{Name: name})
	share(t, db, name, "", 1, 2)
	db.Script(t, "DELETE FROM "+name+" WHERE id = 1; UPDATE "+name+" SET id = 7")
	wantShared(t, db, name, "7")
}

// Two transactions at MySQL's default isolation each add a row and share it.
func TestConcurrentInsertAndShareOnMySQL(t *testing.T) {
	db := migrated(t, testdb.MySQL(t))
	db.Run(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
	protect(t, db, schema.Table{Name: "notes"})
	db.Script(t, `INSERT INTO notes (id) VALUES (1);
		INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('notes', 1, 'read', 'other')`)
	ctx := t.Context()
	var sessions []sqldb.DB
	for range 2 {
		tx, err := db.SQL.BeginTx(ctx, nil)
		must.OK(t, err)
		defer tx.Rollback()
		must.OK(t, must.Err(tx.ExecContext(ctx, "SET innodb_lock_wait_timeout = 1")))
		sessions = append(sessions, sqldb.Std(tx, sqldb.MySQL))
	}
	for _, statement := range []string{
		"INSERT INTO notes (id) VALUES (?)",
		"INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('notes', ?, 'read', 'other')",
	} {
		for id, session := range sessions {
			must.OK(t, must.Err(session.Exec(ctx, statement, id+10)))
		}
	}
}
