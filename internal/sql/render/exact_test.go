package render_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// Ann owns all of the table n, so nothing in it is hidden from her.
const notesScript = `
CREATE TABLE t_user (c_uid int PRIMARY KEY, c_username varchar(20), c_group_memberships bigint);
INSERT INTO t_user VALUES (2, 'ann', 2);
CREATE TABLE digits (d int);
INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
CREATE TABLE n (id int NOT NULL PRIMARY KEY, k int, title varchar(20), c_owner int, c_group bigint, c_unixperms int, c_status int);
INSERT INTO n SELECT 1 + a.d + 10 * b.d, a.d, 'note', 2, 2, 500, 0 FROM digits a, digits b WHERE b.d < 3;
UPDATE n SET title = 'first' WHERE id > 27`

const ann = 2

// protected protects some tables, and loads ann and root with a new engine.
func protected(t *testing.T, db *testdb.DB, tables ...string) (user, root *perms.User) {
	t.Helper()
	for _, table := range tables {
		_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: table})
		must.OK(t, err)
	}
	d := documents{DB: db}.on(t, db.DB)
	root, err := d.engine.Superuser(t.Context(), "test")
	must.OK(t, err)
	return d.user(t, ann), root
}

// result returns the names of a statement's columns, and then its rows.
func result(t *testing.T, db sqldb.DB, sql string, args ...any) []string {
	t.Helper()
	rows, err := db.Query(t.Context(), sql, args...)
	must.OK(t, err)
	defer rows.Close()
	names, err := rows.Columns()
	must.OK(t, err)
	lines := []string{strings.Join(names, " ")}
	for rows.Next() {
		values, targets := make([]any, len(names)), make([]any, len(names))
		for i := range values {
			targets[i] = &values[i]
		}
		must.OK(t, rows.Scan(targets...))
		for i, value := range values {
			if text, ok := value.([]byte); ok {
				values[i] = string(text)
			}
		}
		lines = append(lines, fmt.Sprintln(values...))
	}
	must.OK(t, rows.Err())
	return lines
}

func wantAsPlain(t *testing.T, db sqldb.DB, user *perms.User, plain string, args ...any) {
	t.Helper()
	want := result(t, db, plain, args...)
	for sql, args := range inEachForm(t, user, query.Raw(user, plain, args...)) {
		if got := result(t, db, sql, args...); !slices.Equal(got, want) {
			t.Errorf("%s\n got %q\nwant %q", sql, got, want)
		}
	}
}

func TestEveryFormGivesThePlainResult(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		preset.Migrated(t, db, notesScript)
		statements := []string{
			"SELECT ID FROM n ORDER BY ID LIMIT 4", "SELECT * FROM n ORDER BY id DESC LIMIT 4",
			"SELECT k AS id FROM n ORDER BY id LIMIT 4", "SELECT DISTINCT c_owner, k FROM n ORDER BY k LIMIT 4",
		}
		switch db.Dialect() {
		case sqldb.Postgres:
			statements = append(statements, `SELECT title AS "Title" FROM n ORDER BY "Title" LIMIT 3`,
				`SELECT id AS "Key", title FROM n ORDER BY "Key" LIMIT 3`, "SELECT n::text FROM n ORDER BY id LIMIT 3",
				"(SELECT id FROM n ORDER BY id LIMIT 5) OFFSET 10", "SELECT id FROM n ORDER BY id FETCH FIRST 3 ROWS WITH TIES")
		case sqldb.MySQL:
			db.Run(t, "ALTER TABLE n ADD secret int INVISIBLE DEFAULT 7")
			statements = append(statements, "SELECT UNIQUE c_owner, k FROM n ORDER BY k LIMIT 4", "SELECT id, secret FROM n ORDER BY id LIMIT 4")
		case sqldb.SQLite:
			statements = append(statements, "SELECT rowid, id FROM n ORDER BY id LIMIT 4")
		}
		user, _ := protected(t, db, "n")
		for _, statement := range statements {
			wantAsPlain(t, db.DB, user, statement)
		}
		if db.Dialect() != sqldb.Postgres {
			return
		}
		// A placeholder takes its type from its first use.
		wantAsPlain(t, db.DB, user, "SELECT id, $1::numeric::text FROM n WHERE k >= $1 ORDER BY id LIMIT 4", 1.5)
		wantAsPlain(t, db.DB, user, "SELECT id, $1::numeric::text FROM n WHERE id >= $1 ORDER BY id LIMIT 4", 1.5)
		t.Run("with privileges on some columns", func(t *testing.T) { someColumns(t, db, user) })

		db.Script(t, "CREATE TABLE heir () INHERITS (n); INSERT INTO heir SELECT * FROM n WHERE id = 2")
		wantAsPlain(t, db.DB, documents{DB: db}.on(t, db.DB).user(t, ann), "SELECT id FROM n ORDER BY id LIMIT 4")
	})
}

