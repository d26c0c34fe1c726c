package store_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	yii2Tables = `
CREATE TABLE auth_rule (name VARCHAR(64), data TEXT);
CREATE TABLE auth_item (name VARCHAR(64), type SMALLINT, description TEXT, rule_name VARCHAR(64), data TEXT);
CREATE TABLE auth_item_child (parent VARCHAR(64), child VARCHAR(64));
CREATE TABLE auth_assignment (item_name VARCHAR(64), user_id VARCHAR(64));
INSERT INTO auth_item (name, type) VALUES ('editor', 1);
INSERT INTO auth_assignment VALUES ('editor', '2');
CREATE TABLE memos (c_uid INTEGER PRIMARY KEY);`
	casbinModel = `[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.sub == p.sub && r.obj == p.obj && r.act == p.act`
)

// question is something to ask of a loaded user. An error counts as a no.
type question func(*perms.User) (bool, error)

func has(item string) question {
	return func(u *perms.User) (bool, error) { return u.Has(item, perms.Params{"a": 2, "b": 3}) }
}

func mayCreateMemos(u *perms.User) (bool, error) { return perms.CanTable(u, "create", "memos") }

func hasTable(table string) question {
	return func(u *perms.User) (bool, error) { return true, must.Err(perms.TableActions(u, table)) }
}

func mayPin(u *perms.User) (bool, error) { return perms.CanTable(u, "pin", "memos") }

func hasUsername(u *perms.User) (bool, error) {
	_, known := u.Attribute("c_username")
	return known, nil
}

func isIn(group rowperm.Group) question {
	return func(u *perms.User) (bool, error) { return slices.Contains(u.Groups(), group), nil }
}

// route is one way to change access. It turns the answer to its question round, and logs its operation.
type route struct {
	operation string
	question  question
	change    func() error
}

func TestEveryWriteEvictsCachedUsersAndIsLogged(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		preset.Migrated(t, db, testdb.Classic+yii2Tables)
		engine := must.Value(perms.Open(ctx, db.DB, perms.WithUserCache(time.Hour), perms.WithMaxAge(2*time.Hour)))
		root := must.Value(engine.Superuser(ctx, "test"))
		must.OK(t, rbac.CreateOrg(ctx, root, rbac.Org{Name: "acme"}))
		ask := func(q question) bool {
			user, err := engine.User(ctx, 2, perms.InOrg("acme"))
			if err != nil {
				return false
			}
			answer, err := q(user)
			return answer && err == nil
		}

		ask((*perms.User).Banned)
		db.Run(t, "INSERT INTO rowperm_bans (user_id) VALUES ('2')")
		if ask((*perms.User).Banned) {
			t.Fatal("the cache is not in use")
		}
		db.Run(t, "DELETE FROM rowperm_bans")

		for i, r := range routes(ctx, db.DB, root, must.Value(root.Reload(ctx, perms.InOrg("acme")))) {
			db.Run(t, "DELETE FROM rowperm_audit")
			before := ask(r.question)
			must.OK(t, r.change())
			if ask(r.question) == before {
				t.Errorf("after step %d, %s, the answer is still %v", i, r.operation, before)
			}
			if logged := db.Strings(t, "SELECT operation FROM rowperm_audit"); !slices.Contains(logged, r.operation) {
				t.Errorf("step %d logged %v, and not %s", i, logged, r.operation)
			}
		}
	})
}

