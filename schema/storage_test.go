package schema_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/sqldb"
)

// revised runs a statement and returns the organisations whose revision it changed, with "-" for the shared policy.
func revised(t *testing.T, db *testdb.DB, statement string) string {
	t.Helper()
	const revisions = "SELECT org, revision FROM rowperm_revisions ORDER BY org"
	before := db.Strings(t, revisions)
	db.Run(t, statement)
	var orgs []string
	for _, line := range db.Strings(t, revisions) {
		if org, _, _ := strings.Cut(line, "|"); !slices.Contains(before, line) {
			orgs = append(orgs, max(org, "-"))
		}
	}
	return strings.Join(orgs, " ")
}

func TestRevisions(t *testing.T) {
	steps := [][2]string{
		{"INSERT INTO rowperm_orgs (name) VALUES ('a'), ('b'), ('A')", "A a b"},
		{"UPDATE rowperm_orgs SET label = 'x'", ""},
		{"INSERT INTO rowperm_settings VALUES ('users', '{}')", "-"},
		{"UPDATE rowperm_settings SET value = '1' WHERE name <> 'users'", ""},
		{"UPDATE rowperm_settings SET value = '[]' WHERE name = 'users'", "-"},
		{"DELETE FROM rowperm_settings WHERE name = 'users'", "-"},
		{"INSERT INTO rowperm_tables VALUES ('t', '{}')", "-"},
		{"UPDATE rowperm_tables SET definition = '[]'", "-"},
		{"INSERT INTO rowperm_actions (table_name, name, kind) VALUES ('t', 'read', 'row')", "-"},
		{"UPDATE rowperm_actions SET status_mask = 4", "-"},
		{"INSERT INTO rowperm_rules (name, definition) VALUES ('r', '{}')", "-"},
		{"UPDATE rowperm_rules SET definition = '[]'", "-"},
		{"DELETE FROM rowperm_rules", "-"},
		{"INSERT INTO rowperm_items (id, org, name, kind) VALUES (10, '', 'x', 'role'), (11, 'a', 'y', 'role'), (12, 'a', 'z', 'role')", "- a"},
		{"UPDATE rowperm_items SET org = 'b' WHERE id = 12", "a b"},
		{"INSERT INTO rowperm_includes VALUES (11, 10)", "a"},
		{"UPDATE rowperm_includes SET parent_id = 12", "a b"},
		{"INSERT INTO rowperm_table_grants (org, table_name, action, subject) VALUES ('a', 't', 'read', 'user:1')", "a"},
		{"UPDATE rowperm_table_grants SET org = 'b'", "a b"},
		{"INSERT INTO rowperm_assignments (subject, org, item_id) VALUES ('user:1', 'a', 10)", ""},
		{"UPDATE rowperm_assignments SET subject = 'group:4'", "a"},
		{"UPDATE rowperm_assignments SET subject = 'user:1'", "a"},
		{"DELETE FROM rowperm_assignments", ""},
		{"INSERT INTO rowperm_assignments (subject, org, item_id) VALUES ('group:4', 'A', 10)", "A"},
		{"INSERT INTO rowperm_groups (id, org, name) VALUES (4294967296, 'a', 'g')", ""},
		{"INSERT INTO rowperm_members VALUES ('1', 4294967296)", ""},
		{"INSERT INTO rowperm_bans (user_id) VALUES ('1')", ""},
		{"INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('t', 1, 'read', 'other')", ""},
		{"DELETE FROM rowperm_items WHERE id = 10", "- A b"},
		{"DELETE FROM rowperm_actions", "- b"},
		{"DELETE FROM rowperm_tables", "-"},
	}
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for _, step := range steps {
			if got := revised(t, db, step[0]); got != step[1] {
				t.Errorf("%s revised %q, want %q", step[0], got, step[1])
			}
		}
		if db.Dialect() != sqldb.MySQL {
			if got := revised(t, db, truncate(db, "rowperm_items")); got != "- a b" {
				t.Errorf("truncating revised %q", got)
			}
		}
	})
}

