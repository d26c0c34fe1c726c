package schema_test

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func registered(t *testing.T, db *testdb.DB, name string) schema.Table {
	t.Helper()
	all, err := schema.Read(t.Context(), db.DB)
	at := slices.IndexFunc(all.Tables, func(table schema.Table) bool { return table.Name == name })
	if err != nil || at < 0 {
		t.Fatalf("%s is not registered: %v", name, err)
	}
	return all.Tables[at]
}

func wantSettled(t *testing.T, db *testdb.DB, table schema.Table) {
	t.Helper()
	if report := protect(t, db, table); len(report.Changes) > 0 {
		t.Errorf("protecting %s again: %v", table.Name, report.Changes)
	}
}

func TestProtect(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for name, test := range map[string]func(*testing.T, *testdb.DB){
			"existing rows": testExistingRows, "own columns": testOwnColumns, "again": testProtectAgain, "refusals": testRefusals,
			"widening": testWidening, "view": testView, "transaction": testTransaction, "odd names": testOddNames,
		} {
			t.Run(name, func(t *testing.T) { test(t, db) })
		}
	})
}

func testExistingRows(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE plain (id INTEGER PRIMARY KEY); INSERT INTO plain VALUES (1);
		CREATE TABLE told (id INTEGER PRIMARY KEY, edits INTEGER); INSERT INTO told VALUES (1, 0)`)
	if report := protect(t, db, schema.Table{Name: "plain"}, schema.DryRun()); len(report.Changes) < 10 {
		t.Errorf("a dry run would %v", report.Changes)
	}
	wantRows(t, db, "SELECT * FROM plain", "1")
	if report := protect(t, db, schema.Table{Name: "plain"}); len(report.Warnings) != 1 || !warns(report, "user 1") {
		t.Error(report.Warnings)
	}
	db.Run(t, "INSERT INTO plain (id) VALUES (2)")
	wantRows(t, db, "SELECT * FROM plain ORDER BY id", "1|1|1|496|0", "2|1|1|500|0")
	if got := registered(t, db, "plain").Actions; len(got) != len(schema.DefaultActions()) {
		t.Errorf("the actions are %v", got)
	}

	if db.Dialect() == sqldb.SQLite {
		db.Run(t, "CREATE TRIGGER stamp AFTER UPDATE ON told BEGIN UPDATE told SET edits = edits + 1; END")
		defer wantRows(t, db, "SELECT name FROM sqlite_master WHERE name = 'stamp'", "stamp")
	}
	protect(t, db, schema.Table{
		Name: "told", Tenant: true, OwnerType: schema.TextID,
		Defaults: schema.Defaults{Group: new(rowperm.FirstStoredGroup), Mode: new(rowperm.Mode(0o700)), Status: new(rowperm.StatusPending)},
		Existing: schema.Existing{Owner: `o'\ké?`, Org: "acme", Mode: new(rowperm.Mode(0o744))},
	})
	db.Run(t, "INSERT INTO told (id, edits) VALUES (2, 0)")
	wantRows(t, db, "SELECT * FROM told ORDER BY id", `1|0|o'\ké?|4294967296|484|32|acme`, "2|0|NULL|4294967296|448|32|NULL")
}

