package perms_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// The users. Ann and Bo are in the group user; Cy is in none.
const (
	ann = 2
	bo  = 3
	cy  = 4
)

// Ann's notes are 1 (private), 2 (her group may read) and 3 (all may read); 4 is Bo's, and private.
// Deal 1 is Ann's in both organisations.
const officeSQL = `
CREATE TABLE t_user (c_uid INTEGER PRIMARY KEY, c_username VARCHAR(50), c_group_memberships BIGINT, c_level INTEGER);
INSERT INTO t_user VALUES (1, 'root', 1, NULL), (2, 'ann', 4, 3), (3, 'bo', 4, 10), (4, 'cy', 0, NULL);
CREATE TABLE note (c_uid BIGINT PRIMARY KEY, c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER, author INTEGER);
INSERT INTO note VALUES (1, 2, 4, 448, 2, 3), (2, 2, 4, 480, 2, 2), (3, 2, 4, 452, 4, 2), (4, 3, 4, 448, 2, 3);
CREATE TABLE deal (c_org VARCHAR(20) NOT NULL, c_uid BIGINT NOT NULL, c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER,
  PRIMARY KEY (c_org, c_uid));
INSERT INTO deal VALUES ('a', 1, 2, 4, 448, 0), ('b', 1, 2, 4, 448, 0), ('a', 2, 3, 4, 452, 0);`

// office is a small protected database, with a clock that the test moves.
type office struct {
	*testing.T
	db     *testdb.DB
	engine *perms.Engine
	root   *perms.User
	now    time.Time
}

var officeTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	ctx, active := t.Context(), rowperm.StatusActive
	db.Script(t, officeSQL)
	must.OK(t, schema.Migrate(ctx, db.DB))
	publish := schema.Action{Name: "publish", Statuses: rowperm.StatusInactive, To: &active, BanSensitive: true}
	for _, table := range []schema.Table{{Name: "note", Actions: append(schema.DefaultActions(), publish)}, {Name: "deal"}} {
		must.OK(t, must.Err(schema.Protect(ctx, db.DB, table)))
	}
	db.Script(t, "INSERT INTO rowperm_orgs (name) VALUES ('a'), ('b')")
})

func eachOffice(t *testing.T, test func(o *office), options ...perms.Option) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		o := &office{T: t, db: db, now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
		officeTemplate.Fill(t, db)
		ctx := t.Context()
		var err error
		o.engine, err = perms.Open(ctx, db.DB, append(slices.Clone(options), perms.WithClock(func() time.Time { return o.now }))...)
		must.OK(o, err)
		o.root, err = o.engine.Superuser(ctx, "test")
		must.OK(o, err)
		test(o)
	})
}

func (o *office) user(id int, options ...perms.UserOption) *perms.User {
	o.Helper()
	user, err := o.engine.User(o.Context(), id, options...)
	must.OK(o, err)
	return user
}

func (o *office) can(want bool, user *perms.User, action, table string, id int) {
	o.Helper()
	if got, err := perms.CanContext(o.Context(), user, action, table, id); err != nil || got != want {
		o.Errorf("user %s may %s %s %d: %v, %v; want %v", user.ID(), action, table, id, got, err, want)
	}
}

func (o *office) same(got []string, want ...string) {
	o.Helper()
	if !slices.Equal(got, want) {
		o.Errorf("got %q, want %q", got, want)
	}
}

func (o *office) grant(to perms.Subject, action string, on perms.Target) {
	o.Helper()
	must.OK(o, perms.Grant(o.Context(), o.root, perms.Privilege{To: to, Action: action, On: on}))
}

// assign gives a user an item, which is made if it is missing.
func (o *office) assign(subject, org, item, rule string) {
	if len(o.db.Strings(o, "SELECT id FROM rowperm_items WHERE name = ?", item)) == 0 {
		o.db.Run(o, "INSERT INTO rowperm_items (name, kind, rule_name) VALUES (?, 'role', ?)", item, rule)
	}
	o.db.Run(o, "INSERT INTO rowperm_assignments (subject, org, item_id) SELECT '"+subject+"', '"+org+"', id FROM rowperm_items WHERE name = ?", item)
}
