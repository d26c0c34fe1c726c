package conformance

import (
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

// Two ordinary users, in no mask group, beside the three of the classic layout.
const ann, bo = 4, 5

// fixture is the classic layout, imported, with Ann, Bo and two empty tables:
// t_note, and t_deal of the organisations a and b.
type fixture struct {
	*testdb.DB
	engine *perms.Engine
}

func newFixture(t *testing.T, db *testdb.DB) fixture {
	t.Helper()
	ctx := t.Context()
	db.LoadClassic(t)
	db.Script(t, `
		CREATE TABLE t_note (c_uid BIGINT PRIMARY KEY, c_owner BIGINT, c_group BIGINT DEFAULT 0, c_unixperms INTEGER DEFAULT 448,
			c_status BIGINT DEFAULT 0, body VARCHAR(50));
		CREATE TABLE t_deal (c_org VARCHAR(20) NOT NULL, c_uid BIGINT NOT NULL, body VARCHAR(50), PRIMARY KEY (c_org, c_uid));`)
	must.OK(t, schema.Migrate(ctx, db.DB))
	_, err := importer.Classic(ctx, db.DB)
	must.OK(t, err)
	_, err = schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "t_user", Widen: true})
	must.OK(t, err)
	for _, table := range []string{"t_note", "t_deal"} {
		_, err = schema.Protect(ctx, db.DB, schema.Table{Name: table})
		must.OK(t, err)
	}
	db.Run(t, "INSERT INTO rowperm_orgs (name, label) VALUES ('a', ''), ('b', '')")
	f := open(t, db)
	f.reset(t)
	return f
}

func open(t *testing.T, db *testdb.DB, options ...perms.Option) fixture {
	t.Helper()
	engine, err := perms.Open(t.Context(), db.DB, options...)
	must.OK(t, err)
	return fixture{db, engine}
}

// reset undoes what a case may do. A new database for each would take ten times as long.
func (f fixture) reset(t *testing.T) {
	t.Helper()
	f.Script(t, `
		DELETE FROM rowperm_row_grants WHERE table_name IN ('t_note', 't_deal');
		DELETE FROM rowperm_table_grants WHERE table_name IN ('t_note', 't_deal');
		DELETE FROM rowperm_items WHERE name <> 'rowperm.admin';
		DELETE FROM rowperm_rules;
		DELETE FROM t_note;
		DELETE FROM t_deal;
		DELETE FROM t_user WHERE c_uid > 3;
		DELETE FROM rowperm_groups WHERE id > 8;
		UPDATE t_user SET c_group_memberships = 5 WHERE c_uid = 3;
		INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES (4, 'ann', 0), (5, 'bo', 0);`)
}

// addNotes adds rows that only their owner may touch.
func (f fixture) addNotes(t *testing.T, owner int, keys ...int64) {
	t.Helper()
	for _, key := range keys {
		f.Run(t, "INSERT INTO t_note (c_uid, c_owner) VALUES (?, ?)", key, owner)
	}
}

func (f fixture) user(t *testing.T, id int, options ...perms.UserOption) *perms.User {
	t.Helper()
	user, err := f.engine.User(t.Context(), id, options...)
	must.OK(t, err)
	return user
}

func (f fixture) root(t *testing.T, options ...perms.UserOption) *perms.User {
	t.Helper()
	root, err := f.engine.Superuser(t.Context(), "test", options...)
	must.OK(t, err)
	return root
}

func (f fixture) grantRead(t *testing.T, to perms.Subject, on perms.Target, options ...perms.UserOption) {
	t.Helper()
	must.OK(t, perms.Grant(t.Context(), f.root(t, options...), perms.Privilege{To: to, Action: "read", On: on}))
}

// wantReadable checks the keys that a user may read, by a listing and by a check of each row.
func (f fixture) wantReadable(t *testing.T, user *perms.User, table, want string) {
	t.Helper()
	listed, err := column(t.Context(), f.DB.DB, query.Guard(user, sq.Select("c_uid").From(table).OrderBy("c_uid").Limit(100)))
	must.OK(t, err)
	wantWords(t, "listing of "+table+" for user "+user.ID(), listed, want)

	var checked []string
	for _, key := range f.Strings(t, "SELECT DISTINCT c_uid FROM "+table+" ORDER BY c_uid") {
		allowed, err := perms.CanContext(t.Context(), user, "read", table, key)
		must.OK(t, err)
		if allowed {
			checked = append(checked, key)
		}
	}
	wantWords(t, "checks of "+table+" for user "+user.ID(), checked, want)
}
