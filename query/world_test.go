package query_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// The users. Ann is in the group user, and Bo in the group officer.
const root, ann, bo int64 = 1, 2, 3

// The parents, as Ann sees them. She also owns parent 2, whose only child is Bo's and hidden.
const anns, hidden, readOnly, writeOnly int64 = 1, 3, 4, 5

const accessColumns = `c_owner int DEFAULT 1, c_group bigint DEFAULT 1, c_unixperms int DEFAULT 500, c_status int DEFAULT 0`

const worldScript = `
CREATE TABLE t_user (c_uid int PRIMARY KEY, ` + accessColumns + `, c_username varchar(20), c_group_memberships bigint DEFAULT 1);
CREATE TABLE t_parent (c_uid integer PRIMARY KEY, ` + accessColumns + `, name varchar(20), n int);
CREATE TABLE t_child (c_uid integer PRIMARY KEY, ` + accessColumns + `, name varchar(20), n int, parent_id int);
CREATE TABLE t_note (c_org varchar(20), c_uid int DEFAULT 7, ` + accessColumns + `, name varchar(20), PRIMARY KEY (c_org, c_uid));
CREATE TABLE t_colour (id int PRIMARY KEY, name varchar(20));
CREATE TABLE t_lookup (c_uid int PRIMARY KEY, n int);
CREATE TABLE t_seen (c_uid int PRIMARY KEY, n int);
CREATE VIEW v_parent AS SELECT c_uid, name FROM t_parent;
INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES (1, 'root', 1), (2, 'ann', 4), (3, 'bo', 2);
INSERT INTO t_parent (c_uid, c_owner, c_unixperms, name, n) VALUES
  (1, 2, 448, 'hers', 1), (2, 2, 448, 'hers too', 2), (3, 3, 448, 'hidden', 3), (4, 3, 452, 'read-only', 4), (5, 3, 451, 'write-only', 5);
INSERT INTO t_child (c_uid, c_owner, c_unixperms, name, n, parent_id) VALUES (1, 3, 448, 'his', 1, 2);
INSERT INTO t_colour VALUES (0, 'p0'), (1, 'p1'), (2, 'p2'), (3, 'p3'), (4, 'p4');
INSERT INTO t_lookup VALUES (1, 1), (2, NULL), (3, 0);
`

// world is a database with a few protected and public tables.
type world struct {
	*testdb.DB
	engine *perms.Engine
	// access holds what fillAtRandom decided, by table.
	access map[string][]rowAccess
}

var worldTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	db.Script(t, worldScript)
	protect(t, db)
})

func newWorld(t testing.TB, db *testdb.DB) *world {
	t.Helper()
	worldTemplate.Fill(t, db)
	w := &world{DB: db}
	w.Run(t, "INSERT INTO rowperm_orgs (name) VALUES ('A'), ('B')")
	w.grantTable(t, w, "other", "allow", "create", "t_parent")
	w.grantTable(t, w, "other", "allow", "create", "t_note")
	var err error
	w.engine, err = perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	return w
}

func protect(t testing.TB, db *testdb.DB) {
	t.Helper()
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	private := rowperm.Mode(0o700)
	for _, table := range []schema.Table{
		{Name: "t_user"}, {Name: "t_child"}, {Name: "t_note", Defaults: schema.Defaults{Mode: &private}},
		{
			Name: "t_parent", Defaults: schema.Defaults{Mode: &private},
			Actions: append(schema.DefaultActions(), schema.Action{Name: "join", Statuses: rowperm.StatusActive}),
		},
	} {
		_, err := schema.Protect(t.Context(), db.DB, table)
		must.OK(t, err)
	}
	for _, table := range []string{"t_colour", "t_lookup"} {
		_, err := schema.DeclarePublic(t.Context(), db.DB, table)
		must.OK(t, err)
	}
}

// runs reports whether the world's engine is among p, s and m: PostgreSQL, SQLite and MySQL.
func (w *world) runs(engines string) bool { return strings.Contains(engines, string(w.Dialect()[0])) }

