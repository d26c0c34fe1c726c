package rbac_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// The users. Ann and Bo are in the mask group user; Cy and Di are in none.
const (
	ann = 2
	bo  = 3
	cy  = 4
	di  = 5
)

// Root owns every row, and no mode bit lets anybody else in.
const newsroomSQL = `
CREATE TABLE t_user (c_uid INTEGER PRIMARY KEY, c_username VARCHAR(50), c_group_memberships BIGINT, level INTEGER, desk VARCHAR(20));
INSERT INTO t_user VALUES (1, 'root', 1, NULL, NULL), (2, 'ann', 4, 10, 'go'), (3, 'bo', 4, 50, 'js'), (4, 'cy', 0, 99, NULL), (5, 'di', 0, 1, 'go');
CREATE TABLE news (c_uid BIGINT PRIMARY KEY, c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER,
  author INTEGER, topic VARCHAR(20), level INTEGER);
INSERT INTO news VALUES (1, 1, 1, 448, 0, 2, 'go', 1), (2, 1, 1, 448, 0, 3, 'js', 40), (3, 1, 1, 448, 0, 2, 'sql', 90);
CREATE TABLE deal (c_uid BIGINT PRIMARY KEY, c_org VARCHAR(20), c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER);
INSERT INTO deal VALUES (1, 'a', 1, 1, 448, 0), (2, 'b', 1, 1, 448, 0);`

func setUpNewsroom(ctx context.Context, db *testdb.DB) error {
	if err := schema.Migrate(ctx, db.DB); err != nil {
		return err
	}
	_, users := schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "t_user", Attributes: []string{"level", "desk"}})
	_, news := schema.Protect(ctx, db.DB, schema.Table{Name: "news"})
	_, deal := schema.Protect(ctx, db.DB, schema.Table{Name: "deal"})
	return errors.Join(users, news, deal)
}

var newsroomTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	db.Script(t, newsroomSQL)
	must.OK(t, setUpNewsroom(t.Context(), db))
})

// newsroom has the organisations a and b, and a clock that the test moves.
type newsroom struct {
	testing.TB
	ctx    context.Context
	db     *testdb.DB
	engine *perms.Engine
	now    *time.Time
	// root is outside any organisation.
	root, rootA, rootB *perms.User
}

func openNewsroom(t testing.TB, db *testdb.DB) *newsroom {
	n := &newsroom{TB: t, ctx: t.Context(), db: db, now: new(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))}
	newsroomTemplate.Fill(t, db)
	n.engine = must.Value(perms.Open(n.ctx, db.DB, perms.WithClock(func() time.Time { return *n.now })))
	n.root = must.Value(n.engine.Superuser(n.ctx, "test"))
	must.OK(n, rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "a"}, rbac.Org{Name: "b"}))
	n.rootA, n.rootB = must.Value(n.root.Reload(n.ctx, perms.InOrg("a"))), must.Value(n.root.Reload(n.ctx, perms.InOrg("b")))
	return n
}

var errUndo = errors.New("undo")

// runCases runs each case on every engine, in a transaction that is rolled back, since a database costs more than a case.
func runCases(t *testing.T, prepare func(*newsroom), cases map[string]func(*newsroom)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		base := openNewsroom(t, db)
		if prepare != nil {
			prepare(base)
		}
		for name, test := range cases {
			t.Run(name, func(t *testing.T) {
				tx := must.Value(db.Begin(t.Context()))
				defer tx.Rollback(t.Context())
				defer func(start time.Time) { *base.now = start }(*base.now)
				n := *base
				n.TB, n.engine, n.root, n.rootA, n.rootB = t, n.engine.In(tx), n.root.In(tx), n.rootA.In(tx), n.rootB.In(tx)
				test(&n)
			})
		}
	})
}

func (n *newsroom) user(id int, org string) *perms.User {
	if org == "" {
		return must.Value(n.engine.User(n.ctx, id))
	}
	return must.Value(n.engine.User(n.ctx, id, perms.InOrg(org)))
}

func (n *newsroom) has(want bool, id int, org, item string) {
	n.Helper()
	if got, err := n.user(id, org).Has(item, nil); got != want || err != nil {
		n.Errorf("user %d in %q has %s: %v, %v; want %v", id, org, item, got, err, want)
	}
}

func (n *newsroom) can(want bool, id int, org, action, table string, row int) {
	n.Helper()
	if got, err := perms.CanContext(n.ctx, n.user(id, org), action, table, row); got != want || err != nil {
		n.Errorf("user %d in %q may %s %s %d: %v, %v; want %v", id, org, action, table, row, got, err, want)
	}
}

func (n *newsroom) same(got []string, want ...string) {
	n.Helper()
	if !slices.Equal(got, want) {
		n.Errorf("got  %q\nwant %q", got, want)
	}
}

// chain creates roles, each of which includes the next.
func (n *newsroom) chain(as *perms.User, names ...string) {
	n.Helper()
	for i, name := range names {
		if must.OK(n, rbac.Create(n.ctx, as, rbac.Role(name))); i > 0 {
			must.OK(n, rbac.Include(n.ctx, as, names[i-1], name))
		}
	}
}

func (n *newsroom) assign(as *perms.User, id int, items ...string) {
	n.Helper()
	must.OK(n, rbac.Assign(n.ctx, as, perms.ToUser(id), items...))
}

func (n *newsroom) update(as *perms.User, name string, change func(*rbac.Item)) error {
	item := must.Value(rbac.Get(n.ctx, as, name))
	change(&item)
	return rbac.Update(n.ctx, as, item)
}

func (n *newsroom) in(d time.Duration) time.Time { return n.now.Add(d) }

func (n *newsroom) wait(d time.Duration) { *n.now = n.in(d) }

// everyPage reads a listing at several page sizes, which must agree.
func everyPage[T any](n *newsroom, list func(perms.Page) (perms.Paged[T], error), text func(T) string) (all []string) {
	n.Helper()
	for _, limit := range []int{0, 1, 2} {
		var texts []string
		for page, more := (perms.Page{Limit: limit}), true; more; {
			paged, err := list(page)
			must.OK(n, err)
			if limit > 0 && len(paged.Items) > limit || len(texts) > 100 {
				n.Fatalf("%d entries on a page of %d, after %q", len(paged.Items), limit, texts)
			}
			for _, entry := range paged.Items {
				texts = append(texts, text(entry))
			}
			page.After, more = paged.Next, paged.Next != ""
		}
		if limit == 0 {
			all = texts
		}
		n.same(texts, all...)
	}
	return all
}
