package importer_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/sqldb"
)

const yii2Blog = `
CREATE TABLE auth_rule (name VARCHAR(64) PRIMARY KEY, data BLOB);
CREATE TABLE auth_item (name VARCHAR(64) PRIMARY KEY, type SMALLINT NOT NULL, description TEXT, rule_name VARCHAR(64), data BLOB);
CREATE TABLE auth_item_child (parent VARCHAR(64), child VARCHAR(64));
CREATE TABLE auth_assignment (item_name VARCHAR(64), user_id VARCHAR(64));
INSERT INTO auth_rule (name) VALUES ('isAuthor');
INSERT INTO auth_item (name, type, description, rule_name) VALUES ('chief', 1, 'Runs the blog', NULL), ('writer', 1, NULL, NULL),
  ('visitor', 1, NULL, NULL), ('post.add', 2, NULL, NULL), ('post.edit', 2, NULL, NULL), ('post.editOwn', 2, NULL, 'isAuthor');
INSERT INTO auth_item_child VALUES ('chief', 'writer'), ('chief', 'post.edit'), ('writer', 'post.add'), ('writer', 'post.editOwn'), ('post.editOwn', 'post.edit');
INSERT INTO auth_assignment VALUES ('chief', '1'), ('writer', '2');
`

func loadYii2(t *testing.T, db *testdb.DB, script string) *testdb.DB {
	if db.Dialect() == sqldb.Postgres {
		script = strings.ReplaceAll(script, "BLOB", "bytea")
	}
	db.Script(t, script)
	return db
}

func TestYii2(t *testing.T) {
	const rule, private = `O:19:"app\rbac\AuthorRule":0:{}`, "O:1:\"A\":1:{s:4:\"\x00A\x00b\";s:1:\"\xff\";}"
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		loadYii2(t, migrated(t, db, testdb.Classic), yii2Blog+`
			INSERT INTO auth_assignment VALUES ('writer', '99'), ('chief', '03'), ('gone', '3');
			INSERT INTO auth_item_child VALUES ('writer', 'gone');`)
		db.Run(t, "UPDATE auth_rule SET data = ?", []byte(rule))
		db.Run(t, "UPDATE auth_item SET data = ? WHERE name = 'chief'", []byte(private))
		db.Run(t, "UPDATE auth_item SET data = ? WHERE name = 'writer'", []byte(`s:2:"é";`))
		source := importer.Yii2Source{DefaultRoles: []string{"visitor"}}
		summary, err := importer.Yii2(t.Context(), db.DB, source)
		wantInSummary(t, summary, err, "roles: 3 added\npermissions: 3 added\nlinks: 5 added, 1 skipped\nassignments: 2 added, 3 skipped\nrules: 1 added",
			`"isAuthor" (app\rbac\AuthorRule)`, `skipped: "03", "99"`, `"gone" to "3"`, `"writer" includes "gone"`)
		wantHeld(t, db, "1 has post.edit", "2 has post.add", "2 lacks chief", "3 lacks post.add", "3 has visitor")
		wantStored(t, db, "SELECT description, data FROM rowperm_items WHERE data <> '' ORDER BY name",
			"Runs the blog|base64:"+base64.StdEncoding.EncodeToString([]byte(private)), `|s:2:"é";`)
		wantStored(t, db, "SELECT description FROM rowperm_rules", rule)

		summary, err = importer.Yii2(t.Context(), db.DB, source)
		wantInSummary(t, summary, err, "links: 0 added, 5 already there", "assignments: 0 added, 2 already there")
	})
}

func TestYii2RuleAllowsNothingUntilBound(t *testing.T) {
	db := migrated(t, testdb.SQLite(t), yii2Blog+"DELETE FROM auth_rule;")
	summary, err := importer.Yii2(t.Context(), db.DB, importer.Yii2Source{})
	wantInSummary(t, summary, err, `"isAuthor" (not in auth_rule)`)
	check := func(options ...perms.Option) (bool, error) {
		engine, err := perms.Open(t.Context(), db.DB, options...)
		if err != nil {
			t.Fatal(err)
		}
		user, err := engine.User(t.Context(), 2)
		if err != nil {
			t.Fatal(err)
		}
		return user.Has("post.edit", nil)
	}
	_, err = check()
	must.Fail(t, err, rowperm.ErrRule, "isAuthor")
	if held, err := check(perms.WithRule("isAuthor", func(*perms.User, string, perms.Params) (bool, error) { return true, nil })); !held {
		t.Errorf("with the rule bound: %v", err)
	}
}

