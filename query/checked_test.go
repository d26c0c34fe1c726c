package query_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// Ann owns docs 1 and 2. Bo owns the rest: 3 is hidden from her, she may read 4, and read and write 5.
const docsScript = `
CREATE TABLE docs (c_uid integer PRIMARY KEY, ` + accessColumns + `, title varchar(20), n int, gone int, slug varchar(20) UNIQUE);
INSERT INTO docs (c_uid, c_owner, c_group, c_unixperms, title, n, slug) VALUES
  (1, 2, NULL, 448, 'a', 1, 's1'), (2, 2, 1, 448, 'b', 2, 's2'), (3, 3, 1, 448, 'c', 3, 's3'), (4, 3, 1, 452, 'd', 4, 's4'), (5, 3, 1, 454, 'e', 5, 's5');
`

// writer runs statements as one user, in a transaction that is rolled back.
type writer struct {
	*testing.T
	*world
	user *perms.User
	tx   sqldb.Tx
}

func newDocs(t *testing.T, db *testdb.DB) *world {
	t.Helper()
	w := newWorld(t, db)
	db.Script(t, docsScript)
	must.OK(t, must.Err(schema.Protect(t.Context(), db.DB, schema.Table{Name: "docs", Fields: map[string]schema.Field{"gone": {Write: "delete"}}})))
	w.grantTable(t, w, "user:2", "allow", "create", "docs")
	return w
}

func (w *world) write(t *testing.T, name string, test func(writer)) {
	w.try(t, name, func(t *testing.T, user *perms.User, tx sqldb.Tx) { test(writer{t, w, user, tx}) })
}

// raw takes an upsert as PostgreSQL spells it, and respells it for MySQL.
func (w writer) raw(text string, args ...any) query.Statement {
	if w.Dialect() == sqldb.MySQL {
		text = strings.NewReplacer("ON CONFLICT (c_uid) DO UPDATE SET", "ON DUPLICATE KEY UPDATE",
			"ON CONFLICT DO NOTHING", "ON DUPLICATE KEY UPDATE c_uid = c_uid").Replace(text)
		for _, column := range []string{"c_uid", "c_owner", "c_unixperms", "title", "gone"} {
			text = strings.ReplaceAll(text, "excluded."+column, "VALUES("+column+")")
		}
	}
	return query.Raw(w.user, text, args...)
}

func (w writer) docs() []string { return plainRows(w.T, w.tx, "SELECT * FROM docs") }

func (w writer) stored(text string, want ...string) { w.Helper(); wantStored(w.T, w.tx, text, want...) }

func (w writer) works(s query.Statement) {
	w.Helper()
	if _, err := s.Exec(w.Context()); err != nil {
		text, _, _ := s.Checked().ToSql()
		w.Fatalf("%v\n%.3000s", err, text)
	}
}

// changesNothing wants a statement to succeed and leave every row as it is.
func (w writer) changesNothing(s query.Statement) {
	w.Helper()
	before := w.docs()
	w.works(s)
	w.stored("SELECT * FROM docs", before...)
}

// fails wants a statement to fail as a whole, whether it is run by Exec, by Query or from its text.
func (w writer) fails(s query.Statement, kind error, mention string) {
	w.Helper()
	ctx, before := w.Context(), w.docs()
	for _, run := range []func() error{
		func() error { return must.Err(s.Exec(ctx)) },
		func() error { return must.Err(rowsOf(s.Query(ctx))) },
		func() error {
			text, args, err := s.Checked().ToSql()
			if err != nil {
				return err
			}
			return query.TranslateError(must.Err(w.tx.Exec(ctx, text, args...)))
		},
	} {
		// Only PostgreSQL is helped back: the others must undo the statement themselves.
		savepoint, err := w.tx.Begin(ctx)
		must.OK(w.T, err)
		must.Fail(w.T, run(), kind, mention)
		if w.Dialect() != sqldb.Postgres {
			w.stored("SELECT * FROM docs", before...)
		}
		must.OK(w.T, savepoint.Rollback(ctx))
	}
}

// each calls test for the statements that are for this engine. Each starts with its engines and a colon.
func (w writer) each(test func(query.Statement), statements ...string) {
	w.Helper()
	for _, line := range statements {
		if engines, text, _ := strings.Cut(line, ": "); w.runs(engines) {
			test(w.raw(text))
		}
	}
}

func (w writer) failing(kind error, mention string) func(query.Statement) {
	return func(s query.Statement) { w.Helper(); w.fails(s, kind, mention) }
}

