package doctor_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const healthy = `CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY, c_group_memberships BIGINT NOT NULL DEFAULT 0);
	CREATE TABLE notes (id VARCHAR(20) PRIMARY KEY, c_org VARCHAR(20), body TEXT);
	INSERT INTO t_user VALUES (1, 1), (2, 0);
	INSERT INTO notes (id, c_org) VALUES ('a', 'acme'), ('b', 'acme'), ('c', 'acme')`

var healthyTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	db.Script(t, healthy)
	if err := schema.Migrate(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	protect(t, db, "notes")
	if _, err := schema.DeclarePublic(t.Context(), db.DB, "t_user"); err != nil {
		t.Fatal(err)
	}
	db.Script(t, `INSERT INTO rowperm_orgs (name) VALUES ('acme');
			INSERT INTO rowperm_row_grants (table_name, key_text, org, action, subject) VALUES ('notes', 'a', 'acme', 'read', 'user:2')`)
})

func eachHealthy(t *testing.T, test func(t *testing.T, db *testdb.DB)) {
	t.Helper()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		healthyTemplate.Fill(t, db)
		test(t, db)
	})
}

func protect(t testing.TB, db *testdb.DB, name string) {
	t.Helper()
	if _, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: name}); err != nil {
		t.Fatal(err)
	}
}

// wantFindings compares "severity check subject" for each finding, in order.
func wantFindings(t *testing.T, db *testdb.DB, want ...string) []doctor.Finding {
	t.Helper()
	findings, err := doctor.Run(t.Context(), db.DB, doctor.BoundRules("bound"))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, finding := range findings {
		got = append(got, strings.TrimSpace(string(finding.Severity)+" "+finding.Check+" "+finding.Subject))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q\nwant %q\n%v", got, want, findings)
	}
	return findings
}

func runFixes(t *testing.T, db *testdb.DB, findings []doctor.Finding) {
	t.Helper()
	for _, finding := range findings {
		db.Run(t, finding.Fix)
	}
}

func TestRows(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, `UPDATE notes SET c_unixperms = 640 WHERE id = 'a'; UPDATE notes SET c_unixperms = 511 WHERE id = 'b';
			UPDATE notes SET c_unixperms = 440 WHERE id = 'c'`)
		runFixes(t, db, wantFindings(t, db, "error decimal-mode notes", "warning decimal-mode notes", "warning world-writable notes"))
		if modes := db.Strings(t, "SELECT c_unixperms FROM notes ORDER BY id"); !slices.Equal(modes, []string{"416", "508", "288"}) {
			t.Errorf("after the fixes the modes are %v", modes)
		}
		db.Script(t, `UPDATE notes SET c_owner = 9, c_group = 64, c_unixperms = 908, c_org = 'ACME' WHERE id = 'b';
			UPDATE notes SET c_org = NULL WHERE id = 'c'`)
		wantFindings(t, db, "error invalid-mode notes", "warning unknown-owner notes", "warning unknown-group notes",
			"warning unknown-org notes", "warning unknown-org notes")
	})
}

func TestHealthy(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		wantFindings(t, db)
		// Nobody need own an account.
		protect(t, db, "t_user")
		db.Run(t, "UPDATE t_user SET c_owner = 0")
		wantFindings(t, db)
	})
}

func TestOrphans(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, `INSERT INTO rowperm_row_grants (table_name, key_text, org, action, subject) VALUES
				('notes', 'A', 'acme', 'read', 'user:2'), ('notes', 'a', 'other', 'read', 'user:2'), ('notes', 'a', 'acme', 'read', 'user:9'),
				('notes', 'a', 'acme', 'read', 'role:77'), ('gone', 'a', '', 'read', 'other');
			INSERT INTO rowperm_bans (user_id) VALUES ('9'), ('2')`)
		runFixes(t, db, wantFindings(t, db, "error orphan-grants notes", "error orphan-grants t_user", "error orphan-grants t_user",
			"error orphan-grants", "error orphan-grants"))
		wantFindings(t, db)
		left := db.Strings(t, "SELECT subject FROM rowperm_row_grants UNION ALL SELECT user_id FROM rowperm_bans")
		if !slices.Equal(left, []string{"user:2", "2"}) {
			t.Errorf("the fixes left %q", left)
		}
	})
}

func TestRolesAndRules(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, `INSERT INTO rowperm_rules (name, definition) VALUES ('bound', '{"kind":"code"}'), ('loose', '{"kind":"code"}'),
				('broken', '{'), ('team', '{"kind":"sql","sql":"{row.team} = {user.team}"}');
			INSERT INTO rowperm_items (id, name, kind, rule_name) VALUES
				(11, 'a', 'role', 'bound'), (12, 'b', 'role', 'loose'), (13, 'c', 'role', 'lost'), (14, 'p', 'permission', ''), (15, 'd', 'role', '');
			INSERT INTO rowperm_includes VALUES (11, 12), (12, 13), (13, 11), (11, 14), (12, 14), (14, 15)`)
		rules := []string{"warning unbound-rule loose", "warning unknown-attribute team"}
		broken := []string{"error invalid-rule broken", "error invalid-rule lost"}
		findings := wantFindings(t, db, slices.Concat(broken, []string{"error invalid-link p", "error cycle a"}, rules)...)
		runFixes(t, db, findings[2:4])
		wantFindings(t, db, slices.Concat(broken, rules)...)
	})
}

func TestStructure(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, `ALTER TABLE notes RENAME TO old_notes;
			CREATE TABLE notes AS SELECT * FROM old_notes; DROP TABLE old_notes`)
		wantFindings(t, db, "error unfit-table notes")

		db.Script(t, "CREATE UNIQUE INDEX notes_key ON notes (id); ALTER TABLE notes ADD COLUMN title TEXT; CREATE TABLE colours (name TEXT)")
		want := []string{"error missing-trigger notes", "warning missing-index notes", "warning stale-columns notes", "info limitation notes", "info unprotected-table colours"}
		if db.Dialect() == sqldb.Postgres {
			want = slices.Insert(want, 2, "warning missing-statistics notes")
		}
		wantFindings(t, db, want...)
		protect(t, db, "notes")
		db.Run(t, "DROP TABLE colours")
		wantFindings(t, db)

		db.Run(t, "DROP TABLE notes")
		wantFindings(t, db, "error missing-table notes")
		db.Run(t, "DROP TABLE rowperm_rules")
		wantFindings(t, db, "error storage", "error missing-table notes")
	})
}

func TestUsersTable(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if _, err := doctor.Run(t.Context(), db.DB); !errors.Is(err, rowperm.ErrNotMigrated) {
			t.Errorf("before migrating: %v", err)
		}
		if err := schema.Migrate(t.Context(), db.DB); err != nil {
			t.Fatal(err)
		}
		wantFindings(t, db, "info users-table")
		db.Run(t, "CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY)")
		wantFindings(t, db, "error users-table t_user", "info unprotected-table t_user")
		if err := schema.Migrate(t.Context(), db.DB); err != nil {
			t.Fatal(err)
		}
		wantFindings(t, db, "info unprotected-table t_user")
		db.Script(t, "DROP TABLE t_user; CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY)")
		wantFindings(t, db, "error missing-trigger t_user", "info unprotected-table t_user")
		if err := schema.Migrate(t.Context(), db.DB); err != nil {
			t.Fatal(err)
		}
		wantFindings(t, db, "info unprotected-table t_user")
	})
}
