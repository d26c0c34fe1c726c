package admin_test

import (
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// The users. Ada administers acme, where Bo and Cy work. Gus administers globex, where Zed works. Newt is nowhere.
const (
	root = "1"
	ada  = "2"
	bo   = "3"
	cy   = "9007199254740993"
	gus  = "5"
	zed  = "6"
	newt = "7"
)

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

// site is a database with two organisations, and the pages mounted at /admin.
type site struct {
	t       testing.TB
	db      *testdb.DB
	engine  *perms.Engine
	handler http.Handler
	log     *strings.Builder
}

func newSite(t testing.TB, db *testdb.DB, options ...admin.Option) *site {
	t.Helper()
	siteTemplate.Fill(t, db)
	return open(t, db, options...)
}

var siteTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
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
	s := open(t, db)

	shared := s.superuser("")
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
	s.staff("acme", "editor", ada, bo, cy)
	s.staff("globex", "globex-spy", gus, zed)
})

func open(t testing.TB, db *testdb.DB, options ...admin.Option) *site {
	t.Helper()
	engine, err := perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	log := &strings.Builder{}
	options = append(options, admin.WithLogger(slog.New(slog.NewTextHandler(log, nil))))
	return &site{t, db, engine, admin.New("/admin", options...), log}
}

// staff gives an organisation an owner, and a role and a group of its own for the others.
func (s *site) staff(org, role, owner string, others ...string) {
	ctx := s.t.Context()
	must.OK(s.t, perms.Batch(ctx, s.superuser(org), func(su *perms.User) error {
		team, err := perms.CreateGroup(ctx, su, org+"-team")
		err = errors.Join(err, rbac.Create(ctx, su, rbac.Role(role)), rbac.Include(ctx, su, role, "member"),
			rbac.Assign(ctx, su, perms.ToUser(owner), "owner"), perms.AddMember(ctx, su, team, owner))
		for _, id := range others {
			err = errors.Join(err, rbac.Assign(ctx, su, perms.ToUser(id), role))
		}
		return err
	}))
}

// eachSite runs a test on every engine.
func eachSite(t *testing.T, test func(t *testing.T, s *site)) {
	t.Helper()
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { test(t, newSite(t, db)) })
}

func inOrg(org string) []perms.UserOption {
	if org == "" {
		return nil
	}
	return []perms.UserOption{perms.InOrg(org)}
}

func (s *site) superuser(org string) *perms.User {
	s.t.Helper()
	user, err := s.engine.Superuser(s.t.Context(), "set-up", inOrg(org)...)
	must.OK(s.t, err)
	return user
}

func (s *site) user(id, org string, options ...perms.UserOption) *perms.User {
	s.t.Helper()
	user, err := s.engine.User(s.t.Context(), id, append(inOrg(org), options...)...)
	must.OK(s.t, err)
	return user
}

func (s *site) has(id, org, item string) bool {
	s.t.Helper()
	held, err := s.user(id, org).Has(item, nil)
	must.OK(s.t, err)
	return held
}

func (s *site) can(id, org, action, table, key string) bool {
	s.t.Helper()
	allowed, err := perms.Can(s.user(id, org), action, table, key)
	must.OK(s.t, err)
	return allowed
}

func (s *site) group(org, name string) string {
	s.t.Helper()
	names, err := perms.Groups(s.t.Context(), s.superuser(org))
	must.OK(s.t, err)
	return strconv.FormatInt(int64(names[name]), 10)
}