func TestWritesAreJudgedAsTheyRun(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		w := newDocs(t, db)
		w.write(t, "writing back an access column is no change", writeBack)
		w.write(t, "changing an access column fails the statement", changeAccess)
		w.write(t, "a saved row is never taken over", saveWholeRow)
		w.write(t, "a field needs its action", fields)
		w.write(t, "strict mode", strictMode)
		w.write(t, "an upsert returns all its rows or fails", upsertReturning)
		w.write(t, "a value cannot pass for a failed test", imitatedFailure)
	})
}

func writeBack(w writer) {
	w.grantRow(w.T, w.tx, "user:3", "read", "docs", 1)
	w.each(w.changesNothing,
		"psm: UPDATE docs SET c_uid = c_uid, c_status = coalesce(NULL, c_status)",
		"psm: UPDATE docs SET c_group = NULL WHERE c_uid = 1",
		"psm: UPDATE docs SET c_owner = 2 WHERE c_uid IN (1, 3, 4)",
		"psm: UPDATE docs SET c_owner = 9 WHERE title = 'none'",
		"psm: UPDATE docs SET c_owner = (SELECT max(c_owner) FROM t_parent WHERE c_uid < 4) WHERE c_uid = 2",
		"ps: UPDATE docs SET (c_owner, title) = (2, 'a') WHERE c_uid = 1",
		"ps: UPDATE docs SET c_owner = 2 FROM t_colour k JOIN t_lookup l ON l.n = k.id WHERE docs.c_uid IN (k.id, k.id + 1) AND k.id = 1",
		"m: UPDATE docs d JOIN t_lookup l ON l.n = d.c_uid SET d.c_owner = 2",
		"m: UPDATE docs SET c_owner = 2 ORDER BY title LIMIT 2",
		"psm: INSERT INTO docs (c_uid) VALUES (1) ON CONFLICT (c_uid) DO UPDATE SET c_uid = excluded.c_uid RETURNING c_uid")
	w.stored("SELECT count(*) FROM rowperm_row_grants", "1")

	w.works(w.raw("UPDATE docs SET title = ?, c_owner = ?, c_status = coalesce(?, c_status) WHERE c_uid = ?", "new", bo, nil, 5))
	must.OK(w.T, query.Update(w.Context(), w.user, "docs", 2, query.Columns{"title": "new", "c_owner": ann}))
	w.stored("SELECT c_uid FROM docs WHERE title = 'new'", "2", "5")

	_, _, err := w.raw("UPDATE docs SET c_owner = 2").ToSql()
	must.Fail(w.T, err, rowperm.ErrRefused, "Statement.Checked")
}

func changeAccess(w writer) {
	w.each(w.failing(rowperm.ErrRefused, "perms.Chown"),
		"psm: UPDATE docs SET title = 'new', c_owner = 2",
		"psm: UPDATE docs SET c_owner = NULL WHERE c_uid = 1",
		"ps: UPDATE docs SET (c_owner, n) = (SELECT 2, 1) WHERE c_uid = 1",
		"pm: UPDATE docs SET c_owner = DEFAULT",
		"p: WITH x AS (UPDATE docs SET c_owner = 2) SELECT 1",
		"s: UPDATE OR IGNORE docs SET title = 'new', c_owner = 2",
		"s: UPDATE OR FAIL docs SET title = 'new', c_owner = 2",
		"m: UPDATE IGNORE docs SET title = 'new', c_owner = 2",
		"m: UPDATE IGNORE docs d, t_lookup SET d.title = 'new', d.c_owner = 2",
		"m: INSERT IGNORE INTO docs (c_uid) VALUES (9), (5) ON DUPLICATE KEY UPDATE c_owner = 2",
		"s: INSERT OR FAIL INTO docs (c_uid) VALUES (9), (5) ON CONFLICT DO UPDATE SET c_owner = 2",
		"psm: INSERT INTO docs (c_uid) VALUES (9), (5) ON CONFLICT (c_uid) DO UPDATE SET c_owner = excluded.c_owner")
	w.each(w.failing(rowperm.ErrRefused, "perms.SetKey"), "s: UPDATE docs SET rowid = 9 WHERE c_uid = 1", "m: UPDATE docs SET _rowid = 9 WHERE c_uid = 1")
	w.each(w.failing(rowperm.ErrRefused, "perms.Chgrp"), "psm: UPDATE docs SET c_group = 1 WHERE c_uid = 1", "pm: UPDATE docs SET c_group = DEFAULT WHERE c_uid = 1")

	// Whichever value a volatile expression gives, the old one stays.
	random := map[sqldb.Dialect]string{sqldb.Postgres: "round(random())", sqldb.SQLite: "abs(random() % 2)", sqldb.MySQL: "round(rand())"}[w.Dialect()]
	for range 12 {
		savepoint := must.Value(w.tx.Begin(w.Context()))
		if _, err := w.raw("UPDATE docs SET c_owner = 2 + " + random + " WHERE c_uid = 1").Exec(w.Context()); err == nil {
			w.stored("SELECT c_owner FROM docs WHERE c_uid = 1", "2")
		} else {
			must.Fail(w.T, err, rowperm.ErrRefused)
		}
		must.OK(w.T, savepoint.Rollback(w.Context()))
	}
}

