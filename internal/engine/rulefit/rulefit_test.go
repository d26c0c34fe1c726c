package rulefit_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const tables = `CREATE TABLE people (id INTEGER PRIMARY KEY, level INTEGER);
	CREATE TABLE docs (id INTEGER PRIMARY KEY, author_id INTEGER, due DATE, topic VARCHAR(20));
	CREATE TABLE tags (id INTEGER PRIMARY KEY)`

// The rule is on a role, two links above the grant. The table action on tags has no row for it to read.
const file = `version: 1
rules:
  mine: RULE
users: {table: people, attributes: [level]}
roles:
  writer: {rule: mine, includes: [editing]}
permissions:
  editing: {includes: [edit]}
  edit: {}
tables:
  docs: {grants: [{allow: write, to: "role:edit"}]}
  tags: {grants: [{allow: create, to: "role:edit"}]}
`

func TestEveryRouteChecksRules(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		root := must.Value(must.Value(perms.Open(ctx, preset.Migrated(t, db, tables).DB)).Superuser(ctx, "test"))
		with := func(rule string) *policy.File {
			return must.Value(policy.Parse("p.yaml", strings.NewReader(strings.Replace(file, "RULE", rule, 1))))
		}
		const typo = "{kind: column_is_user, column: autor_id}"
		must.Fail(t, must.Err(policy.Plan(ctx, root, with(typo))), rowperm.ErrRule, "p.yaml:3", "did you mean author_id?")
		must.Fail(t, must.Err(policy.Apply(ctx, root, with(`{kind: sql, sql: "{row.id} IN (SELECT id FROM nowhere)"}`))), rowperm.ErrRule, "p.yaml:3", "nowhere")
		must.Value(policy.Apply(ctx, root, with(`{kind: sql, sql: "{row.c_owner} = {user} OR {row.id} IN (SELECT c_owner FROM tags)"}`)))
		for rule, text := range map[string]string{
			typo:                                  "no column",
			"{kind: column_is_user, column: due}": "the user's ID, which is an integer",
			"{kind: column_is_attribute, column: due, attribute: level}": "the attribute level",
			`{kind: sql, sql: "{row.topc} = 'go'"}`:                      "did you mean topic?",
			`{kind: sql, sql: "{row.id} = = {user.level}"}`:              "refuses its SQL",
		} {
			must.Fail(t, must.Err(policy.Plan(ctx, root, with(rule))), rowperm.ErrRule, "p.yaml:3", text)
			must.Fail(t, must.Err(policy.Apply(ctx, root, with(rule))), rowperm.ErrRule, "p.yaml:3", text)
		}
		must.Value(policy.Plan(ctx, root, with("{kind: column_is_user, column: topic}")))
		must.Value(policy.Apply(ctx, root, with("{kind: column_is_user, column: author_id}")))

		must.OK(t, rbac.DefineRule(ctx, root, rbac.ColumnIsUser("unused", "autor_id")))
		must.OK(t, rbac.Create(ctx, root, rbac.Item{Name: "odd", Kind: rbac.KindRole, Rule: "unused"}))
		for _, err := range []error{
			rbac.DefineRule(ctx, root, rbac.ColumnIsUser("mine", "autor_id")),
			rbac.Allow(ctx, root, "edit", "tags", rbac.MayView),
			rbac.Include(ctx, root, "odd", "editing"),
			rbac.Update(ctx, root, rbac.Item{Name: "editing", Rule: "unused"}),
		} {
			must.Fail(t, err, rowperm.ErrRule, "has no column")
		}
		must.OK(t, rbac.Disable(ctx, root, "odd"), rbac.Include(ctx, root, "odd", "editing"))
		must.Fail(t, rbac.Enable(ctx, root, "odd"), rowperm.ErrRule, "has no column")

		wantUnfit := func(want int) {
			t.Helper()
			findings := slices.DeleteFunc(must.Value(doctor.Run(ctx, db.DB)), func(f doctor.Finding) bool { return f.Check != "unfit-rule" })
			if len(findings) != want {
				t.Errorf("want %d unfit rules, got %v", want, findings)
			}
		}
		wantUnfit(0)
		db.Script(t, "ALTER TABLE docs RENAME COLUMN author_id TO writer_id; INSERT INTO tags (id) VALUES (1)")
		wantUnfit(1)
		// What was wrong before does not stand in the way of other changes.
		must.OK(t, rbac.Allow(ctx, root, "edit", "docs", rbac.MayView))
		must.OK(t, perms.Grant(ctx, root, perms.Privilege{To: perms.ToRole("edit"), Action: "read", On: perms.Row("tags", 1)}))
		wantUnfit(2)
		// Where the database takes a name in any case, a grant on a row still does not.
		db.Run(t, `UPDATE rowperm_rules SET definition = '{"kind":"column_is_user","column":"ID"}' WHERE name = 'mine'`)
		if db.Dialect() != sqldb.Postgres {
			wantUnfit(1)
		}
	})
}

