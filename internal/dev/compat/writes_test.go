package compat

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// wantTriggers checks that plain SQL still takes grants along, and still reaches an engine that is running.
func wantTriggers(t *testing.T, db *testdb.DB) {
	t.Helper()
	engine, _ := openEngine(t, db)
	for _, c := range []struct {
		user          int
		org           string
		action, table string
		key           any
		script        string
		after         bool
	}{
		{bo, "", "read", "news", 1, "DELETE FROM news WHERE id = 1; INSERT INTO news (id, c_unixperms) VALUES (1, 0)", false},
		{ann, "", "read", "files", fileC, "DELETE FROM files WHERE uploader = 1; INSERT INTO files (id) VALUES ('" + fileC + "')", false},
		{bo, "acme", "read", "pages", "menu", "UPDATE pages SET slug = 'menu' WHERE slug = 'café'", true},
		{dee, "", "read", "news", 5, "DELETE FROM people WHERE id = 5; INSERT INTO people (id, login, teams) VALUES (5, 'new', 0)", false},
		{ann, "", "flash", "news", 4, "DELETE FROM rowperm_table_grants WHERE action = 'flash'", false},
	} {
		can := func() bool {
			var options []perms.UserOption
			if c.org != "" {
				options = append(options, perms.InOrg(c.org))
			}
			user, err := engine.User(t.Context(), c.user, options...)
			must.OK(t, err)
			ok, err := perms.CanContext(t.Context(), user, c.action, c.table, c.key)
			must.OK(t, err)
			return ok
		}
		before := can()
		db.Script(t, c.script)
		if after := can(); before == c.after || after != c.after {
			t.Errorf("user %d may %s %s/%v: %t before and %t after %s", c.user, c.action, c.table, c.key, before, after, c.script)
		}
	}
}

// wantChanges checks that the counters came along, so that nothing new takes an ID that is in use.
func wantChanges(t *testing.T, db *testdb.DB) {
	t.Helper()
	ctx := t.Context()
	engine, root := openEngine(t, db)
	group, err := perms.CreateGroup(ctx, root, "later")
	must.OK(t, err)
	must.OK(t, perms.AddMember(ctx, root, group, fay))
	must.OK(t, rbac.Create(ctx, root, rbac.Role("newcomer")))
	must.OK(t, rbac.Assign(ctx, root, perms.ToGroup(group), "newcomer"))
	must.OK(t, perms.Grant(ctx, root, perms.Privilege{To: perms.ToRole("newcomer"), Action: "read", On: perms.Row("files", fileA)}))
	user, err := engine.User(ctx, fay)
	must.OK(t, err)
	if ok, err := perms.CanContext(ctx, user, "read", "files", fileA); !ok {
		t.Errorf("a new grant has no effect: %v", err)
	}
}
