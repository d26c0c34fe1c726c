package query_test

import (
	"database/sql"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// These are the faults that other access layers have shipped. See newWorld for the rows.

func TestStatements(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.try(t, "OR in a condition", w.testOr)
		w.try(t, "joins and subqueries", w.testJoinsAndSubqueries)
		w.try(t, "spellings of a name", w.testSpellings)
		w.try(t, "several ways to one row", w.testSeveralWays)
		w.try(t, "upsert", w.testUpsert)
		w.try(t, "RETURNING", w.testReturning)
		w.try(t, "access columns", w.testAccessColumns)
		w.try(t, "placeholders", w.testPlaceholders)
		w.try(t, "refusals", w.testRefusals)
		w.try(t, "forms of INSERT", w.testInsertForms)
		w.try(t, "access columns in an INSERT", w.testInsertAccess)
		w.try(t, "INSERT as root", w.testInsertAsRoot)
		w.try(t, "refused INSERTs", w.testInsertRefusals)
	})
}

func (w *world) testOr(t *testing.T, user *perms.User, tx sqldb.Tx) {
	const either = "c_uid = ? OR c_uid = ?"
	wantRows(t, query.Guard(user, sq.Select("c_uid").From("t_parent").Where(either, hidden, anns)), "1")
	wantRows(t, query.Guard(user, sq.Select("c_uid").From("t_parent").Where("c_uid = ?", anns).Suffix("OR true -- done")), "1", "2", "4")
	wantAffected(t, query.Guard(user, sq.Update("t_parent").Set("name", "new").Where(either, hidden, anns)), 1)
	wantStored(t, tx, "SELECT c_uid FROM t_parent WHERE name = 'new'", "1")
	wantAffected(t, query.Guard(user, sq.Delete("t_parent").Where(either, hidden, anns)), 1)
	wantStored(t, tx, "SELECT c_uid FROM t_parent", "2", "3", "4", "5")
}

func (w *world) testJoinsAndSubqueries(t *testing.T, user *perms.User, _ sqldb.Tx) {
	parents := sq.Select("p.c_uid", "c.name").From("t_parent p").LeftJoin("t_child c ON c.parent_id = p.c_uid").Where(sq.Eq{"p.c_owner": ann})
	wantRows(t, query.Guard(user, parents), "1|NULL", "2|NULL")
	wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent p WHERE EXISTS (SELECT 1 FROM t_child WHERE parent_id = p.c_uid)"))
	wantRows(t, query.Raw(user, "SELECT (SELECT max(name) FROM t_child)"), "NULL")
	wantRows(t, query.Raw(user, "WITH c AS (SELECT c_uid FROM t_child) SELECT c_uid FROM c UNION SELECT c_uid FROM t_parent WHERE c_uid > 2"), "4")
	wantRows(t, query.Raw(user, "SELECT a.c_uid FROM t_parent a JOIN t_parent b ON b.c_uid = a.c_uid + 1"), "1")
	wantRows(t, query.Guard(user, sq.Select("count(*)").FromSelect(sq.Select("*").From("t_parent"), "p")), "3")
}

func (w *world) testSpellings(t *testing.T, user *perms.User, _ sqldb.Tx) {
	names := map[sqldb.Dialect][]string{
		sqldb.Postgres: {"T_PARENT", `"t_parent"`, "public.t_parent", `PUBLIC."t_parent"`},
		sqldb.SQLite:   {"T_PARENT", `"T_Parent"`, "main.t_parent", "MAIN.[t_parent]"},
		sqldb.MySQL:    {"`t_parent`"},
	}[w.Dialect()]
	upsert := "ON CONFLICT (c_uid) DO UPDATE SET n = 0"
	if w.Dialect() == sqldb.MySQL {
		upsert = "ON DUPLICATE KEY UPDATE n = 0"
		names = append(names, w.Strings(t, "SELECT DATABASE()")[0]+".t_parent")
	}
	for _, name := range names {
		wantRows(t, query.Raw(user, "SELECT c_uid FROM "+name), "1", "2", "4")
		wantRows(t, query.Raw(user, "SELECT c_uid FROM "+name+" ORDER BY c_uid LIMIT 3"), "1", "2", "4")
		wantAffected(t, query.Raw(user, "UPDATE "+name+" SET n = n + 1"), 3)
		wantAffected(t, query.Raw(user, "DELETE FROM "+name+" WHERE c_uid = 3"), 0)
		wantAffected(t, query.Raw(user, "INSERT INTO "+name+" (c_uid) VALUES (3) "+upsert), 0)
	}
	const untouched = "SELECT 'FROM t_parent' /* FROM t_parent */ -- FROM t_parent"
	if text, _, err := query.Raw(user, untouched).ToSql(); text != untouched || err != nil {
		t.Errorf("got %q, %v", text, err)
	}
}