// A rule that is granted on one table goes into the condition of all that have its columns.
func TestRulesMeetOtherTablesTypes(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		const access, badge = "c_owner VARCHAR(9), c_group BIGINT, c_unixperms INT, c_status INT", "00000000-0000-0000-0000-0000000000b1"
		collation := map[sqldb.Dialect]string{sqldb.MySQL: " COLLATE utf8mb4_unicode_ci"}[db.Dialect()]
		preset.Migrated(t, db, `CREATE TABLE people (id VARCHAR(9) PRIMARY KEY, badge UUID, dept VARCHAR(9));
			CREATE TABLE seats (n INTEGER, label VARCHAR(9));
			CREATE TABLE home (id INTEGER PRIMARY KEY, who VARCHAR(9), badge UUID, dept VARCHAR(9), n INTEGER, label VARCHAR(9), `+access+`);
			CREATE TABLE away (id INTEGER PRIMARY KEY, who INTEGER, badge INTEGER, dept INTEGER, n UUID, label VARCHAR(9)`+collation+`, `+access+`);
			INSERT INTO people VALUES ('ann', '`+badge+`', 'sales'), ('7', NULL, '7'); INSERT INTO seats VALUES (1, 'a');
			INSERT INTO home (id, dept) VALUES (1, 'sales');
			INSERT INTO away (id, who, badge, dept, c_owner, c_group, c_unixperms, c_status) VALUES (1, 5, 5, 5, 'ann', 0, 448, 0), (2, 7, 7, 7, 'x', 0, 0, 0)`)
		root := must.Value(must.Value(perms.Open(ctx, db.DB)).Superuser(ctx, "test"))
		must.Value(policy.Apply(ctx, root, must.Value(policy.Parse("p.yaml", strings.NewReader(`version: 1
users: {table: people, attributes: [badge, dept]}
rules:
  who: {kind: sql, sql: "{row.who} = {user}"}
  badge: {kind: sql, sql: "{row.badge} = {user.badge}"}
  dept: {kind: sql, sql: "{row.dept} = {user.dept}"}
  n: {kind: sql, sql: "{row.n} IN (SELECT n FROM seats)"}
  label: {kind: sql, sql: "{row.label} IN (SELECT label FROM seats)"}
roles: {who: {rule: who}, badge: {rule: badge}, dept: {rule: dept}, n: {rule: n}, label: {rule: label}, all: {includes: [who, badge, dept, n, label]}}
tables:
  home: {grants: [{allow: read, to: "role:dept"}]}
  away: {}
`)))))
		engine := must.Value(perms.Open(ctx, db.DB))
		root = must.Value(engine.Superuser(ctx, "test"))
		must.OK(t, perms.Grant(ctx, root, perms.Privilege{To: perms.ToRole("dept"), Action: "read", On: perms.Row("away", 2)}))
		for _, c := range []struct{ user, statement, want string }{
			{"ann", "SELECT id FROM home", "1"},
			{"ann", "SELECT id FROM away", "1"},
			{"ann", "UPDATE away SET label = 'b'", ""},
			{"7", "SELECT id FROM away", "2"},
		} {
			text, args, err := query.Raw(must.Value(engine.User(ctx, c.user, perms.From(perms.Outside{Roles: []string{"all"}}))), c.statement).ToSql()
			must.OK(t, err)
			rows := must.Value(db.Query(ctx, text, args...))
			var ids []string
			for rows.Next() {
				var id int
				must.OK(t, rows.Scan(&id))
				ids = append(ids, strconv.Itoa(id))
			}
			if must.OK(t, rows.Err(), rows.Close()); strings.Join(ids, " ") != c.want {
				t.Errorf("%s as %s gives %v, want %s", c.statement, c.user, ids, c.want)
			}
		}
	})
}
