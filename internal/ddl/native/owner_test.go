package native_test

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// The engine's role is no superuser here, its schema is not public, and the users table is protected too.
func TestOrdinaryOwner(t *testing.T) {
	t.Parallel()
	admin, ctx, owner := testdb.Postgres(t), t.Context(), "owner_"+strings.ToLower(rand.Text())
	admin.Script(t, "CREATE ROLE "+owner+"; GRANT CREATE ON DATABASE "+admin.Strings(t, "SELECT current_database()")[0]+" TO "+owner+
		"; CREATE SCHEMA app AUTHORIZATION "+owner+"; GRANT USAGE ON SCHEMA app TO PUBLIC")
	t.Cleanup(func() { admin.Script(t, "DROP OWNED BY "+owner+" CASCADE; DROP ROLE "+owner) })
	separator := map[bool]string{true: "&", false: "?"}[strings.Contains(admin.URL, "?")]
	db := testdb.Connect(t, admin.URL+separator+"search_path=app&role="+owner)
	db.Script(t, "CREATE TABLE t_user (c_uid int PRIMARY KEY, c_group_memberships bigint DEFAULT 4); INSERT INTO t_user VALUES (1, 1), (2, 4), (3, 4)")
	if err := schema.Migrate(ctx, db.DB); err != nil {
		t.Fatal(err)
	}
	protect(t, db, schema.Table{Name: "t_user"})
	if _, err := schema.InstallNative(ctx, db.DB); err != nil {
		t.Fatal(err)
	}

	s := secured{admin, "reader_" + owner}
	admin.Script(t, "CREATE ROLE "+s.role+"; GRANT SELECT ON app.t_user TO "+s.role+"; GRANT EXECUTE ON FUNCTION app.rowperm_set_user TO "+s.role)
	t.Cleanup(func() { admin.Script(t, "DROP OWNED BY "+s.role+"; DROP ROLE "+s.role) })
	statements := []string{"SELECT app.rowperm_set_user('2')", "SELECT c_uid::text FROM app.t_user"}
	s.want(t, "", statements...)
	_, root := load(t, secured{DB: db}, 1)
	if err := perms.Chown(ctx, root, "t_user", 3, 2); err != nil {
		t.Fatal(err)
	}
	s.want(t, "3", statements...)

	db.Script(t, "ALTER TABLE t_user FORCE ROW LEVEL SECURITY")
	s.wantError(t, "row-level security", statements...)
	findings, err := doctor.Run(ctx, db.DB)
	if !slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Check == "native-engine-bound" }) {
		t.Errorf("with FORCE the doctor finds %v, error %v", findings, err)
	}
}

func TestLargeRoleGraphs(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.Script(t, `INSERT INTO rowperm_items (id, name, kind) SELECT n, 'link' || n, 'role' FROM generate_series(1000, 1500) n;
		INSERT INTO rowperm_includes SELECT n, n + 1 FROM generate_series(1000, 1499) n UNION SELECT 1500, 1000;
		INSERT INTO rowperm_assignments (subject, item_id) VALUES ('user:2', 1000);
		INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('notes', 2, 'read', 'role:1500')`)
	s.want(t, "1 2 3", asUser2, listNotes)

	// Each of 30 layers has two roles with rules of their own, which doubles the paths.
	s.Script(t, `INSERT INTO rowperm_rules (name, definition)
			SELECT 'r' || n, '{"kind":"param_is_user","param":"p' || n || '"}' FROM generate_series(100, 159) n;
		INSERT INTO rowperm_items (id, name, kind, rule_name) SELECT n, 'layer' || n, 'role', 'r' || n FROM generate_series(100, 159) n;
		INSERT INTO rowperm_includes SELECT a, b FROM generate_series(100, 159) a, generate_series(100, 159) b WHERE b / 2 = a / 2 + 1;
		INSERT INTO rowperm_assignments (subject, item_id) VALUES ('user:2', 100)`)
	s.wantError(t, "more than 20000 paths", asUser2, listNotes)
}