func (w *world) user(t testing.TB, id int64, options ...perms.UserOption) *perms.User {
	t.Helper()
	user, err := w.engine.User(t.Context(), id, options...)
	must.OK(t, err)
	return user
}

// userIn loads a user with the policy as it is inside a transaction.
func (w *world) userIn(t testing.TB, tx sqldb.Tx, id int64) *perms.User {
	t.Helper()
	user, err := w.engine.In(tx).User(t.Context(), id)
	must.OK(t, err)
	return user
}

func (w *world) rolledBack(t *testing.T, work func(tx sqldb.Tx)) {
	t.Helper()
	tx, err := w.Begin(t.Context())
	must.OK(t, err)
	defer func() { must.OK(t, tx.Rollback(t.Context())) }()
	work(tx)
}

// try runs a subtest as Ann, and undoes its changes.
func (w *world) try(t *testing.T, name string, test func(*testing.T, *perms.User, sqldb.Tx)) {
	t.Run(name, func(t *testing.T) {
		user := w.user(t, ann)
		w.rolledBack(t, func(tx sqldb.Tx) { test(t, user.In(tx), tx) })
	})
}

func (*world) grantRow(t testing.TB, db sqldb.DB, subject, action, table string, key int64) {
	t.Helper()
	run(t, db, fmt.Sprintf("INSERT INTO rowperm_row_grants (subject, action, table_name, key_int) VALUES ('%s', '%s', '%s', %d)", subject, action, table, key))
}

func (*world) grantTable(t testing.TB, db sqldb.DB, subject, effect, action, table string) {
	t.Helper()
	run(t, db, fmt.Sprintf("INSERT INTO rowperm_table_grants (subject, effect, action, table_name) VALUES ('%s', '%s', '%s', '%s')", subject, effect, action, table))
}

type rowAccess struct {
	key, owner, group, mode int64
	// grantee, if not zero, has a grant of the action granted.
	grantee int64
	granted string
}

// allows is the model for these simple rows, written apart from the product.
func (r rowAccess) allows(who int64, action string) bool {
	bit := map[string]int64{"read": 4, "write": 2, "delete": 1}[action]
	memberships := map[int64]int64{ann: 4, bo: 2}[who]
	return r.owner == who && r.mode&(bit<<6) != 0 || r.group&memberships != 0 && r.mode&(bit<<3) != 0 || r.mode&bit != 0 ||
		r.grantee == who && r.granted == action
}

func (w *world) fillAtRandom(t *testing.T, random *rand.Rand) {
	t.Helper()
	w.access = map[string][]rowAccess{}
	for _, table := range []string{"t_parent", "t_child"} {
		w.Run(t, "DELETE FROM "+table)
		for key := int64(1); key <= 9; key++ {
			r := rowAccess{key: key, owner: ann + random.Int64N(2), group: 2 << random.IntN(3), mode: random.Int64N(512) &^ random.Int64N(8)}
			values := fmt.Sprintf("%d, %d, %d, %d, 0, 'p%d', NULLIF(%d, 4)", key, r.owner, r.group, r.mode, random.IntN(5), random.IntN(5))
			if table == "t_child" {
				values += fmt.Sprint(", ", key+random.Int64N(3))
			}
			w.Run(t, "INSERT INTO "+table+" VALUES ("+values+")")
			if random.IntN(2) == 0 {
				r.grantee, r.granted = ann+random.Int64N(2), []string{"read", "write", "delete"}[random.IntN(3)]
				w.grantRow(t, w, fmt.Sprint("user:", r.grantee), r.granted, table, key)
			}
			w.access[table] = append(w.access[table], r)
		}
	}
}

// denied returns a SQL list of the keys of the random rows that do not allow an action.
func (w *world) denied(who int64, action, table string) string {
	list := "(0"
	for _, row := range w.access[table] {
		if !row.allows(who, action) {
			list += fmt.Sprint(", ", row.key)
		}
	}
	return list + ")"
}

func (w *world) deleteDenied(t *testing.T, tx sqldb.Tx, who int64, action, table string) {
	t.Helper()
	run(t, tx, "DELETE FROM "+table+" WHERE c_uid IN "+w.denied(who, action, table))
}
