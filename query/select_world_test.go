package query_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// wideTable is a protected table for generated SELECTs. All have the same columns,
// and differ in their key. Among the rows that one user sees, c_uid is unique too.
type wideTable struct{ name, key, grantKey string }

var (
	byInteger = wideTable{"t_wide", "c_uid", "key_int"}
	byText    = wideTable{"t_coded", "code", "key_text"}
	byUUID    = wideTable{"t_tagged", "tag", "key_text"}
	// On PostgreSQL, byTenant is partitioned, and byHeir has an inheriting table that repeats some of its rows.
	byTenant   = wideTable{"t_tenant", "c_uid", "key_int"}
	byHeir     = wideTable{"t_elder", "c_uid", "key_int"}
	wideTables = []wideTable{byInteger, byText, byUUID, byTenant, byHeir}
)

// The users beside Ann. Bo holds a role with a SQL rule, and Cy one that may read every row.
const cy int64 = 4

// storedGroup has Ann and Bo as members.
const storedGroup = int64(rowperm.FirstStoredGroup)

// wideColumn is a column of the wide tables. A row has one of the values, or NULL.
type wideColumn struct{ engines, name, columnType, values string }

var wideColumns = []wideColumn{
	{"psm", "name", "varchar(20)", "'p0'; 'p1'; 'p2'"},
	{"ps", `"Title"`, "varchar(20)", "'a'; 'B'; 'b'; 'é'"},
	{"m", "`Title`", "varchar(20) CHARACTER SET latin1", "'a'; 'B'; 'b'; 'é'"},
	{"psm", "amount", "decimal(12, 2)", "1.5; -2; 1.25"},
	{"p", "ratio", "real", "0.1; 'NaN'; -1"},
	{"sm", "ratio", "float", "0.1; 1e20; -1"},
	{"p", "seen", "timestamptz", "'2026-01-01 10:00+02'; '2026-01-01 08:00:00.5+00'"},
	{"sm", "seen", "datetime(6)", "'2026-01-01 10:00:00'; '2026-01-01 10:00:00.5'"},
	{"ps", "flag", "boolean", "true; false"},
	{"m", "flag", "bit(1)", "1; 0"},
	{"p", "kind", "mood", "'sad'; 'calm'"},
	{"m", "kind", "enum('sad', 'calm')", "'sad'; 'calm'"},
	{"s", "kind", "", "1; 'a'; x'00'; 0.5"},
	{"p", "pair", "pair", "ROW(1, 'a'); ROW(NULL, NULL); ROW(0, NULL)"},
	{"p", "tags", "int[]", "'{}'; '{1,2}'; '{3}'"},
	{"p", "doc", "json", `'{"a": 1}'; '[]'`},
	{"m", "secret", "int INVISIBLE", "1; 2"},
}

var wideTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	w := &world{DB: db}
	db.Script(t, `CREATE TABLE t_user (c_uid int PRIMARY KEY, c_username varchar(20), c_group_memberships bigint);
		INSERT INTO t_user VALUES (1, 'root', 1), (2, 'ann', 4), (3, 'bo', 2), (4, 'cy', 0), (5, 'di', 0);
		CREATE TABLE t_lookup (c_uid int PRIMARY KEY, n int);
		INSERT INTO t_lookup VALUES (1, 1), (2, NULL), (3, 0);`)
	if w.runs("p") {
		db.Script(t, "CREATE TYPE mood AS ENUM ('sad', 'calm'); CREATE TYPE pair AS (a int, b text);")
	}
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	_, err := schema.DeclarePublic(t.Context(), db.DB, "t_lookup")
	must.OK(t, err)
	for _, table := range wideTables {
		w.createWide(t, table)
	}
	_, err = schema.Protect(t.Context(), db.DB, schema.Table{Name: "t_user"})
	must.OK(t, err)
	w.Run(t, "INSERT INTO rowperm_orgs (name) VALUES ('A'), ('B')")
	// Bo is in so many groups that their list is bound as one argument.
	for i := range int64(cond.ShortList) {
		w.Run(t, fmt.Sprintf("INSERT INTO rowperm_groups (id, name) VALUES (%d, 'team%d')", storedGroup*(i+1), i))
	}
	w.Run(t, "INSERT INTO rowperm_members (user_id, group_id) SELECT '3', id FROM rowperm_groups WHERE name LIKE 'team%'")
	w.Run(t, fmt.Sprintf("INSERT INTO rowperm_members (user_id, group_id) VALUES ('2', %d)", storedGroup))

	engine, err := perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	admin, err := engine.Superuser(t.Context(), "test")
	must.OK(t, err)
	// The rule's alias is one that the generator uses too.
	must.OK(t, rbac.DefineRule(t.Context(), admin, rbac.SQLRule("listed", "EXISTS (SELECT 1 FROM t_lookup r2 WHERE r2.c_uid = {row.n} + 1 AND r2.n = 0)")))
	ruled := rbac.Role("ruled")
	ruled.Rule = "listed"
	must.OK(t, rbac.Create(t.Context(), admin, ruled, rbac.Role("reader")))
	for holder, role := range map[int64]string{bo: "ruled", cy: "reader"} {
		must.OK(t, rbac.Assign(t.Context(), admin, perms.ToUser(holder), role))
		for _, table := range wideTables {
			must.OK(t, rbac.Allow(t.Context(), admin, role, table.name, "read"))
		}
	}
})

func (w *world) createWide(t testing.TB, table wideTable) {
	t.Helper()
	columns, key, options := "c_uid integer NOT NULL, n int, code varchar(20) NOT NULL, tag uuid NOT NULL, "+accessColumns, table.key, ""
	for _, column := range wideColumns {
		if w.runs(column.engines) {
			columns += ", " + column.name + " " + column.columnType
		}
	}
	if table != byInteger {
		// One table has a column without equality. In the others it would rule out NATURAL joins.
		columns = strings.Replace(columns, " json", " jsonb", 1)
	}
	if table == byTenant {
		if columns, key = columns+", c_org varchar(20) NOT NULL", "c_org, "+key; w.runs("p") {
			options = " PARTITION BY LIST (c_org)"
		}
	}
	w.Run(t, "CREATE TABLE "+table.name+" ("+columns+", PRIMARY KEY ("+key+"))"+options)
	if options != "" {
		w.Run(t, "CREATE TABLE t_tenant_all PARTITION OF t_tenant DEFAULT")
	}
	_, err := schema.Protect(t.Context(), w.DB.DB, schema.Table{Name: table.name, Columns: schema.Columns{Key: table.key}})
	must.OK(t, err)
	if table == byHeir && w.runs("p") {
		w.Run(t, "CREATE TABLE t_heir () INHERITS (t_elder)")
	}
}

// wideRow is what decides who may read a row of a wide table.
type wideRow struct {
	rowAccess
	n   int
	org string
	// allowed and denied are the subjects of the row's object grants, or empty. The allow may have expired.
	allowed, denied string
	expired         bool
}

// shows is the model for these rows, written apart from the product. The user is in the organisation A.
func (r wideRow) shows(who int64) bool {
	mask := map[int64]int64{ann: 4, bo: 2}[who]
	member := r.group&mask != 0 || r.group == storedGroup && who != cy
	includes := map[string]bool{
		fmt.Sprint("user:", who): true, fmt.Sprint("group:", mask): true, fmt.Sprint("group:", storedGroup): who != cy,
		"other": true, "owner": r.owner == who, "owner_group": member,
	}
	byMode := r.allows(who, "read") || member && r.mode&0o040 != 0
	byRole := who == cy || who == bo && r.n == 2
	return r.org != "B" && (who == root || !includes[r.denied] && (byMode || byRole || includes[r.allowed] && !r.expired))
}