func someColumns(t *testing.T, db *testdb.DB, user *perms.User) {
	tx, err := db.Begin(t.Context())
	must.OK(t, err)
	defer tx.Rollback(t.Context())
	// Roles belong to the whole server, so this borrows one that is built in and may read no table.
	_, err = tx.Exec(t.Context(), `GRANT SELECT (id, k, c_owner, c_group, c_unixperms) ON n TO pg_signal_backend;
		GRANT SELECT ON rowperm_row_grants TO pg_signal_backend; SET LOCAL ROLE pg_signal_backend`)
	must.OK(t, err)
	for _, statement := range []string{"SELECT id, k FROM n ORDER BY id LIMIT 4", "SELECT id FROM n ORDER BY k, id LIMIT 4", "SELECT count(*) FROM n"} {
		wantAsPlain(t, tx, user, statement)
	}
}

func wantKeys(t *testing.T, db *testdb.DB, user *perms.User, table string, want ...string) {
	t.Helper()
	for sql, args := range inEachForm(t, user, query.Raw(user, "SELECT id FROM "+table+" ORDER BY id LIMIT 9")) {
		if got := db.Strings(t, sql, args...); !slices.Equal(got, want) {
			t.Errorf("%s\n got %q\nwant %q", sql, got, want)
		}
	}
}

// addRole gives a user a role with a rule, which reads a table.
func addRole(t *testing.T, root *perms.User, userID any, rule rbac.Rule, table string) {
	t.Helper()
	ctx := t.Context()
	must.OK(t, rbac.DefineRule(ctx, root, rule))
	must.OK(t, rbac.Create(ctx, root, rbac.Item{Name: rule.Name, Kind: rbac.KindRole, Rule: rule.Name}))
	must.OK(t, rbac.Allow(ctx, root, rule.Name, table, rbac.MayView))
	must.OK(t, rbac.Assign(ctx, root, perms.ToUser(userID), rule.Name))
}

func TestRuleForAnotherTablesTypes(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		preset.Migrated(t, db, notesScript)
		const access = "c_owner int, c_group bigint, c_unixperms int, c_status int"
		db.Script(t, `CREATE TABLE teams (id int NOT NULL PRIMARY KEY, head int, `+access+`);
			CREATE TABLE pages (id varchar(9) NOT NULL PRIMARY KEY, head date, `+access+`);
			CREATE TABLE seats (team_id int, user_id int);
			INSERT INTO seats VALUES (1, 2);
			INSERT INTO teams VALUES (1, 9, 9, 0, 0, 0), (2, 9, 9, 0, 0, 0), (3, 2, 9, 0, 0, 0);
			INSERT INTO pages VALUES ('a', NULL, 2, 0, 448, 0), ('b', NULL, 9, 0, 448, 0), ('c', NULL, 2, 0, 448, 0)`)
		_, root := protected(t, db, "teams", "pages")
		addRole(t, root, ann, rbac.SQLRule("seated", "{row.id} IN (SELECT team_id FROM seats WHERE user_id = {user})"), "teams")
		addRole(t, root, ann, rbac.ColumnIsUser("head", "head"), "teams")
		user, root := protected(t, db)
		wantKeys(t, db, user, "teams", "1", "3")
		wantKeys(t, db, user, "pages", "a", "c")
		if db.Dialect() != sqldb.Postgres {
			return // The others convert the types, and evaluate the rule.
		}

		// A rule that cannot be evaluated fails an allow, and passes a deny.
		must.OK(t, perms.Grant(t.Context(), root, perms.Privilege{To: perms.ToRole("seated"), Action: "read", On: perms.Row("pages", "b")}))
		must.OK(t, perms.Grant(t.Context(), root, perms.Privilege{To: perms.ToRole("seated"), Action: "read", On: perms.Row("pages", "c"), Deny: true}))
		wantKeys(t, db, user, "pages", "a")

		// Trying the rule leaves the caller's transaction usable.
		tx, err := db.Begin(t.Context())
		must.OK(t, err)
		defer tx.Rollback(t.Context())
		if _, err := (documents{DB: db}).on(t, tx).engine.User(t.Context(), ann); err != nil {
			t.Error(err)
		}
	})
}

func TestRulesIgnoreALooseCollation(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		preset.Migrated(t, db, "")
		if db.Dialect() == sqldb.Postgres {
			db.Run(t, "CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
		}
		text := "varchar(9) COLLATE nocase"
		if db.Dialect() == sqldb.MySQL {
			text = "varchar(9) COLLATE utf8mb4_general_ci"
		}
		db.Script(t, `CREATE TABLE cards (id int NOT NULL PRIMARY KEY, author `+text+`, area `+text+`, c_owner varchar(9), c_unixperms int);
			INSERT INTO cards VALUES (1, 'bob', '', '', 0), (2, 'Bob', '', '', 0), (3, '', 'north', '', 0), (4, '', 'North', '', 0)`)
		_, root := protected(t, db, "cards")
		addRole(t, root, "bob", rbac.ColumnIsUser("author", "author"), "cards")
		addRole(t, root, "bob", rbac.ColumnInValues("local", "area", "area_"), "cards")
		must.OK(t, rbac.Create(t.Context(), root, rbac.Item{Name: "area_north", Kind: rbac.KindPermission, ValuePrefix: "area_"}))
		must.OK(t, rbac.Assign(t.Context(), root, perms.ToUser("bob"), "area_north"))
		bob, err := documents{DB: db}.on(t, db.DB).engine.User(t.Context(), "bob")
		must.OK(t, err)
		wantKeys(t, db, bob, "cards", "1", "3")
	})
}
