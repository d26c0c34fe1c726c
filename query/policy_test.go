package query_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestCachedStatementsFollowThePolicy(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		const text = "SELECT c_uid FROM t_parent, t_colour WHERE id = c_uid"
		wantRows(t, query.Raw(w.user(t, ann), text), "1", "2", "4")
		w.grantTable(t, w, "user:2", "allow", "read", "t_parent")
		wantRows(t, query.Raw(w.user(t, ann), text), "1", "2", "3", "4")
		wantRows(t, query.Raw(w.user(t, bo), text), "3", "4")
		guest, err := w.engine.Guest(t.Context())
		must.OK(t, err)
		wantRows(t, query.Raw(guest, text))

		_, err = schema.Unprotect(t.Context(), db.DB, "t_colour")
		must.OK(t, err)
		wantError(t, query.Raw(w.user(t, ann), text), rowperm.ErrRefused, "t_colour")
	})
}

func TestStaleUserIsRefused(t *testing.T) {
	w, now := newWorld(t, testdb.SQLite(t)), time.Now()
	engine, err := perms.Open(t.Context(), w.DB.DB, perms.WithClock(func() time.Time { return now }))
	must.OK(t, err)
	user, err := engine.User(t.Context(), ann)
	must.OK(t, err)
	keys := query.Raw(user, "SELECT c_uid FROM t_parent")
	wantRows(t, keys, "1", "2", "4")
	now = now.Add(time.Hour)
	wantError(t, keys, rowperm.ErrStale, "")
}

func TestRulesKeepTheirMeaning(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		// Everybody may read and write a parent whose n is in t_lookup's keys: 1, 2 and 3.
		w.Run(t, `INSERT INTO rowperm_rules (name, definition) VALUES ('listed', ?)`,
			`{"kind": "sql", "sql": "EXISTS (SELECT 1 FROM t_lookup k WHERE k.c_uid = {row.n})"}`)
		w.Run(t, "INSERT INTO rowperm_items (name, kind, rule_name, is_default) VALUES ('lister', 'role', 'listed', 1)")
		role := "role:" + w.Strings(t, "SELECT id FROM rowperm_items WHERE name = 'lister'")[0]
		w.grantTable(t, w, role, "allow", "read", "t_parent")
		w.grantTable(t, w, role, "allow", "write", "t_parent")
		user := w.user(t, ann)

		// Under these names, the rule's subquery would test its own rows or the caller's.
		wantRows(t, query.Raw(user, "SELECT k.c_uid FROM t_parent k"), "1", "2", "3", "4")
		wantRows(t, query.Raw(user, "WITH t_lookup (c_uid) AS (SELECT 5) SELECT c_uid FROM t_parent"), "1", "2", "3", "4")
		wantError(t, query.Raw(user, "UPDATE t_parent AS k SET name = 'x'"), rowperm.ErrRefused, "another alias")
		_, _, err := query.Condition(user, "read", "t_parent").As("k").ToSql()
		must.Fail(t, err, rowperm.ErrRefused)

		if w.Dialect() == sqldb.MySQL {
			const upsert = "INSERT INTO t_parent (c_uid) VALUES (3) ON DUPLICATE KEY UPDATE "
			wantError(t, query.Raw(user, upsert+"n = 9, name = 'x'"), rowperm.ErrRefused, "assign it last")
			wantAffected(t, query.Raw(user, upsert+"name = 'x', n = 9"), 2)
			wantStored(t, w, "SELECT name, n FROM t_parent WHERE c_uid = 3", "x|9")
		}
	})
}

func TestTextKeysAreExact(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w, ctx := newWorld(t, db), t.Context()
		collation := map[sqldb.Dialect]string{sqldb.SQLite: "COLLATE NOCASE"}[w.Dialect()]
		w.Run(t, "CREATE TABLE t_page (slug varchar(20) "+collation+" PRIMARY KEY, body varchar(20))")
		_, err := schema.Protect(ctx, db.DB, schema.Table{Name: "t_page", Columns: schema.Columns{Owner: "author"}})
		must.OK(t, err)
		w.grantTable(t, w, "other", "allow", "create", "t_page")
		user := w.user(t, ann)

		wantAffected(t, query.Raw(user, "INSERT INTO t_page (slug) VALUES (?)", "home"), 1)
		must.Fail(t, query.Delete(ctx, user, "t_page", "HOME"), rowperm.ErrNotFound)
		must.Fail(t, query.Update(ctx, user, "t_page", "home ", query.Columns{"body": "x"}), rowperm.ErrNotFound)
		must.Fail(t, query.Update(ctx, user, "t_page", "home", query.Columns{"author": bo}), rowperm.ErrRefused)
		must.OK(t, query.Update(ctx, user, "t_page", "home", query.Columns{"body": "it's ?"}))
		wantStored(t, w, "SELECT slug, author, body FROM t_page", "home|2|it's ?")
	})
}