const everything = `INSERT INTO rowperm_orgs (name) VALUES ('a');
	INSERT INTO rowperm_tables VALUES ('t', '{}');
	INSERT INTO rowperm_actions (table_name, name, kind) VALUES ('t', 'read', 'row');
	INSERT INTO rowperm_rules (name, definition) VALUES ('r', '{}');
	INSERT INTO rowperm_groups (id, org, name) VALUES (4294967296, 'a', 'g');
	INSERT INTO rowperm_members VALUES ('1', 4294967296);
	INSERT INTO rowperm_items (id, org, name, kind, rule_name) VALUES (10, 'a', 'x', 'role', 'r');
	INSERT INTO rowperm_includes VALUES (10, 1);
	INSERT INTO rowperm_assignments (subject, org, item_id) VALUES ('group:4294967296', 'a', 1), ('user:1', 'a', 10);
	INSERT INTO rowperm_bans (user_id, org) VALUES ('1', 'a');
	INSERT INTO rowperm_table_grants (org, table_name, action, subject) VALUES ('a', 't', 'read', 'role:10'), ('a', 't', 'read', 'group:4294967296');
	INSERT INTO rowperm_row_grants (org, table_name, key_int, action, subject) VALUES ('a', 't', 1, 'read', 'role:10'), ('a', 't', 1, 'read', 'group:4294967296')`

func TestDeletingTakesWhatDependsOnIt(t *testing.T) {
	const counts = `SELECT (SELECT COUNT(*) FROM rowperm_includes), (SELECT COUNT(*) FROM rowperm_assignments), (SELECT COUNT(*) FROM rowperm_members),
		(SELECT COUNT(*) FROM rowperm_bans), (SELECT COUNT(*) FROM rowperm_table_grants), (SELECT COUNT(*) FROM rowperm_row_grants),
		(SELECT COUNT(*) FROM rowperm_actions), (SELECT COUNT(*) FROM rowperm_revisions)`
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for statement, left := range map[string]string{
			"DELETE FROM rowperm_items WHERE id = 10":  "0|1|1|1|1|1|1|2",
			"DELETE FROM rowperm_groups WHERE id > 99": "1|1|0|1|1|1|1|2",
			"DELETE FROM rowperm_actions":              "1|2|1|1|0|0|0|2",
			"DELETE FROM rowperm_tables":               "1|2|1|1|0|0|0|2",
			"DELETE FROM rowperm_orgs":                 "0|0|0|0|0|0|1|1",
		} {
			db.Script(t, everything)
			db.Run(t, statement)
			if got := db.Strings(t, counts)[0]; got != left {
				t.Errorf("%s left %s, want %s", statement, got, left)
			}
			db.Script(t, "DELETE FROM rowperm_orgs; DELETE FROM rowperm_tables; DELETE FROM rowperm_rules")
		}

		db.Script(t, everything)
		for statement, message := range map[string]string{
			"DELETE FROM rowperm_rules":                      "rule is in use",
			"UPDATE rowperm_rules SET name = 'q'":            "rule is in use",
			"UPDATE rowperm_orgs SET name = 'b'":             "cannot change",
			"UPDATE rowperm_items SET id = 7 WHERE id = 10":  "cannot change",
			"UPDATE rowperm_groups SET id = 16 WHERE id = 8": "cannot change",
			"UPDATE rowperm_tables SET name = 'u'":           "cannot change",
			"UPDATE rowperm_actions SET name = 'write'":      "cannot change",
			"INSERT INTO rowperm_row_grants (org, table_name, key_int, action, subject) VALUES ('a', 't', 1, 'read', 'role:10')": "",
		} {
			must.FailWith(t, must.Err(db.Exec(t.Context(), statement)), message)
		}

		const create, find = "INSERT INTO rowperm_items (name, kind) VALUES ('new', 'role')", "SELECT id FROM rowperm_items WHERE name = 'new'"
		db.Run(t, create)
		first := db.Strings(t, find)
		db.Script(t, "DELETE FROM rowperm_items WHERE name = 'new'; "+create)
		if second := db.Strings(t, find); slices.Equal(first, second) {
			t.Errorf("the item ID %s was reused", first)
		}
	})
}

// BenchmarkPolicyChanges makes each change a statement of one transaction. The time of one must not grow with their number.
func BenchmarkPolicyChanges(b *testing.B) {
	for _, engine := range testdb.Engines() {
		b.Run(engine.Name, func(b *testing.B) {
			db := migrated(b, engine.New(b))
			tx, err := db.Begin(b.Context())
			if err != nil {
				b.Fatal(err)
			}
			defer tx.Rollback(b.Context())
			for i := 0; b.Loop(); i++ {
				if _, err := tx.Exec(b.Context(), "INSERT INTO rowperm_items (name, kind) VALUES ('"+strconv.Itoa(i)+"', 'role')"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