// routes are steps in order: each builds on those before it.
func routes(ctx context.Context, db sqldb.DB, root, inAcme *perms.User) []route {
	user, team := perms.ToUser(2), rowperm.FirstStoredGroup
	create := perms.Privilege{To: user, Action: "create", On: perms.Table("memos")}
	apply := func(text string) func() error {
		return func() error {
			file := must.Value(policy.Parse("p.yaml", strings.NewReader("version: 1\n"+text)))
			return must.Err(policy.Apply(ctx, root, file, policy.Prune()))
		}
	}
	const everybody = "roles: {member: {default: true, includes: [post]}}\n"
	return []route{
		{"policy.link.add", has("post"), apply(everybody + "permissions: [post]")},
		{"policy.permission.change", has("post"), apply(everybody + "permissions: {post: {disabled: true}}")},
		{"policy.rule.add", has("post"), apply(everybody + "permissions: {post: {rule: own}}\nrules: {own: {kind: param_is_user, param: a}}")},
		{"policy.permission.remove", has("post"), apply("roles: {member: {default: true}}")},
		{"policy.assignment.add", has("editor"), apply("roles: [editor]\ngroups: {user: {roles: [editor]}}")},
		{"policy.assignment.remove", has("editor"), apply("roles: [editor]")},
		{"policy.grant.add", mayCreateMemos, apply("roles: [editor]\ntables: {memos: {grants: {allow: create, to: other}}}")},
		{"policy.grant.remove", mayCreateMemos, apply("roles: [editor]\ntables: [memos]")},

		{"grant", mayCreateMemos, func() error { return perms.Grant(ctx, inAcme, create) }},
		{"revoke", mayCreateMemos, func() error { return perms.Revoke(ctx, inAcme, create) }},
		{"table.unprotect", hasTable("memos"), func() error { return must.Err(schema.Unprotect(ctx, db, "memos")) }},
		{"table.protect", hasTable("memos"), func() error { return must.Err(schema.Protect(ctx, db, schema.Table{Name: "memos"})) }},
		{"action.define", mayPin, func() error {
			must.Value(schema.Protect(ctx, db, schema.Table{Name: "memos", Actions: []schema.Action{{Name: "pin", OnTable: true}}}))
			return perms.Grant(ctx, must.Value(root.Reload(ctx)), perms.Privilege{To: user, Action: "pin", On: perms.Table("memos")})
		}},
		{"action.remove", mayPin, func() error { return must.Err(schema.RemoveAction(ctx, db, "memos", "pin")) }},
		{"users.register", hasUsername, func() error {
			return must.Err(schema.RegisterUsers(ctx, db, schema.Users{Table: "t_user", Attributes: []string{"c_username"}}))
		}},

		{"import.classic", hasTable("t_event"), func() error { return must.Err(importer.Classic(ctx, db)) }},
		{"import.casbin", has("wiki:read"), func() error {
			return must.Err(importer.Casbin(ctx, db, importer.CasbinSource{Model: strings.NewReader(casbinModel), Policy: strings.NewReader("p, 2, wiki, read")}))
		}},
		{"import.yii2", has("editor"), func() error { return must.Err(importer.Yii2(ctx, db, importer.Yii2Source{})) }},

		{"item.revoke", has("editor"), func() error { return rbac.Revoke(ctx, root, user, "editor") }},
		{"item.assign", has("editor"), func() error { return rbac.Assign(ctx, inAcme, user, "editor") }},
		{"item.disable", has("editor"), func() error { return rbac.Disable(ctx, root, "editor") }},
		{"item.enable", has("editor"), func() error { return rbac.Enable(ctx, root, "editor") }},
		{"item.purge", has("editor"), func() error { return rbac.Purge(ctx, root, "editor") }},
		{"item.create", has("staff"), func() error {
			return rbac.Create(ctx, inAcme, rbac.Item{Name: "staff", Kind: rbac.KindRole, Default: true})
		}},
		{"item.revoke", has("wiki:read"), func() error { return rbac.Replace(ctx, root, user) }},
		{"item.include", has("wiki:read"), func() error { return rbac.Include(ctx, inAcme, "staff", "wiki:read") }},
		{"item.exclude", has("wiki:read"), func() error { return rbac.Exclude(ctx, inAcme, "staff", "wiki:read") }},
		{"item.update", has("staff"), func() error {
			must.Do(rbac.DefineRule(ctx, root, rbac.ParamIsUser("own", "b")))
			return rbac.Update(ctx, inAcme, rbac.Item{Name: "staff", Default: true, Rule: "own"})
		}},
		{"rule.define", has("staff"), func() error { return rbac.DefineRule(ctx, root, rbac.ParamIsUser("own", "a")) }},
		{"ban", (*perms.User).Banned, func() error { return rbac.Ban(ctx, root, 2, time.Time{}, "") }},
		{"unban", (*perms.User).Banned, func() error { return rbac.Unban(ctx, root, 2) }},

		{"group.remove", isIn(rowperm.GroupUser), func() error { return perms.RemoveMember(ctx, root, rowperm.GroupUser, 2) }},
		{"group.add", isIn(team), func() error {
			return perms.AddMember(ctx, inAcme, must.Value(perms.CreateGroup(ctx, inAcme, "team")), 2)
		}},
		{"group.delete", isIn(team), func() error { return perms.RemoveGroup(ctx, inAcme, team) }},
		{"org.purge", has("staff"), func() error { return rbac.PurgeOrg(ctx, root, "acme") }},
	}
}

func TestUsernamesCompareAsTheirColumnDoes(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		types := map[sqldb.Dialect]struct{ setUp, blind, exact string }{
			sqldb.SQLite:   {"", "TEXT COLLATE NOCASE", "TEXT"},
			sqldb.Postgres: {"CREATE EXTENSION citext;", "citext", "text"},
			sqldb.MySQL:    {"", "VARCHAR(40) COLLATE utf8mb4_general_ci", "VARCHAR(40) COLLATE utf8mb4_bin"},
		}[db.Dialect()]
		preset.Migrated(t, db, types.setUp+"CREATE TABLE people (id INTEGER PRIMARY KEY, email "+types.blind+", login "+types.exact+`);
			INSERT INTO people VALUES (2, 'Ann@Example.test', 'Ann'), (3, 'Bo', 'bo'), (4, 'bo', 'cy')`)
		engine := must.Value(perms.Open(ctx, db.DB))
		for _, c := range []struct {
			column, typed, want string
			kind                error
		}{
			{"email", "ann@example.test", "2", nil},
			{"email", "Bo", "3", nil},
			{"email", "bo", "4", nil},
			{"email", "BO", "", rowperm.ErrInvalid},
			{"login", "Ann", "2", nil},
			{"login", "ann", "", rowperm.ErrUnknownUser},
		} {
			must.Value(schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "people", Key: "id", Username: c.column, Overwrite: true}))
			id, err := engine.FindUser(ctx, c.typed)
			if must.Fail(t, err, c.kind); id != c.want {
				t.Errorf("by %s, %q is the user %q, want %q", c.column, c.typed, id, c.want)
			}
		}
	})
}