func saveWholeRow(w writer) {
	for _, key := range []int{3, 4} {
		w.changesNothing(w.raw("UPDATE docs SET c_owner = ?, c_unixperms = ?, title = ? WHERE c_uid = ?", ann, 511, "mine", key))
		upsert := "INSERT INTO docs (c_owner, c_unixperms, title, c_uid) VALUES (?, ?, ?, ?) ON CONFLICT (c_uid) DO UPDATE SET " +
			"c_owner = excluded.c_owner, c_unixperms = excluded.c_unixperms, title = excluded.title"
		w.changesNothing(w.raw(upsert, ann, 511, "mine", key))
		wantRows(w.T, w.raw(upsert+" RETURNING title", ann, 511, "mine", key))
	}
}

func fields(w writer) {
	w.each(w.failing(rowperm.ErrForbidden, "needs the action delete"),
		"psm: UPDATE docs SET title = 'new', gone = 1",
		"psm: UPDATE docs SET GONE = (SELECT count(*) FROM t_parent) WHERE c_uid = 5",
		"ps: UPDATE docs SET (n, gone) = (1, 1) WHERE c_uid = 5",
		"ps: UPDATE docs SET (n, gone) = (SELECT 1, 1) WHERE c_uid > 1",
		"m: UPDATE IGNORE docs SET n = NULL, gone = coalesce(n, 1) WHERE c_uid = 5",
		"psm: INSERT INTO docs (c_uid, gone) VALUES (9, 1), (5, 1) ON CONFLICT (c_uid) DO UPDATE SET gone = excluded.gone")
	text, args, err := query.Guard(w.user, sq.Update("docs").Set("gone", 1)).ToSql()
	must.OK(w.T, err)
	savepoint := must.Value(w.tx.Begin(w.Context()))
	must.Fail(w.T, query.TranslateError(must.Err(w.tx.Exec(w.Context(), text, args...))), rowperm.ErrForbidden, "docs.gone")
	must.OK(w.T, savepoint.Rollback(w.Context()))
	savepoint = must.Value(w.tx.Begin(w.Context()))
	must.Fail(w.T, query.Update(w.Context(), w.user, "docs", 5, query.Columns{"gone": 1}), rowperm.ErrForbidden, "docs.gone")
	must.OK(w.T, savepoint.Rollback(w.Context()))

	w.changesNothing(w.raw("UPDATE docs SET gone = ?", nil))
	w.each(w.changesNothing, "psm: UPDATE docs SET gone = 1 WHERE c_uid IN (3, 4)", "pm: UPDATE docs SET gone = DEFAULT",
		"pm: INSERT INTO docs (c_uid) VALUES (4), (5) ON CONFLICT (c_uid) DO UPDATE SET gone = DEFAULT")
	w.works(w.raw("UPDATE docs SET gone = ? WHERE c_uid < 5", 7))
	w.stored("SELECT c_uid FROM docs WHERE gone = 7", "1", "2")

	run(w.T, w.tx, "UPDATE docs SET gone = 7")
	w.each(w.failing(rowperm.ErrForbidden, "needs the action delete"), "pm: UPDATE docs SET gone = DEFAULT",
		"pm: INSERT INTO docs (c_uid) VALUES (9), (5) ON CONFLICT (c_uid) DO UPDATE SET gone = DEFAULT")
}

