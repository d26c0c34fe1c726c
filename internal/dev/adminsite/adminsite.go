// Package adminsite is the database that the tests of the admin pages use, with and without a browser.
package adminsite

import (
	"errors"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

// The users. Ada administers acme, where Bo and Cy work. Gus administers globex, where Zed works. Newt is nowhere.
const (
	Root = "1"
	Ada  = "2"
	Bo   = "3"
	Cy   = "9007199254740993"
	Gus  = "5"
	Zed  = "6"
	Newt = "7"
)

// Pages has an address of each kind of page, and one that is missing.
var Pages = []string{
	"matrix", "matrix.json", "roles", "item?name=member", "users", "user?id=3", "groups", "group?id=4",
	"tables", "table?name=articles", "row?table=articles&id=2", "log", "orgs", "missing",
}

const tables = `
CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY, c_username VARCHAR(50) NOT NULL, c_group_memberships BIGINT NOT NULL, password_hash VARCHAR(50));
INSERT INTO t_user VALUES (1, 'root', 1, 'hunter2'), (2, 'ada', 4, NULL), (3, 'bo', 4, NULL), (9007199254740993, 'cy', 4, NULL),
  (5, 'gus', 4, NULL), (6, 'zed', 4, NULL), (7, 'newt', 4, NULL);
CREATE TABLE articles (
  c_uid BIGINT NOT NULL, c_org VARCHAR(50) NOT NULL, c_owner BIGINT NOT NULL, c_group BIGINT NOT NULL DEFAULT 2,
  c_unixperms INTEGER NOT NULL DEFAULT 448, c_status BIGINT NOT NULL DEFAULT 2, title VARCHAR(200), words INTEGER,
  PRIMARY KEY (c_org, c_uid));
INSERT INTO articles (c_uid, c_org, c_owner, c_unixperms, title, words) VALUES
  (1, 'acme', 2, 448, 'Budget notes', 420), (2, 'acme', 3, 452, 'Spring launch', 1250), (3, 'acme', 3, 448, 'Private draft', NULL),
  (9007199254740993, 'acme', 9007199254740993, 452, '<b>Bold</b> claims', 90),
  (1, 'globex', 6, 511, 'Globex merger', 800), (4, 'globex', 6, 511, 'Globex roadmap', 300);
CREATE TABLE comments (c_uid BIGINT PRIMARY KEY, c_org VARCHAR(50), body VARCHAR(200));
`

// Template makes the organisations acme and globex, with their people, roles and articles.
var Template = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	ctx := t.Context()
	db.Script(t, tables)
	must.OK(t, schema.Migrate(ctx, db.DB))
	active := rowperm.StatusActive
	publish := schema.Action{Name: "publish", Statuses: rowperm.StatusInactive, To: &active}
	for _, table := range []schema.Table{{Name: "articles", Actions: append(schema.DefaultActions(), publish)}, {Name: "comments"}, {Name: "t_user"}} {
		_, err := schema.Protect(ctx, db.DB, table)
		must.OK(t, err)
	}
	db.Run(t, "UPDATE t_user SET c_unixperms = 500")
	engine := must.Value(perms.Open(ctx, db.DB))

	shared := must.Value(engine.Superuser(ctx, "set-up"))
	must.OK(t, perms.Batch(ctx, shared, func(su *perms.User) error {
		return errors.Join(
			rbac.CreateOrg(ctx, su, rbac.Org{Name: "acme", Label: "Acme"}, rbac.Org{Name: "globex", Label: "Globex"}),
			rbac.Create(ctx, su, rbac.Role("owner"), rbac.Role("member"),
				rbac.Item{Name: "reports.view", Kind: rbac.KindPermission, Category: "Reports", Label: "See the reports", BanSensitive: true},
				rbac.Item{Name: "reports.export", Kind: rbac.KindPermission, Category: "Reports", Label: "Export them"},
				rbac.Item{Name: "billing.refund", Kind: rbac.KindPermission, Category: "Billing", Label: "Refund a payment"}),
			rbac.Include(ctx, su, "member", "reports.view"),
			rbac.Include(ctx, su, "owner", "member", "reports.export", rbac.Admin),
			rbac.Allow(ctx, su, "owner", "comments", "read", "write", "create"),
			rbac.Allow(ctx, su, "owner", "articles", "chown", "publish"),
		)
	}))
	staff(t, engine, "acme", "editor", Ada, Bo, Cy)
	staff(t, engine, "globex", "globex-spy", Gus, Zed)
})

// staff gives an organisation an owner, and a role and a group of its own for the others.
func staff(t testing.TB, engine *perms.Engine, org, role, owner string, others ...string) {
	ctx := t.Context()
	must.OK(t, perms.Batch(ctx, must.Value(engine.Superuser(ctx, "set-up", perms.InOrg(org))), func(su *perms.User) error {
		team, err := perms.CreateGroup(ctx, su, org+"-team")
		err = errors.Join(err, rbac.Create(ctx, su, rbac.Role(role)), rbac.Include(ctx, su, role, "member"),
			rbac.Assign(ctx, su, perms.ToUser(owner), "owner"), perms.AddMember(ctx, su, team, owner))
		for _, id := range others {
			err = errors.Join(err, rbac.Assign(ctx, su, perms.ToUser(id), role))
		}
		return err
	}))
}
