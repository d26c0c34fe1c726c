package importer_test

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
)

func migrated(t testing.TB, db *testdb.DB, script string) *testdb.DB {
	t.Helper()
	return preset.Migrated(t, db, script)
}

// wantHeld checks answers of the form "USER has|lacks ITEM [ORG]".
func wantHeld(t *testing.T, db *testdb.DB, answers ...string) {
	t.Helper()
	engine, err := perms.Open(t.Context(), db.DB)
	if err != nil {
		t.Fatal(err)
	}
	for _, answer := range answers {
		words := strings.Fields(answer)
		var options []perms.UserOption
		if len(words) > 3 {
			options = append(options, perms.InOrg(words[3]))
		}
		user, err := engine.User(t.Context(), words[0], options...)
		if err != nil {
			t.Fatal(err)
		}
		if held, err := user.Has(words[2], nil); err != nil || held != (words[1] == "has") {
			t.Errorf("%s: got %v, %v", answer, held, err)
		}
	}
}

func wantInSummary(t *testing.T, summary importer.Summary, err error, parts ...string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range parts {
		if !strings.Contains(summary.String(), part) {
			t.Errorf("the summary lacks %q:\n%s", part, summary)
		}
	}
}

const storedCounts = "SELECT (SELECT COUNT(*) FROM rowperm_items), (SELECT COUNT(*) FROM rowperm_orgs), (SELECT COUNT(*) FROM rowperm_assignments)"