func strictMode(w writer) {
	strictly := func(test func(query.Statement)) func(query.Statement) {
		return func(s query.Statement) { w.Helper(); test(s.Strict()) }
	}
	w.each(strictly(w.failing(rowperm.ErrForbidden, "may read but not")),
		"psm: UPDATE docs SET title = 'new'",
		"psm: UPDATE docs SET title = 'new' WHERE c_uid = 4",
		"psm: DELETE FROM docs WHERE c_uid IN (1, 5)",
		"psm: DELETE FROM docs WHERE c_uid IN (SELECT c_uid FROM t_parent)",
		"ps: UPDATE docs SET n = 0 FROM t_parent p WHERE p.c_uid = docs.c_uid",
		"p: DELETE FROM docs USING t_colour k WHERE k.id = docs.c_uid",
		"m: DELETE IGNORE d FROM docs d JOIN t_colour k ON k.id = d.c_uid",
		"m: UPDATE t_colour k LEFT JOIN docs d ON k.id = d.c_uid SET d.n = 0",
		"m: DELETE FROM docs ORDER BY title LIMIT 3",
		"psm: INSERT INTO docs (c_uid) VALUES (9), (4) ON CONFLICT (c_uid) DO UPDATE SET n = 0")
	w.each(strictly(w.changesNothing),
		"psm: UPDATE docs SET title = 'new' WHERE c_uid = 3",
		"psm: DELETE FROM docs WHERE title = 'c' OR n > 9",
		"psm: DELETE FROM docs WHERE n IN (SELECT n + 1 FROM t_parent WHERE c_uid = 3)",
		"ps: UPDATE docs SET n = 0 FROM t_colour k JOIN t_lookup l ON l.n + 9 = k.id WHERE k.id = docs.c_uid",
		"ps: UPDATE docs SET n = 0 FROM t_parent p WHERE p.c_uid = 3",
		"p: DELETE FROM docs USING t_child c WHERE c.c_uid < docs.c_uid",
		"m: DELETE d FROM docs d STRAIGHT_JOIN t_lookup l ON l.n + 9 = d.n",
		"ps: INSERT INTO docs (c_uid) VALUES (4) ON CONFLICT (c_uid) DO UPDATE SET n = 0 WHERE docs.n > 4",
		"psm: INSERT INTO docs (c_uid) VALUES (3) ON CONFLICT (c_uid) DO UPDATE SET n = 0",
		"psm: INSERT INTO docs (c_uid) VALUES (3), (4) ON CONFLICT DO NOTHING")
	w.each(strictly(w.works), "m: DELETE FROM docs ORDER BY title LIMIT 2", "ps: DELETE FROM docs WHERE title < 'd'")
	w.stored("SELECT c_uid FROM docs", "3", "4", "5")
}

func upsertReturning(w writer) {
	const upsert = "INSERT INTO docs (c_uid, title) VALUES (9, 'new'), (?, 'new') ON CONFLICT (c_uid) DO UPDATE SET title = excluded.title RETURNING c_uid"
	w.fails(w.raw(upsert, 3), rowperm.ErrForbidden, "RETURNING")
	w.fails(w.raw(upsert, 4), rowperm.ErrForbidden, "RETURNING")
	wantRows(w.T, w.raw(upsert, 5), "5", "9")

	const nothing = "INSERT INTO docs (c_uid) VALUES (10), (?) ON CONFLICT DO NOTHING RETURNING c_uid"
	if w.Dialect() == sqldb.MySQL {
		w.fails(w.raw(nothing, 3), rowperm.ErrForbidden, "RETURNING")
		wantRows(w.T, w.raw(nothing, 4), "10", "4")
		return
	}
	wantRows(w.T, w.raw(nothing, 3), "10")
	wantRows(w.T, w.raw("INSERT INTO docs (c_uid) VALUES (11), (4) ON CONFLICT (c_uid) DO UPDATE SET n = 0 WHERE docs.n > 4 RETURNING c_uid"), "11")
}

func imitatedFailure(w writer) {
	run(w.T, w.tx, "UPDATE docs SET slug = 'rowperm/skipped///' WHERE c_uid = 1")
	_, err := w.raw("UPDATE docs SET slug = ? WHERE c_uid = 2", "rowperm/skipped///").Exec(w.Context())
	must.Fail(w.T, err, rowperm.ErrDatabase)
	quoted := fmt.Errorf("Error 1062 (23000): Duplicate entry '%s' for key 'slug'", "Error 1690 in '~0 + octet_length(concat('rowperm/skipped///")
	if got := query.TranslateError(quoted); slices.ContainsFunc([]error{err, got}, func(e error) bool { return errors.Is(e, rowperm.ErrForbidden) }) {
		w.Errorf("got %v and %v", err, got)
	}
}
