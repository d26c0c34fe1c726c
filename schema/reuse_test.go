package schema_test

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// The triggers must spell keys, organisations and users as grants and checks do.
func TestAReusedIDInheritsNothing(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		text := "VARCHAR(20) " + map[sqldb.Dialect]string{
			sqldb.SQLite: "COLLATE NOCASE", sqldb.MySQL: "CHARACTER SET latin1", sqldb.Postgres: `COLLATE "POSIX"`,
		}[db.Dialect()]
		const addUser, addRow = "INSERT INTO t_user VALUES ('zoé')", "INSERT INTO notes (slug, c_org, c_unixperms) VALUES ('é', 'ü', 0)"
		db.Script(t, "CREATE TABLE t_user (c_uid "+text+" PRIMARY KEY); CREATE TABLE notes (slug "+text+" PRIMARY KEY, c_org "+text+")")
		protect(t, db, schema.Table{Name: "notes"})
		db.Script(t, "INSERT INTO rowperm_orgs (name) VALUES ('ü');"+addUser+";"+addRow)
		engine, err := perms.Open(ctx, db.DB)
		must.OK(t, err)
		mayRead := func() bool {
			user, err := engine.User(ctx, "zoé", perms.InOrg("ü"))
			must.OK(t, err)
			allowed, err := perms.Can(user, "read", "notes", "é")
			must.OK(t, err)
			return allowed
		}
		for _, reuse := range []string{"DELETE FROM notes;" + addRow, "DELETE FROM t_user;" + addUser} {
			root, err := engine.Superuser(ctx, "test", perms.InOrg("ü"))
			must.OK(t, err)
			must.OK(t, perms.Grant(ctx, root, perms.Privilege{To: perms.ToUser("zoé"), Action: "read", On: perms.Row("notes", "é")}))
			if !mayRead() {
				t.Fatal("the grant gives nothing")
			}
			if db.Script(t, reuse); mayRead() {
				t.Errorf("the grant outlived %s", reuse)
			}
		}
	})
}
