package query_test

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestNewRows(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		w := newDocs(t, db)
		w.write(t, "a computed owner must be the user", computedValues)
		w.write(t, "a zero value is filled in", zeroValues)
		w.write(t, "an upsert of a row that exists needs no create", existingRows)
		w.write(t, "nor does one of a public table need root", existingPublicRows)
	})
}

func TestRefusalsNameTheWayOut(t *testing.T) {
	user := newWorld(t, testdb.SQLite(t)).user(t, ann)
	for _, text := range []string{"DROP TABLE t_parent", "SELECT readfile('x')", "SELECT * FROM t_seen", "INSERT INTO t_parent VALUES (1)", "SELECT FROM FROM"} {
		wantError(t, query.Raw(user, text), rowperm.ErrRefused, "query.Unguarded")
	}
	wantError(t, query.Raw(user, "SELECT * FROM rowperm_row_grants"), rowperm.ErrRefused, "send the plain statement")
}

func TestStatementsAtTheLimitOfParameters(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newDocs(t, db)
		w.write(t, "the guard adds none", manyParameters)
		w.write(t, "nor to the conditions of an upsert or a DELETE", manyParametersAndConditions)
	})
}

const newDocsRows = "SELECT c_uid, c_owner, c_group, c_unixperms, c_status FROM docs WHERE c_uid > 10"

// inserts wants a statement to add these rows, and removes them again.
func (w writer) inserts(want ...string) func(query.Statement) {
	return func(s query.Statement) {
		w.Helper()
		w.works(s)
		w.stored(newDocsRows, want...)
		run(w.T, w.tx, "DELETE FROM docs WHERE c_uid > 10")
	}
}

func computedValues(w writer) {
	one := w.inserts("11|2|1|500|0")
	w.each(one,
		"psm: INSERT INTO docs (c_uid, c_owner) VALUES (11, 1 + 1)",
		"psm: INSERT INTO docs (c_uid, c_owner) VALUES (11, (SELECT min(c_owner) FROM docs))",
		"psm: INSERT INTO docs (c_uid, c_owner, c_group, c_status) SELECT c_uid + 10, c_owner, c_group, c_status FROM docs WHERE n IN (1, 3)",
		"psm: INSERT INTO docs (c_uid, c_owner, title) SELECT 11, c_owner AS who, NULL FROM docs ORDER BY title LIMIT 1",
		"psm: INSERT INTO docs (c_uid, c_owner) SELECT 11, c_owner FROM docs ORDER BY title DESC LIMIT 1 OFFSET 2",
		"psm: INSERT INTO docs (c_uid, c_owner) SELECT 11, c_owner FROM docs GROUP BY 2 HAVING min(n) = 1",
		"psm: INSERT INTO docs (c_uid, c_owner) SELECT DISTINCT 11, c_owner FROM docs WHERE n < 4",
		"ps: INSERT INTO docs (c_uid, c_owner) SELECT 11, c_owner FROM docs WHERE true ORDER BY n LIMIT 1 ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid, c_owner, title) SELECT 11, abs(n + 1), NULL FROM docs WHERE n = 1",
		"pm: INSERT INTO docs (c_uid, c_owner) (SELECT 11, 1 + 1)",
		"psm: INSERT INTO docs (c_uid, c_owner) WITH one AS (SELECT 1 AS n) SELECT 11, n + 1 FROM one RETURNING c_uid",
		"m: INSERT INTO docs SET c_owner = 1 + 1, c_uid = 11")
	one(w.raw("INSERT INTO docs (c_uid, c_owner, n) SELECT ?, c_owner, ? FROM docs ORDER BY n LIMIT ?", 11, 7, 1))
	w.inserts("11|2|4|500|0")(w.raw("INSERT INTO docs (c_uid, c_group) VALUES (11, 2 + 2)"))
	if w.runs("p") {
		one(w.raw("INSERT INTO docs (c_uid, c_owner, title) VALUES (11, $1::int, concat($1))", ann))
		const bulk = "INSERT INTO docs (c_uid, c_owner, n) SELECT unnest($1::int[]), unnest($2::int[]), $3"
		w.inserts("11|2|1|500|0", "12|2|1|500|0")(w.raw(bulk, "{11,12}", "{2,0}", 7))
		w.fails(w.raw(bulk, "{11,12}", "{2,3}", 7), rowperm.ErrForbidden, "c_owner")
	}

	// Neither of these depends on the caller to translate an error.
	for _, s := range []query.Statement{
		w.raw("INSERT INTO docs (c_uid, c_owner) VALUES (11, CAST(? AS int))", ann),
		w.raw("INSERT INTO docs (c_uid, c_owner) SELECT 11, c_owner FROM docs WHERE c_uid = ?", 1),
	} {
		must.OK(w.T, errorOfText(s))
		one(s)
	}
	wantError(w.T, w.raw("INSERT INTO docs (c_uid, c_owner) VALUES (11, CAST(? AS int))", bo), rowperm.ErrForbidden, "c_owner")
	w.each(w.failing(rowperm.ErrForbidden, "may not put this value"),
		"psm: INSERT INTO docs (c_uid, c_owner) VALUES (11, 2), (12, 1 + 2)",
		"psm: INSERT INTO docs (c_uid, c_owner) SELECT c_uid + 10, c_owner FROM docs",
		"psm: INSERT INTO docs (c_uid, c_owner) SELECT c_uid + 10, c_owner FROM docs ORDER BY n LIMIT 3",
		"psm: INSERT INTO docs (c_uid, c_group) VALUES (11, 1 + 1)",
		"psm: INSERT INTO docs (c_uid, c_status) SELECT 11, n FROM docs WHERE n = 4",
		"p: INSERT INTO docs (c_uid, c_owner) VALUES (11, 1 + 2::int)",
		"s: INSERT OR IGNORE INTO docs (c_uid, c_owner) SELECT c_uid + 10, c_owner FROM docs",
		"s: INSERT OR FAIL INTO docs (c_uid, c_owner) VALUES (11, 2), (12, 1 + 2)",
		"m: INSERT IGNORE INTO docs (c_uid, c_owner) SELECT c_uid + 10, c_owner FROM docs")
}