func (w *world) testSeveralWays(t *testing.T, user *perms.User, tx sqldb.Tx) {
	run(t, tx, "UPDATE t_parent SET c_group = 4, c_unixperms = 511 WHERE c_uid = 1")
	w.grantRow(t, tx, "user:2", "read", "t_parent", anns)
	w.grantRow(t, tx, "group:4", "read", "t_parent", anns)
	wantRows(t, query.Raw(user, "SELECT count(*) FROM t_parent"), "3")
	wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent ORDER BY c_uid LIMIT 2"), "1", "2")
	wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent WHERE c_uid = 1"), "1")
}

func (w *world) testUpsert(t *testing.T, user *perms.User, tx sqldb.Tx) {
	onConflict := "ON CONFLICT (c_uid) DO UPDATE SET name = excluded.name, n = 7 WHERE t_parent.n > 0 OR true"
	if w.Dialect() == sqldb.MySQL {
		onConflict = "ON DUPLICATE KEY UPDATE name = VALUES(name), n = 7, c_uid = c_uid"
	}
	upsert := sq.Insert("t_parent").Columns("c_uid", "name").Values(hidden, "new").Values(readOnly, "new").Values(anns, "new").Values(9, "new")
	_, err := query.Guard(user, upsert.Suffix(onConflict)).Exec(t.Context())
	must.OK(t, err)
	wantStored(t, tx, "SELECT c_uid, c_owner, n FROM t_parent WHERE name = 'new' OR n = 7", "1|2|7", "9|2|NULL")
}

func (w *world) testReturning(t *testing.T, user *perms.User, tx sqldb.Tx) {
	if w.Dialect() != sqldb.MySQL {
		wantRows(t, query.Raw(user, "UPDATE t_parent SET name = 'new' WHERE c_uid >= 2 RETURNING c_uid"), "2")
		wantRows(t, query.Raw(user, "INSERT INTO t_parent (c_uid) VALUES (5) ON CONFLICT (c_uid) DO UPDATE SET name = 'new' RETURNING n"))
	}
	if w.Dialect() == sqldb.Postgres {
		wantRows(t, query.Raw(user, "WITH gone AS (DELETE FROM t_parent WHERE c_uid >= 3 RETURNING *) SELECT name FROM gone"))
	}
	wantRows(t, query.Raw(user, "DELETE FROM t_parent WHERE c_uid = ? RETURNING name", writeOnly))
	wantStored(t, tx, "SELECT name FROM t_parent WHERE c_uid = 5", "write-only")
	wantAffected(t, query.Raw(user, "DELETE FROM t_parent WHERE c_uid = ?", writeOnly), 1)
}

func (w *world) testAccessColumns(t *testing.T, user *perms.User, tx sqldb.Tx) {
	texts := []string{
		"UPDATE t_parent SET name = 'x', C_OWNER = 2", `UPDATE t_parent SET "c_group" = 4`, "UPDATE t_parent SET c_status = 4",
		"UPDATE t_parent SET c_uid = 99", "UPDATE t_parent SET (c_owner, name) = (2, 'x')",
		"UPDATE t_user SET c_group_memberships = 1 WHERE c_uid = 2",
	}
	texts = append(texts, map[sqldb.Dialect][]string{
		sqldb.Postgres: {
			"INSERT INTO t_parent (c_uid) VALUES (1) ON CONFLICT (c_uid) DO UPDATE SET c_unixperms = 511",
			"WITH x AS (UPDATE t_parent SET c_owner = 2) SELECT 1",
		},
		sqldb.SQLite: {
			"UPDATE t_parent SET rowid = 99", "UPDATE t_parent SET _ROWID_ = 99", "UPDATE t_parent SET oid = 99",
			"INSERT INTO t_parent (c_uid) VALUES (1) ON CONFLICT DO UPDATE SET [C_Owner] = 2",
		},
		sqldb.MySQL: {
			"UPDATE t_parent SET _rowid = 99", "UPDATE t_parent p JOIN t_child c ON true SET p.name = 'x', c.c_owner = 2",
			"UPDATE t_parent SET c_ównér = 2", "INSERT INTO t_parent (c_uid) VALUES (1) ON DUPLICATE KEY UPDATE t_parent.c_owner = 2",
		},
	}[w.Dialect()]...)
	for _, who := range []*perms.User{user, w.user(t, root).In(tx)} {
		wantError(t, query.Guard(who, sq.Update("t_parent").Set("c_unixperms", 511)), rowperm.ErrRefused, "perms.Chmod")
		for _, text := range texts {
			wantError(t, query.Raw(who, text), rowperm.ErrRefused, "")
		}
	}
}