func testOwnColumns(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE own (team VARCHAR(20), slug VARCHAR(20), author UUID, grp BIGINT DEFAULT 4, bits INTEGER DEFAULT 484, state INTEGER,
		PRIMARY KEY (team, slug)); INSERT INTO own (team, slug) VALUES ('a', 'x')`)
	columns := schema.Columns{Owner: "author", Group: "grp", Mode: "BITS", Status: "state", Org: "team"}
	if report := protect(t, db, schema.Table{Name: "own", Columns: columns}); !warns(report, "may read 1 of the rows") {
		t.Errorf("the warnings are %v", report.Warnings)
	}
	got := registered(t, db, "own")
	columns.Key, columns.Mode = "slug", "bits"
	if got.Columns != columns || got.OwnerType != schema.UUIDID || *got.Defaults.Group != 4 || *got.Defaults.Mode != 0o744 {
		t.Errorf("registered as %+v", got)
	}
	wantSettled(t, db, schema.Table{Name: "own"})

	report := protect(t, db, schema.Table{Name: "own", Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o700))}})
	db.Run(t, "INSERT INTO own (team, slug) VALUES ('a', 'y')")
	if db.Dialect() != sqldb.SQLite {
		wantRows(t, db, "SELECT bits FROM own ORDER BY slug", "484", "448")
	} else if !warns(report, "a plain INSERT") {
		t.Errorf("SQLite keeps the column's default, but the warnings are %v", report.Warnings)
	}
	wantSettled(t, db, schema.Table{Name: "own"})
}

func testProtectAgain(t *testing.T, db *testdb.DB) {
	db.Run(t, "CREATE TABLE again (id INTEGER PRIMARY KEY)")
	write := schema.Action{Name: "write", Statuses: rowperm.StatusInactive, To: new(rowperm.StatusActive), BanSensitive: true}
	protect(t, db, schema.Table{
		Name: "again", Tenant: true, Guests: true, Columns: schema.Columns{Mode: "bits"},
		Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o700))}, Actions: []schema.Action{{Name: "read"}, write},
	})
	before := registered(t, db, "again")
	if !reflect.DeepEqual(before.Actions, []schema.Action{{Name: "read"}, write}) {
		t.Errorf("the actions are %+v", before.Actions)
	}
	wantSettled(t, db, schema.Table{Name: "again"})
	wantSettled(t, db, schema.Table{Name: "again", Actions: []schema.Action{{Name: "write"}}})
	wantSettled(t, db, before)

	protect(t, db, schema.Table{Name: "again", Overwrite: true, Actions: []schema.Action{{Name: "write"}}})
	if after := registered(t, db, "again"); after.Guests || !after.Tenant || !slices.Equal(after.Actions, []schema.Action{{Name: "read"}, {Name: "write"}}) {
		t.Errorf("overwritten as %+v", after)
	}

	db.Script(t, "ALTER TABLE again ADD COLUMN other INTEGER; CREATE UNIQUE INDEX again_other ON again (other); INSERT INTO again (id, c_org) VALUES (1, 'a')")
	share(t, db, "again", "a", 1)
	_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "again", Columns: schema.Columns{Key: "other"}})
	must.Fail(t, err, rowperm.ErrConflict, "would not follow")
	_, err = schema.Protect(t.Context(), db.DB, schema.Table{Name: "again", Actions: []schema.Action{{Name: "x"}, {Name: "x", OnTable: true}}})
	must.Fail(t, err, rowperm.ErrInvalid, "twice")

	db.Run(t, "ALTER TABLE again RENAME COLUMN id TO code")
	protect(t, db, schema.Table{Name: "again", Columns: schema.Columns{Key: "code"}})
	wantShared(t, db, "again", "1")
	db.Run(t, "DELETE FROM again")
	wantShared(t, db, "again")
}

func testRefusals(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE bad (id INTEGER PRIMARY KEY, n INTEGER, price REAL, words TEXT);
		CREATE TABLE keyless (a INTEGER, b INTEGER, PRIMARY KEY (a, b))`)
	for message, table := range map[string]schema.Table{
		"not unique":           {Columns: schema.Columns{Key: "n"}},
		"no column":            {Columns: schema.Columns{Key: "nope"}},
		"compared exactly":     {Columns: schema.Columns{Owner: "price"}},
		"must be an integer":   {Columns: schema.Columns{Mode: "words"}},
		"two purposes":         {Columns: schema.Columns{Mode: "n", Status: "n"}},
		"nine bits":            {Defaults: schema.Defaults{Mode: new(rowperm.Mode(764))}},
		"neither a mask":       {Defaults: schema.Defaults{Group: new(rowperm.FirstStoredGroup + 1)}},
		"not an ID":            {Existing: schema.Existing{Owner: "ann"}},
		"not a tenant table":   {Existing: schema.Existing{Org: "acme"}},
		"types of ID":          {OwnerType: "float"},
		"action on rows":       {Actions: []schema.Action{{Name: "read", OnTable: true}}},
		"has no statuses":      {Actions: []schema.Action{{Name: "create", Statuses: 4}}},
		"action name is empty": {Actions: []schema.Action{{}}},
		"name its key":         {Name: "keyless"},
		"rowperm's own":        {Name: "rowperm_items"},
	} {
		table.Name = cmp.Or(table.Name, "bad")
		_, err := schema.Protect(t.Context(), db.DB, table)
		must.Fail(t, err, rowperm.ErrInvalid, message)
	}
	_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "bad; DROP TABLE bad"})
	must.Fail(t, err, rowperm.ErrUnknownTable, "no such table")
	db.Run(t, "INSERT INTO bad VALUES (1, 1, 1, 'it still has four columns')")

	if db.Dialect() == sqldb.SQLite {
		db.Script(t, `CREATE TABLE replacing (id INTEGER PRIMARY KEY, n TEXT UNIQUE on /**/ conflict replace);
			CREATE TABLE harmless (id INTEGER PRIMARY KEY, n TEXT NOT NULL ON CONFLICT REPLACE DEFAULT 'ON CONFLICT REPLACE')`)
		_, err = schema.Protect(t.Context(), db.DB, schema.Table{Name: "replacing"})
		must.Fail(t, err, rowperm.ErrInvalid, "ON CONFLICT REPLACE")
		protect(t, db, schema.Table{Name: "harmless"})
	}
}