func errorOfText(s query.Statement) error {
	_, _, err := s.ToSql()
	return err
}

func zeroValues(w writer) {
	const insert = "INSERT INTO docs (c_uid, c_owner, c_group, c_status, c_unixperms) VALUES (11, ?, ?, ?, 0)"
	for _, zero := range []any{nil, 0, "", (*int64)(nil), sql.NullInt64{}} {
		w.inserts("11|2|1|0|0")(w.raw(insert, zero, zero, zero))
	}
	w.inserts("11|2|1|500|0", "12|2|1|500|0")(w.raw("INSERT INTO docs (c_uid, c_owner, c_group) VALUES (11, NULL, 0), (12, '', NULL)"))
	w.inserts("11|0|0|0|0")(query.Raw(w.userIn(w.T, w.tx, root), insert, 0, 0, 0))

	w.works(query.Raw(w.world.user(w.T, ann, perms.InOrg("A")).In(w.tx), "INSERT INTO t_note (c_org) VALUES (?)", ""))
	w.stored("SELECT c_org FROM t_note", "A")
}

func existingRows(w writer) {
	// With create, Ann still may not make a row of Bo's.
	const saved = "INSERT INTO docs (c_uid, c_owner, title) VALUES (?, 3, 'saved') ON CONFLICT (c_uid) DO UPDATE SET c_owner = excluded.c_owner, title = excluded.title"
	for _, key := range []int{3, 4, 11} {
		w.fails(w.raw(saved, key), rowperm.ErrForbidden, "may not read or change, and they may not put this value in c_owner")
	}
	w.works(w.raw(saved, 5))
	w.stored("SELECT c_uid, c_owner FROM docs WHERE title = 'saved'", "5|3")
	w.inserts("11|2|1|500|0")(w.raw("INSERT INTO docs (c_uid, c_owner) VALUES (4, 3), (11, 0) ON CONFLICT DO NOTHING"))

	run(w.T, w.tx, "DELETE FROM rowperm_table_grants WHERE table_name = 'docs'")
	w.user = w.userIn(w.T, w.tx, ann)
	w.each(w.changesNothing,
		"psm: INSERT INTO docs (c_uid, c_owner, title) VALUES (1, 2, 'x'), (4, 3, 'x') ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid) VALUES (4) ON CONFLICT DO NOTHING RETURNING c_uid",
		"ps: INSERT INTO docs (c_uid, slug) VALUES (11, 's4') ON CONFLICT (slug) DO NOTHING",
		"s: INSERT OR IGNORE INTO docs (c_uid) VALUES (4)",
		"m: INSERT IGNORE INTO docs (c_uid) VALUES (4)")
	must.OK(w.T, errorOfText(w.raw("INSERT INTO docs (c_uid) VALUES (?) ON CONFLICT DO NOTHING", 4)))
	w.each(w.failing(rowperm.ErrForbidden, "create"),
		"psm: INSERT INTO docs (c_uid) VALUES (4)",
		"psm: INSERT INTO docs (c_uid) VALUES (3) ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid) VALUES (4), (11) ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid) VALUES (NULL) ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid) VALUES (2 + 2) ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (title) VALUES ('d') ON CONFLICT DO NOTHING",
		"psm: INSERT INTO docs (c_uid) SELECT 4 FROM t_lookup WHERE n = 1 ON CONFLICT DO NOTHING",
		"ps: INSERT INTO docs (c_uid, slug) VALUES (4, 'other') ON CONFLICT (slug) DO NOTHING",
		"ps: INSERT INTO docs (c_uid, slug) VALUES (11, 's1'), (12, 's1') ON CONFLICT (slug) DO UPDATE SET slug = 'moved'",
		"p: WITH gone AS (DELETE FROM docs WHERE c_uid = 1 RETURNING 1) INSERT INTO docs (c_uid, n) VALUES (1, (SELECT * FROM gone)) ON CONFLICT DO NOTHING",
		"s: INSERT OR IGNORE INTO docs (c_uid) VALUES (11)",
		"m: INSERT IGNORE INTO docs (c_uid) VALUES (11)")

	if w.runs("p") {
		// The key of docs does not cover this row, so the upsert would not meet it.
		run(w.T, w.tx, "CREATE TABLE old_docs () INHERITS (docs)")
		run(w.T, w.tx, "INSERT INTO old_docs (c_uid, c_owner) VALUES (11, 2)")
		w.fails(w.raw("INSERT INTO docs (c_uid) VALUES (11) ON CONFLICT DO NOTHING"), rowperm.ErrForbidden, "create")
	}
}

