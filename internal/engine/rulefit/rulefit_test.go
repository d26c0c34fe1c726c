package rulefit_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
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
	})
}