func TestYii2FromAnotherDatabase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, from *testdb.DB) {
		loadYii2(t, from, strings.ReplaceAll(yii2Blog+`
			ALTER TABLE auth_item ADD alias VARCHAR(64);
			ALTER TABLE auth_item ADD category VARCHAR(64);
			ALTER TABLE auth_item ADD status SMALLINT DEFAULT 1;
			UPDATE auth_item SET alias = 'Writer', category = 'Blog', status = 0 WHERE name = 'writer';
			UPDATE auth_item SET status = NULL WHERE name = 'visitor';`, "auth_", "tbl_auth_"))
		db := migrated(t, testdb.SQLite(t), "")
		_, err := importer.Yii2(t.Context(), db.DB, importer.Yii2Source{DB: from.DB})
		must.Fail(t, err, rowperm.ErrUnknownTable, "table prefix")
		summary, err := importer.Yii2(t.Context(), db.DB, importer.Yii2Source{DB: from.DB, Prefix: "tbl_"})
		wantInSummary(t, summary, err, `neither 1 nor 0: "visitor"`)
		wantHeld(t, db, "1 has post.edit", "1 lacks post.add", "2 lacks writer")
		wantStored(t, db, "SELECT name, label, category FROM rowperm_items WHERE disabled = 1 ORDER BY name", "visitor||", "writer|Writer|Blog")
	})
}

func TestYii2Refusals(t *testing.T) {
	const existing = "INSERT INTO rowperm_items (name, kind) VALUES "
	for _, c := range []struct {
		change string
		kind   error
		want   string
	}{
		{"INSERT INTO auth_item_child VALUES ('writer', 'chief')", rowperm.ErrCycle, `"chief" includes "writer" includes "chief"`},
		{"INSERT INTO auth_item_child VALUES ('post.add', 'visitor')", rowperm.ErrInvalid, "cannot include the role"},
		{"UPDATE auth_item SET type = 0 WHERE name = 'chief'", rowperm.ErrInvalid, `auth_item: "chief": its type is "0"`},
		{"UPDATE auth_item SET name = 'rowperm.admin' WHERE name = 'visitor'", rowperm.ErrInvalid, "rowperm's own"},
		{"UPDATE auth_item SET data = zeroblob(60000)", rowperm.ErrLimit, "its data"},
		{"ALTER TABLE auth_item DROP rule_name", rowperm.ErrInvalid, "no column rule_name"},
		{existing + "('chief', 'permission')", rowperm.ErrConflict, "a role in the source"},
		{existing + "('post.editOwn', 'permission')", rowperm.ErrConflict, "here it has no rule"},
	} {
		db := migrated(t, testdb.SQLite(t), yii2Blog)
		db.Run(t, c.change)
		before := db.Strings(t, storedCounts)
		_, err := importer.Yii2(t.Context(), db.DB, importer.Yii2Source{})
		must.Fail(t, err, c.kind, c.want)
		wantStored(t, db, storedCounts, before...)
	}
}

func TestImportReportsWhatDiffersHere(t *testing.T) {
	db := migrated(t, testdb.SQLite(t), yii2Blog)
	summary, err := importer.Yii2(t.Context(), db.DB, importer.Yii2Source{DefaultRoles: []string{"visitor"}})
	wantInSummary(t, summary, err)
	db.Run(t, "DELETE FROM auth_item_child WHERE child = 'post.add'")
	summary, err = importer.Yii2(t.Context(), db.DB, importer.Yii2Source{})
	wantInSummary(t, summary, err, `or default: "visitor"`, `more than it does: "writer" includes "post.add"`)
}

func TestClassicDryRun(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		dry, err := importer.Classic(t.Context(), migrated(t, db, testdb.Classic).DB, importer.DryRun())
		wantStored(t, db, "SELECT COUNT(*) FROM rowperm_tables", "0")
		if db.Dialect() == sqldb.MySQL {
			must.Fail(t, err, rowperm.ErrInvalid, "no dry run")
		} else {
			wantInSummary(t, dry, err, importClassic(t, db).String())
		}
	})
}