// On SQLite only an INTEGER PRIMARY KEY is NOT NULL by itself, and ORMs do not add that to a text key.
func TestUpsertNamesARowByAKeyThatMayBeNull(t *testing.T) {
	db, ctx := testdb.SQLite(t), t.Context()
	engine := openWith(t, db, `CREATE TABLE tags (id text PRIMARY KEY, `+accessColumns+`);
		INSERT INTO tags (id, c_owner, c_unixperms) VALUES ('open', 3, 452), ('hidden', 3, 448), (NULL, 3, 452);
		CREATE VIEW labels AS SELECT * FROM tags WHERE id IS NOT NULL`,
		schema.Table{Name: "tags"}, schema.Table{Name: "labels", Columns: schema.Columns{Key: "id"}})
	db.Run(t, "CREATE TRIGGER add_label INSTEAD OF INSERT ON labels BEGIN INSERT INTO tags (id) VALUES (NEW.id || '2'); END")
	db.Run(t, "DELETE FROM rowperm_table_grants")
	user := must.Value(engine.User(ctx, ann))

	const upsert = "INSERT INTO tags (id) VALUES (?) ON CONFLICT DO NOTHING"
	wantAffected(t, query.Raw(user, upsert, "open"), 0)
	for _, key := range []any{"hidden", "new", nil} {
		must.Fail(t, must.Err(query.Raw(user, upsert, key).Exec(ctx)), rowperm.ErrForbidden, "create")
	}
	must.Fail(t, must.Err(query.Raw(user, "INSERT OR IGNORE INTO labels (id) VALUES ('open')").Exec(ctx)), rowperm.ErrForbidden, "create")
	wantStored(t, db, "SELECT count(*) FROM tags", "3")
}

