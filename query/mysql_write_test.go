package query_test

import (
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

const oddColumns = `(id int PRIMARY KEY, c_owner int, c_unixperms int, state varchar(9), ` + "`current_date`" + ` date, price decimal(30, 10), big bigint,
	span time, ratio float, bits bit(9), choice enum('1', '0'), born year, bytes blob, doc json, place point, id2 uuid, seen timestamp(6) NULL,
	changed timestamp DEFAULT '2001-02-03 04:05:06' ON UPDATE current_timestamp)`

const oddRow = ` (id, c_owner, c_unixperms, state, ` + "`current_date`" + `, price, big, span, ratio, bits, choice, born, bytes, doc, place, id2, seen)
	VALUES (1, 3, 448, 'open', '2001-02-03', 12345678901234567890.0123456789, 9007199254740993, '100:00:00', 1.2345678, 300, '0', 2001,
	x'ff00', '{"a":  1}', point(1, 2), uuid(), '2001-02-03 04:05:06.789')`

func TestMySQLUpsertLeavesNoTrace(t *testing.T) {
	db, ctx := testdb.MySQL(t), t.Context()
	engine := openWith(t, db, "CREATE TABLE plain "+oddColumns+"; CREATE TABLE audited "+oddColumns+"; CREATE TABLE versioned "+oddColumns,
		schema.Table{Name: "plain"}, schema.Table{Name: "audited"}, schema.Table{Name: "versioned"})
	db.Script(t, `ALTER TABLE versioned ADD SYSTEM VERSIONING; INSERT INTO plain`+oddRow+`; INSERT INTO audited`+oddRow+`; INSERT INTO versioned`+oddRow+`;
		CREATE TRIGGER count_changes BEFORE UPDATE ON audited FOR EACH ROW SET NEW.big = OLD.big + 1`)
	user := must.Value(engine.User(ctx, ann))

	// try runs an upsert that meets the hidden row: alone, among other rows, and from its text.
	try := func(table, set string, exact bool) {
		t.Helper()
		snapshot := "SELECT *, ratio + 0e0 FROM " + table + map[bool]string{true: " FOR SYSTEM_TIME ALL"}[table == "versioned"] + " WHERE id = 1"
		before := plainRows(t, db, snapshot)
		upsert := func(rows string) query.Statement {
			return query.Raw(user, "INSERT INTO "+table+" (id) VALUES "+rows+" ON DUPLICATE KEY UPDATE "+set)
		}
		wantAffected(t, upsert("(1)"), 0)
		text, args, err := upsert("(1)").ToSql()
		must.OK(t, err)
		for _, err := range []error{must.Err(upsert("(2), (1)").Exec(ctx)), query.TranslateError(must.Err(db.Exec(ctx, text, args...)))} {
			if exact && err != nil {
				t.Errorf("%s: %v", set, err)
			} else if !exact {
				must.Fail(t, err, rowperm.ErrForbidden, "exactly as it is")
			}
		}
		wantStored(t, db, snapshot, before...)
		db.Run(t, "DELETE FROM "+table+" WHERE id = 2")
	}
	for _, column := range []string{"state", "price", "big", "span", "ratio", "bits", "choice", "born", "bytes", "doc", "place", "id2", "seen"} {
		try("plain", column+" = VALUES("+column+")", true)
		try("plain", column+" = NULL", true)
	}
	for _, set := range []string{
		"id = id", `state = "state"`, "`current_date` = current_date", "`current_date` = now()", "price = 2.5", "price = '2.5'", "big = big + 1",
		"big = 2.5", "ratio = 2.5e0", "seen = now()", "seen = '2020-01-01'", "span = '1:00'", "choice = 1", "bytes = 'x'", "state = DEFAULT", "bits = 1", "bits = 'a'", "born = 1999", "id2 = uuid()",
	} {
		try("plain", set, true)
	}
	for _, set := range []string{"price = 2.5e0", "big = 2.5e0", "span = now()", "ratio = '2.5'"} {
		try("plain", set, false)
	}
	for _, table := range []string{"audited", "versioned"} {
		try(table, "state = 'shut'", false)
		try(table, "id = id", false)
	}

	db.Run(t, "UPDATE plain SET c_owner = 2")
	wantAffected(t, query.Raw(user, `INSERT INTO plain (id) VALUES (1) ON DUPLICATE KEY UPDATE state = "state"`), 2)
	wantStored(t, db, "SELECT state FROM plain", "state")
	for _, rows := range []string{"(1, 'a long value', '[1, 2, 3, 4, 5]')", "(2, '', '0'), (1, 'a long value', '[1, 2, 3, 4, 5]')"} {
		db.Run(t, "UPDATE plain SET bytes = 'short', doc = '[]'")
		upsert := "INSERT INTO plain (id, bytes, doc) VALUES " + rows + " ON DUPLICATE KEY UPDATE bytes = VALUES(bytes), doc = VALUES(doc)"
		must.OK(t, must.Err(query.Raw(user, upsert).Exec(ctx)))
		wantStored(t, db, "SELECT bytes, doc FROM plain WHERE id = 1", "a long value|[1, 2, 3, 4, 5]")
	}
}

func TestMySQLOuterJoinOfTargets(t *testing.T) {
	w := newDocs(t, testdb.MySQL(t))
	const join = " t_parent p LEFT JOIN docs d ON d.n = p.n + 2 "
	// Ann's parent 1 meets a hidden doc, and her parent 2 one that she may only read.
	w.write(t, "a row that may only be read is not missing", func(w writer) {
		w.works(w.raw("UPDATE" + join + "SET p.name = 'alone', d.title = 'new' WHERE d.c_uid IS NULL"))
		w.stored("SELECT c_uid FROM t_parent WHERE name = 'alone'", "1")
		w.changesNothing(w.raw("DELETE p, d FROM" + join + "WHERE d.c_uid IS NULL"))
		w.stored("SELECT c_uid FROM t_parent", "2", "3", "4", "5")
	})
	w.write(t, "tests pass over a missing row", func(w writer) {
		w.fails(w.raw("DELETE p, d FROM"+join+"WHERE p.c_uid < 3").Strict(), rowperm.ErrForbidden, "may read but not")
		w.fails(w.raw("UPDATE t_parent p LEFT JOIN docs d ON d.n = p.n + 3 SET p.name = 'x', d.gone = 1"), rowperm.ErrForbidden, "docs.gone")
		w.changesNothing(w.raw("DELETE p, d FROM" + join + "WHERE p.c_uid = 1").Strict())
		w.stored("SELECT c_uid FROM t_parent", "2", "3", "4", "5")
	})
}