func randomRow(random *rand.Rand, key int64) wideRow {
	subject := func(oneIn int) string {
		if random.IntN(oneIn) > 0 {
			return ""
		}
		return []string{"user:2", "user:3", "user:4", "group:2", "group:4", fmt.Sprint("group:", storedGroup), "other", "owner", "owner_group"}[random.IntN(9)]
	}
	return wideRow{
		rowAccess: rowAccess{
			key: key, owner: ann + random.Int64N(3), group: []int64{2, 4, 6, 8, 12, storedGroup}[random.IntN(6)],
			mode: random.Int64N(512) &^ random.Int64N(8),
		},
		n: random.IntN(5), allowed: subject(2), denied: subject(4), expired: random.IntN(5) == 0,
	}
}

// fillWide gives a table ten random rows, and then as many more as filler says, which only Di may read.
// It returns a condition for the rows that a user may not read.
func (w *world) fillWide(t *testing.T, random *rand.Rand, table wideTable, filler int, who int64) (hidden string) {
	t.Helper()
	w.Run(t, "DELETE FROM "+table.name)
	names := "c_uid, n, code, tag, c_owner, c_group, c_unixperms"
	for _, column := range wideColumns {
		if w.runs(column.engines) {
			names += ", " + column.name
		}
	}
	if table == byTenant {
		names += ", c_org"
	}
	if table == byUUID && w.runs("p") {
		table.grantKey = "key_uuid"
	}
	var rows, grants []string
	hidden = "c_owner = 5"
	for i := range 10 + filler {
		r := randomRow(random, int64(i+1))
		if i >= 10 {
			r = wideRow{rowAccess: rowAccess{key: r.key, owner: 5, group: 16, mode: 0o700}, n: 3}
		}
		code, tag := fmt.Sprintf("'%c%d'", "aBc"[random.IntN(3)], r.key), fmt.Sprintf("'%08x-0000-4000-8000-%012x'", random.Uint32(), r.key)
		own, org := "code = "+code, ""
		if table == byTenant {
			// The other organisation repeats a key.
			if r.org = "A"; i%4 == 3 && i < 10 {
				r.org, r.key = "B", r.key-1
			}
			org = ", '" + r.org + "'"
		}
		rows = append(rows, fmt.Sprintf("(%d, NULLIF(%d, 4), %s, %s, %d, %d, %d%s%s)", r.key, r.n, code, tag, r.owner, r.group, r.mode, w.oddValues(random), org))
		if i < 10 && !r.shows(who) {
			hidden += " OR " + own
		}
		key := map[string]string{"c_uid": fmt.Sprint(r.key), "code": code, "tag": tag}[table.key]
		if r.allowed != "" {
			grants = append(grants, fmt.Sprintf("('%s', 'read', %s, '%s', '%s', 'allow', %s)", table.name, key, r.org, r.allowed, map[bool]string{true: "1", false: "NULL"}[r.expired]))
		}
		if r.denied != "" {
			grants = append(grants, fmt.Sprintf("('%s', 'read', %s, '%s', '%s', 'deny', NULL)", table.name, key, r.org, r.denied))
		}
	}
	w.Run(t, "INSERT INTO "+table.name+" ("+names+") VALUES "+strings.Join(rows, ", "))
	if table == byHeir && w.runs("p") {
		w.Run(t, "INSERT INTO t_heir SELECT * FROM t_elder WHERE c_uid % 3 = 0")
	}
	if len(grants) > 0 {
		w.Run(t, "INSERT INTO rowperm_row_grants (table_name, action, "+table.grantKey+", org, subject, effect, expires_ms) VALUES "+strings.Join(grants, ", "))
	}
	return hidden
}

func (w *world) oddValues(random *rand.Rand) (list string) {
	for _, column := range wideColumns {
		if w.runs(column.engines) {
			values := append(strings.Split(column.values, "; "), "NULL")
			list += ", " + values[random.IntN(len(values))]
		}
	}
	return list
}

func newWideWorld(t *testing.T, db *testdb.DB) *world {
	t.Helper()
	wideTemplate.Fill(t, db)
	return &world{DB: db}
}

// std returns the database through database/sql, which reports the types of columns alike on every engine.
func (w *world) std() sqldb.DB { return sqldb.Std(w.SQL, w.Dialect()) }
