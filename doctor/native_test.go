package doctor_test

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func TestNativePolicies(t *testing.T) {
	db, role := testdb.Postgres(t), "client_"+strings.ToLower(rand.Text())
	db.Script(t, healthy)
	if err := schema.Migrate(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	protect(t, db, "notes")
	if _, err := schema.InstallNative(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	script := func(sql string) { db.Script(t, strings.ReplaceAll(sql, "client", role)) }
	script("CREATE ROLE client; GRANT SELECT ON notes TO client; GRANT EXECUTE ON FUNCTION rowperm_set_user TO client")
	t.Cleanup(func() { script("DROP OWNED BY client; DROP ROLE client") })

	native := func() (lines []string) {
		findings, err := doctor.Run(t.Context(), db.DB)
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range findings {
			if strings.HasPrefix(f.Check, "native-") {
				lines = append(lines, string(f.Severity)+" "+f.Check+" "+strings.ReplaceAll(f.Subject, role, "client"))
			}
		}
		return lines
	}
	// The server may have other superusers.
	usual := native()
	if engine := db.Strings(t, "SELECT current_user")[0]; !slices.Contains(usual, "info native-bypass "+engine) ||
		slices.ContainsFunc(usual, func(line string) bool { return strings.HasPrefix(line, "error") }) {
		t.Fatalf("a sound installation gives %q", usual)
	}
	for _, c := range []struct{ change, undo, want string }{
		{"ALTER ROLE client BYPASSRLS", "ALTER ROLE client NOBYPASSRLS", "error native-bypass client"},
		{"ALTER TABLE notes OWNER TO client", "ALTER TABLE notes OWNER TO CURRENT_USER", "error native-bypass client"},
		{"GRANT TRUNCATE ON notes TO client", "REVOKE TRUNCATE ON notes FROM client", "warning native-privilege client"},
		{"GRANT INSERT ON rowperm_assignments TO client", "REVOKE ALL ON rowperm_assignments FROM client", "error native-privilege client"},
		{"CREATE VIEW v AS TABLE notes; GRANT SELECT ON v TO client", "REVOKE ALL ON v FROM client", "warning native-view v"},
		{"ALTER TABLE notes DISABLE ROW LEVEL SECURITY", "ALTER TABLE notes ENABLE ROW LEVEL SECURITY", "error native-outdated notes"},
		{"UPDATE rowperm_actions SET status_mask = 4", "UPDATE rowperm_actions SET status_mask = 0", "error native-outdated notes"},
		{`INSERT INTO rowperm_rules (name, definition) VALUES ('r', '{"kind":"column_is_user","column":"body"}')`,
			"DELETE FROM rowperm_rules", "error native-outdated notes"},
	} {
		script(c.change)
		if got := native(); !slices.Contains(got, c.want) {
			t.Errorf("after %s: got %q, want %q", c.change, got, c.want)
		}
		script(c.undo)
	}
	if got := native(); !slices.Equal(got, usual) {
		t.Errorf("with all undone: got %q, want %q", got, usual)
	}
}
