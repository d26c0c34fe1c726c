package audit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var noon = time.Date(2100, 1, 1, 12, 0, 0, 0, time.UTC)

// wantLog reads two entries at a time, and compares each one's operation and target.
func wantLog(t *testing.T, user *perms.User, filter audit.Filter, want ...string) {
	t.Helper()
	var got []string
	for page := (perms.Page{Limit: 2}); ; {
		paged := must.Value(audit.Read(t.Context(), user, filter, page))
		for _, entry := range paged.Items {
			got = append(got, strings.TrimSpace(entry.Operation+" "+entry.Target))
		}
		if page.After = paged.Next; page.After == "" {
			break
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("%+v:\ngot  %q\nwant %q", filter, got, want)
	}
}

func TestLog(t *testing.T) {
	for _, driver := range testdb.Drivers() {
		if !slices.Contains([]string{"sqlite", "postgres", "mysql", "pgx_exec"}, driver.Name) {
			continue
		}
		t.Run(driver.Name, func(t *testing.T) { testLog(t, driver.New(t)) })
	}
}

func testLog(t *testing.T, db *testdb.DB) {
	ctx, now := t.Context(), noon
	db.LoadClassic(t)
	must.Do(schema.Migrate(ctx, db.DB))
	must.Value(schema.Protect(audit.WithActor(ctx, "deploy"), db.DB, schema.Table{Name: "t_event"}))
	engine := must.Value(perms.Open(ctx, db.DB, perms.WithClock(func() time.Time { return now })))
	root := must.Value(engine.Superuser(ctx, "setup"))
	must.Do(rbac.CreateOrg(ctx, root, rbac.Org{Name: "a"}, rbac.Org{Name: "b"}))
	rootA := must.Value(root.Reload(ctx, perms.InOrg("a")))
	must.Do(rbac.Assign(ctx, rootA, perms.ToUser(2), rbac.Admin), perms.Chmod(ctx, root, "t_event", 1, 0o700))

	now = noon.Add(time.Hour)
	admin := must.Value(engine.User(ctx, 2, perms.InOrg("a")))
	must.Do(rbac.Create(audit.WithActor(ctx, "somebody else"), admin, rbac.Role("x")), rbac.Rename(ctx, admin, "x", "y"), rbac.Enable(ctx, admin, "y"))
	must.Fail(t, rbac.Create(ctx, admin, rbac.Role("undone"), rbac.Role("y")), rowperm.ErrConflict)

	wantLog(t, root, audit.Filter{Since: noon}, "item.rename x", "item.create x", "chmod 1", "item.assign user:2", "org.create b", "org.create a")
	wantLog(t, admin, audit.Filter{}, "item.rename x", "item.create x", "item.assign user:2", "org.create a")
	wantLog(t, root, audit.Filter{Actor: "user:2"}, "item.rename x", "item.create x")
	wantLog(t, root, audit.Filter{Operation: "item", Until: now}, "item.assign user:2")
	wantLog(t, root, audit.Filter{Operation: "ite"})
	wantLog(t, root, audit.Filter{Org: "b"}, "org.create b")
	wantLog(t, root, audit.Filter{Table: "t_event", Target: "1", Operation: "chmod"}, "chmod 1")
	if len(must.Value(audit.Read(ctx, root, audit.Filter{Actor: "deploy", Table: "t_event"}, perms.Page{})).Items) == 0 {
		t.Error("protecting the table was not logged under its actor")
	}
	e := must.Value(audit.Read(ctx, admin, audit.Filter{}, perms.Page{})).Items[0]
	if got, want := fmt.Sprintf("%s %s %s %s", e.At.Format(time.RFC3339), e.Org, e.Before, e.After),
		`2100-01-01T13:00:00Z a {"name":"x","kind":"role","org":"a"} {"name":"y","kind":"role","org":"a"}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}

	must.Fail(t, must.Err(audit.Read(ctx, admin, audit.Filter{Org: "b"}, perms.Page{})), rowperm.ErrForbidden)
	must.Fail(t, must.Err(audit.Read(ctx, must.Value(engine.User(ctx, 2)), audit.Filter{Org: "a"}, perms.Page{})), rowperm.ErrForbidden)
	must.Fail(t, must.Err(audit.Read(ctx, must.Value(engine.User(ctx, 2, perms.InOrg("b"))), audit.Filter{}, perms.Page{})), rowperm.ErrForbidden)
	must.Fail(t, must.Err(audit.Read(ctx, root, audit.Filter{}, perms.Page{After: "x"})), rowperm.ErrInvalid)
	must.Fail(t, must.Err(audit.Read(ctx, root, audit.Filter{Target: "\x00"}, perms.Page{})), rowperm.ErrInvalid)
	must.Fail(t, must.Err(audit.Prune(ctx, admin, now)), rowperm.ErrForbidden)
	must.Fail(t, must.Err(audit.Prune(ctx, root, time.Time{})), rowperm.ErrInvalid)

	if removed := must.Value(audit.Prune(ctx, rootA, now)); removed != 2 {
		t.Errorf("pruned %d of the organisation's entries, want 2", removed)
	}
	wantLog(t, root, audit.Filter{Since: noon}, "audit.prune", "item.rename x", "item.create x", "chmod 1", "org.create b")
	must.Value(audit.Prune(ctx, root, now))
	wantLog(t, root, audit.Filter{}, "audit.prune", "audit.prune", "item.rename x", "item.create x")

	// A new organisation does not inherit the log of an old one.
	must.Do(rbac.PurgeOrg(ctx, root, "a"), rbac.CreateOrg(ctx, root, rbac.Org{Name: "a"}), rbac.Assign(ctx, rootA, perms.ToUser(2), rbac.Admin))
	wantLog(t, must.Value(admin.Reload(ctx)), audit.Filter{}, "item.assign user:2", "org.create a")
}