func (w *world) testPlaceholders(t *testing.T, user *perms.User, _ sqldb.Tx) {
	for _, format := range []sq.PlaceholderFormat{sq.Question, sq.Dollar} {
		// Were the inner $1 to take the guard's place, Bo's ID would make his rows hers.
		inner := sq.Select("c_uid").From("t_parent").Where("c_uid <> ? AND c_uid > ?", bo, 1).PlaceholderFormat(sq.Dollar)
		outer := sq.Select("c_uid", "'why?'").From("t_parent").Where("n < ?", 9).
			Where(sq.Expr("c_uid IN (?)", inner)).Where("c_uid <> ?", readOnly).PlaceholderFormat(format)
		wantRows(t, query.Guard(user, outer), "2|why?")
	}
	switch w.Dialect() {
	case sqldb.Postgres:
		has := sq.Select("c_uid").From("t_parent p").Where("to_jsonb(p) ?? ? AND to_jsonb(p) @?? '$.n ?? (@ > 1)'", "name")
		wantRows(t, query.Guard(user, has.PlaceholderFormat(sq.Dollar)), "2", "4")
		wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent p WHERE n > $2 AND n < $1 AND to_jsonb(p) ? 'n'", 4, 1), "2")
		wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent WHERE n = @n OR c_uid = @n + 1", pgx.NamedArgs{"n": 2}), "2")
	case sqldb.SQLite:
		wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent WHERE n > ?2 AND n < ?1", 4, 1), "2")
		wantRows(t, query.Raw(user, "SELECT c_uid FROM t_parent WHERE n > :low AND n < @high", sql.Named("high", 4), sql.Named("low", 1)), "2")
		wantError(t, query.Raw(user, "SELECT :a", sql.Named("b", 1)), rowperm.ErrRefused, `"a"`)
	case sqldb.MySQL:
	}
}

func (w *world) testRefusals(t *testing.T, user *perms.User, _ sqldb.Tx) {
	all := sq.Select("*").From("t_parent")
	wantError(t, query.Guard(user, all.Where("c_uid = ? AND n = ?", 1)), rowperm.ErrRefused, "for 2 arguments, but 1")
	wantError(t, query.Guard(user, all.Where("c_uid = ?", 1, 2)), rowperm.ErrRefused, "for 1 arguments, but 2")
	wantError(t, query.Guard(user, all.Suffix("; DELETE FROM t_parent")), rowperm.ErrRefused, "more than one statement")
	wantError(t, query.Guard(user, sq.Select()), rowperm.ErrInvalid, "result column")
	wantError(t, query.Guard(user, nil), rowperm.ErrRefused, "empty")
	wantError(t, query.Raw(user, "SELECT "+strings.Repeat("(", 300)+"1"+strings.Repeat(")", 300)), rowperm.ErrLimit, "nesting")
	for _, table := range []string{"v_parent", "t_missing", "rowperm_row_grants", "elsewhere.t_colour"} {
		wantError(t, query.Raw(user, "SELECT * FROM "+table), rowperm.ErrRefused, "neither protected nor")
		wantError(t, query.Raw(w.user(t, root), "SELECT * FROM "+table), rowperm.ErrUnknownTable, table)
	}
	wantError(t, query.Guard(user, all).For("fly"), rowperm.ErrUnknownAction, "fly")
	wantError(t, query.Guard(user, all).For(""), rowperm.ErrUnknownAction, "")
	for _, nobody := range []*perms.User{nil, {}} {
		wantError(t, query.Guard(nobody, all), rowperm.ErrNoUser, "")
		wantError(t, query.Raw(nobody, "SELECT 1"), rowperm.ErrNoUser, "")
	}
	wantError(t, query.Statement{}, rowperm.ErrNoUser, "")
}