func existingPublicRows(w writer) {
	const upsert = "INSERT INTO t_lookup (n, c_uid) VALUES (?, ?), (9, 2) ON CONFLICT DO NOTHING RETURNING c_uid"
	before := plainRows(w.T, w.tx, "SELECT * FROM t_lookup")
	wantRows(w.T, w.raw(upsert, 9, 1))
	w.each(w.works, "ps: INSERT INTO t_colour (id, name) VALUES (1, 'x') ON CONFLICT (id) DO NOTHING", "m: INSERT IGNORE INTO t_colour (id) VALUES (1)")
	w.fails(w.raw(upsert, 9, 7), rowperm.ErrForbidden, "public")
	w.each(w.failing(rowperm.ErrForbidden, "public"),
		"psm: INSERT INTO t_lookup (c_uid) VALUES (1) ON CONFLICT (c_uid) DO UPDATE SET n = 9",
		"psm: INSERT INTO t_lookup (c_uid) VALUES (NULL) ON CONFLICT DO NOTHING",
		"m: INSERT IGNORE INTO t_lookup (c_uid) VALUES (7)")
	w.stored("SELECT * FROM t_lookup", before...)

	w.user = w.userIn(w.T, w.tx, root)
	w.works(w.raw(upsert, 9, 7))
	w.stored("SELECT n FROM t_lookup WHERE c_uid = 7", "9")
}

var maxParameters = map[sqldb.Dialect]int{sqldb.Postgres: 65535, sqldb.SQLite: 32766, sqldb.MySQL: 65535}

func manyParametersAndConditions(w writer) {
	most := maxParameters[w.Dialect()]
	keys, list := slices.Repeat([]any{0}, most), "(?"+strings.Repeat(", ?", most-1)+")"
	copy(keys, []any{2, 3, 4, 5})
	// The last row is Bo's, so the guard also looks it up.
	upsert := w.raw("INSERT INTO docs (c_uid, c_owner, n) VALUES (11, 0, 0), (1, 0, 0), (3, 0, CASE WHEN 1 IN "+list+" THEN 1 END), (5, 3, 0) "+
		"ON CONFLICT (c_uid) DO UPDATE SET title = 'met'", keys...)
	remove := w.raw("DELETE FROM docs WHERE c_uid IN "+list, keys...)
	for _, s := range []query.Statement{upsert, remove} {
		if _, bound, err := s.Checked().ToSql(); err != nil || len(bound) != most {
			w.Fatalf("got %d arguments for %d, and %v", len(bound), most, err)
		}
	}
	w.works(upsert)
	w.works(remove)
	w.stored("SELECT c_uid, c_owner, title FROM docs", "11|2|NULL", "1|2|met", "3|3|c", "4|3|d", "5|3|met")
}

func manyParameters(w writer) {
	const perRow = 5
	rows := maxParameters[w.Dialect()] / perRow
	args := make([]any, 0, rows*perRow)
	for key := range rows {
		args = append(args, 100+key, nil, nil, nil, nil)
	}
	s := w.raw("INSERT INTO docs (c_uid, title, n, gone, slug) VALUES (?, ?, ?, ?, ?)"+strings.Repeat(", (?, ?, ?, ?, ?)", rows-1), args...)
	if _, bound, err := s.ToSql(); err != nil || len(bound) != len(args) {
		w.Fatalf("got %d arguments for %d, and %v", len(bound), len(args), err)
	}
	// SQLite's driver takes seconds to bind so many.
	if !w.runs("s") {
		w.works(s)
		w.stored("SELECT count(*) FROM docs WHERE c_uid >= 100 AND c_owner = 2", fmt.Sprint(rows))
	}
}

// openWith creates and protects tables in a database of its own, and lets everybody create rows in them.
func openWith(t *testing.T, db *testdb.DB, script string, tables ...schema.Table) *perms.Engine {
	t.Helper()
	db.Script(t, script)
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	for _, table := range tables {
		must.OK(t, must.Err(schema.Protect(t.Context(), db.DB, table)))
	}
	db.Run(t, "INSERT INTO rowperm_table_grants (subject, action, table_name) SELECT 'other', 'create', name FROM rowperm_tables")
	return must.Value(perms.Open(t.Context(), db.DB))
}