func testWidening(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE narrow (id INTEGER PRIMARY KEY, c_group INTEGER NOT NULL DEFAULT 4); INSERT INTO narrow (id) VALUES (1)")
	if report := protect(t, db, schema.Table{Name: "narrow"}); warns(report, "too narrow") != (db.Dialect() != sqldb.SQLite) {
		t.Errorf("the warnings are %v", report.Warnings)
	}
	if report := protect(t, db, schema.Table{Name: "narrow", Widen: true}); len(report.Warnings) > 0 {
		t.Error(report.Warnings)
	}
	db.Script(t, "UPDATE narrow SET c_group = 4294967296; INSERT INTO narrow (id) VALUES (2)")
	wantRows(t, db, "SELECT c_group FROM narrow ORDER BY id", "4294967296", "4")
	wantSettled(t, db, schema.Table{Name: "narrow", Widen: true})
}

func testView(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE base (c_uid INTEGER PRIMARY KEY, n INTEGER); INSERT INTO base VALUES (1, 7), (2, 7)`)
	protect(t, db, schema.Table{Name: "base"})
	db.Script(t, "CREATE VIEW whole AS SELECT * FROM base; CREATE VIEW part AS SELECT c_uid FROM base")
	_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "part"})
	must.Fail(t, err, rowperm.ErrInvalid, "no column c_owner")
	_, err = schema.Protect(t.Context(), db.DB, schema.Table{Name: "whole", Columns: schema.Columns{Key: "n"}})
	must.Fail(t, err, rowperm.ErrInvalid, "not unique")
	if report := protect(t, db, schema.Table{Name: "whole"}); !warns(report, "grants outlive their rows") {
		t.Errorf("the warnings are %v", report.Warnings)
	}
	wantSettled(t, db, schema.Table{Name: "whole"})
}

func testTransaction(t *testing.T, db *testdb.DB) {
	ctx, table := t.Context(), schema.Table{Name: "inside"}
	db.Run(t, "CREATE TABLE inside (id INTEGER PRIMARY KEY)")
	protectAndRollBack := func() error {
		tx, err := db.Begin(ctx)
		must.OK(t, err)
		defer tx.Rollback(ctx)
		must.OK(t, must.Err(tx.Exec(ctx, "INSERT INTO inside (id) VALUES (1)")))
		_, err = schema.Protect(ctx, tx, table)
		return err
	}
	if db.Dialect() == sqldb.MySQL {
		must.Fail(t, protectAndRollBack(), rowperm.ErrInvalid, "StructureOnly")
		protect(t, db, table, schema.StructureOnly())
	}
	must.OK(t, protectAndRollBack())
	wantRows(t, db, "SELECT id FROM inside")
	wantRows(t, db, "SELECT name FROM rowperm_tables WHERE name = 'inside'")
}

func testOddNames(t *testing.T, db *testdb.DB) {
	quote := func(name string) string {
		if db.Dialect() == sqldb.MySQL {
			return "`" + strings.ReplaceAll(name, "`", "``") + "`"
		}
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	const key = "Key? 'é\" `$$"
	for _, name := range []string{"Odd's \"ta`ble\"? 100%s.é " + strings.Repeat("x", 20), "Odd's \"ta`ble\"? 100%s.é " + strings.Repeat("x", 21)} {
		db.Script(t, "CREATE TABLE "+quote(name)+" ("+quote(key)+" INTEGER PRIMARY KEY); INSERT INTO "+quote(name)+" VALUES (1), (2)")
		protect(t, db, schema.Table{Name: name, Columns: schema.Columns{Mode: "select"}})
		wantSettled(t, db, schema.Table{Name: name})
		share(t, db, name, "", 1, 2)
		db.Script(t, "DELETE FROM "+quote(name)+" WHERE "+quote(key)+" = 1")
		if got := db.Strings(t, "SELECT key_int FROM rowperm_row_grants WHERE table_name = ?", name); !slices.Equal(got, []string{"2"}) {
			t.Errorf("the grants left are on %v", got)
		}
	}
}