// A string must end at the same place however the session reads backslashes.
func TestSessionSettingsDoNotMoveQuotes(t *testing.T) {
	for name, c := range map[string]struct {
		open          func(testing.TB) *testdb.DB
		setting, text string
	}{
		"postgres": {testdb.Postgres, "SET LOCAL standard_conforming_strings = off", `SELECT '\' AS a, ' FROM t_child --' AS b`},
		"mysql":    {testdb.MySQL, "SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'", `SELECT 'a\', name FROM t_child -- ' AS a, 2`},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, c.open(t))
			w.try(t, "guarded", func(t *testing.T, user *perms.User, tx sqldb.Tx) {
				run(t, tx, c.setting)
				run(t, tx, "INSERT INTO t_child (c_uid, c_unixperms) VALUES (2, 0)")
				if plain := plainRows(t, tx, c.text); len(plain) != 2 {
					t.Fatalf("the plain query was meant to read t_child, and gave %v", plain)
				}
				if got, err := rowsOf(query.Raw(user, c.text).Query(t.Context())); err != nil || len(got) != 1 {
					t.Errorf("got %v, %v; want one row of constants", got, err)
				}
			})
		})
	}
}

func TestUnregisteredTableEarlierInTheSearchPath(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t))
	w.rolledBack(t, func(tx sqldb.Tx) {
		run(t, tx, "CREATE SCHEMA early")
		run(t, tx, "CREATE TABLE early.t_colour AS SELECT 1 AS id, 'secret' AS name")
		run(t, tx, "CREATE TABLE early.t_parent AS SELECT * FROM t_parent")
		run(t, tx, "SET LOCAL search_path = early, public")
		engine, err := perms.Open(t.Context(), tx)
		must.OK(t, err)
		user, err := engine.User(t.Context(), ann)
		must.OK(t, err)

		wantRows(t, query.Raw(user, `SELECT t_colour.name FROM"t_colour" JOIN t_parent ON id = c_uid`), "p1", "p2", "p4")
		wantAffected(t, query.Raw(user, "DELETE FROM ONLY t_parent"), 3)
		wantStored(t, tx, "SELECT count(*) FROM early.t_parent", "5")
	})
}

func TestMySQLJoinedWrites(t *testing.T) {
	w := newWorld(t, testdb.MySQL(t))
	w.Run(t, "INSERT INTO t_child (c_uid, c_owner, parent_id) VALUES (2, 2, 1), (3, 2, 4), (4, 2, 5)")
	const joined = " t_parent p JOIN t_child c ON c.parent_id = p.c_uid "
	w.try(t, "two targets", func(t *testing.T, user *perms.User, tx sqldb.Tx) {
		// The write-only parent's name must not be copied to where Ann can read it.
		wantAffected(t, query.Raw(user, "UPDATE"+joined+"SET c.name = p.name, p.n = 0"), 2)
		wantStored(t, tx, "SELECT name FROM t_child", "NULL", "NULL", "hers", "his")
		wantAffected(t, query.Raw(user, "DELETE p, c FROM"+joined), 2)
	})
	w.try(t, "unqualified columns", func(t *testing.T, user *perms.User, _ sqldb.Tx) {
		wantAffected(t, query.Raw(user, "UPDATE"+joined+"SET parent_id = 0"), 2)
		wantError(t, query.Raw(user, "UPDATE"+joined+"SET name = ''"), rowperm.ErrRefused, "table.column")
	})
	w.try(t, "WITH out of sight", func(t *testing.T, user *perms.User, _ sqldb.Tx) {
		// MariaDB 10.11 takes the innermost t_parent for the table. MySQL takes it for the WITH item.
		const text = `WITH t_parent AS (SELECT 0 AS c_uid)
			SELECT * FROM (WITH a AS (SELECT c_uid FROM t_parent) SELECT c_uid FROM t_parent UNION SELECT c_uid FROM (SELECT * FROM a) b) c`
		got, err := rowsOf(query.Raw(user, text).Query(t.Context()))
		if !errors.Is(err, rowperm.ErrDatabase) && !slices.Equal(got, []string{"0"}) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}