func TestWhatIsCheckedIsStored(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx, w := t.Context(), &world{DB: db}
		script := `CREATE TABLE numbered (id int PRIMARY KEY, c_owner smallint DEFAULT 1, c_group int, c_unixperms int, c_status int);
			CREATE TABLE named (id int PRIMARY KEY, c_owner varchar(3), c_org varchar(4), n int)`
		if w.runs("m") {
			script += " CHARACTER SET latin1"
		}
		engine := openWith(t, db, script, schema.Table{Name: "numbered"}, schema.Table{Name: "named"})
		db.Run(t, "INSERT INTO rowperm_orgs (name) VALUES ('acme'), ('acme-labs')")
		exec := func(id, org, text string, args ...any) error {
			return must.Err(query.Raw(must.Value(engine.User(ctx, id, perms.InOrg(org))), text, args...).Exec(ctx))
		}

		must.Fail(t, exec("007", "acme", "INSERT INTO numbered (id, c_owner) VALUES (1, ?)", "007"), rowperm.ErrForbidden, "c_owner")
		must.Fail(t, exec("bob", "acme", "INSERT INTO numbered (id, c_owner) VALUES (1, DEFAULT)"), rowperm.ErrForbidden, "c_owner")
		must.Fail(t, exec("bob", "acme", "INSERT INTO numbered (id, c_owner) VALUES (1, 0)"), rowperm.ErrForbidden, "c_owner")
		must.OK(t, exec("007", "acme", "INSERT INTO named (id, c_owner) VALUES (1, CAST(? AS int))", "007"))
		must.OK(t, exec("bob", "acme", "INSERT INTO named (id, c_owner) VALUES (2, ?)", &fickle{"bob", "ann"}))
		wantStored(t, w, "SELECT id, c_owner FROM named", "1|007", "2|bob")

		// The columns have no defaults here, as after an ORM's migration.
		must.OK(t, exec("32767", "acme", "INSERT INTO numbered (id) SELECT 1"))
		wantStored(t, w, "SELECT c_owner, c_group, c_unixperms, c_status FROM numbered", "32767|1|500|0")

		for _, c := range []struct{ engines, id, org, table string }{
			{"m", "bob", "acme-labs", "named"}, {"m", "bobby", "acme", "named"}, {"m", "b中b", "acme", "named"},
			{"pm", "bob ", "acme", "named"}, {"m", "32768", "acme", "numbered"}, {"m", "-32769", "acme", "numbered"},
		} {
			for _, rows := range []string{"(id) VALUES (8), (9)", "(id) SELECT 9", "(id, c_group, c_unixperms, c_status, c_owner) VALUES (9, 1, 500, 0, NULL)"} {
				if verb := map[bool]string{true: "INSERT IGNORE", false: "INSERT"}[w.runs("m")]; w.runs(c.engines) {
					must.Fail(t, exec(c.id, c.org, verb+" INTO "+c.table+" "+rows), rowperm.ErrForbidden, "widen it")
				}
			}
		}
		must.OK(t, exec("é ", "acme", "INSERT INTO named (id) SELECT 3"))
		must.OK(t, exec("é ", "acme", "INSERT INTO named (id, n) VALUES (4, 1), (5, 1)"))
		wantStored(t, w, "SELECT id, c_owner FROM named WHERE id > 2", "3|é ", "4|é ", "5|é ")
	})
}

// fickle is an argument that gives the next of its values each time that it is asked.
type fickle []string

func (f *fickle) Value() (driver.Value, error) {
	value := (*f)[0]
	if len(*f) > 1 {
		*f = (*f)[1:]
	}
	return value, nil
}

func TestNewAccounts(t *testing.T) {
	for name, c := range map[string]struct{ columns, owner, byGuest, byAnn string }{
		"added owner":    {"", "c_owner", "0", "2"},
		"nullable owner": {", c_owner int DEFAULT 1, FOREIGN KEY (c_owner) REFERENCES t_user (c_uid)", "c_owner", "NULL", "2"},
		"key as owner":   {"", "c_uid", "8", "9"},
	} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				ctx := t.Context()
				engine := openWith(t, db, "CREATE TABLE t_user (c_uid int PRIMARY KEY"+c.columns+"); INSERT INTO t_user (c_uid) VALUES (1), (2)",
					schema.Table{Name: "t_user", Guests: true, Columns: schema.Columns{Owner: c.owner}})
				wantAffected(t, query.Raw(must.Value(engine.Guest(ctx)), "INSERT INTO t_user (c_uid) VALUES (8)"), 1)
				wantAffected(t, query.Raw(must.Value(engine.User(ctx, ann)), "INSERT INTO t_user (c_uid) VALUES (9)"), 1)
				wantStored(t, db, "SELECT c_uid, "+c.owner+" FROM t_user WHERE c_uid > 2", "8|"+c.byGuest, "9|"+c.byAnn)
			})
		})
	}
}
