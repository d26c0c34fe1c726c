package importer_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func loadClassic(t *testing.T, db *testdb.DB, more string) {
	t.Helper()
	preset.Migrated(t, db, testdb.Classic+more)
}

func importClassic(t *testing.T, db *testdb.DB) importer.Summary {
	t.Helper()
	summary, err := importer.Classic(t.Context(), db.DB)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func wantStored(t *testing.T, db *testdb.DB, query string, want ...string) {
	t.Helper()
	if got := db.Strings(t, query); !slices.Equal(got, want) {
		t.Errorf("%s\n got %q\nwant %q", query, got, want)
	}
}

const (
	storedTableGrants = "SELECT table_name, action, subject FROM rowperm_table_grants ORDER BY 1, 2, 3"
	storedRowGrants   = "SELECT table_name, key_int, action, subject FROM rowperm_row_grants ORDER BY 1, 2, 3, 4"
)

func TestClassic(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		loadClassic(t, db, "")
		summary := importClassic(t, db)
		want := []importer.Count{tally("tables", 2, 0, 1), tally("actions", 11, 0, 0), tally("table-wide grants", 3, 0, 0), tally("row grants", 1, 0, 0)}
		if !slices.Equal(summary.Counts, want) || !strings.Contains(summary.String(), "t_membership") {
			t.Errorf("the summary is\n%s", summary)
		}
		wantStored(t, db, "SELECT name, kind, status_mask, to_status FROM rowperm_actions WHERE table_name = 't_event' ORDER BY name",
			"activate|row|2|4", "delete|row|0|NULL", "join|row|4|NULL", "list_all|table|0|NULL", "read|row|0|NULL", "write|row|0|NULL")
		wantStored(t, db, storedTableGrants, "t_event|join|group:4", "t_event|list_all|group:4", "t_user|passwd|self")
		wantStored(t, db, storedRowGrants, "t_event|1|delete|user:3")
		wantStored(t, db, "SELECT COUNT(*) FROM rowperm_audit WHERE operation = 'import.classic'", "1")
		if all, err := schema.Read(t.Context(), db.DB); err != nil || *all.Tables[0].Defaults.Status != rowperm.StatusInactive {
			t.Errorf("t_event lost its default status: %v", err)
		}

		entries := db.Strings(t, "SELECT COUNT(*) FROM rowperm_audit")
		want = []importer.Count{tally("tables", 0, 2, 1), tally("actions", 0, 11, 0), tally("table-wide grants", 0, 3, 0), tally("row grants", 0, 1, 0)}
		if again := importClassic(t, db); !slices.Equal(again.Counts, want) {
			t.Errorf("the second summary is\n%s", again)
		}
		wantStored(t, db, "SELECT COUNT(*) FROM rowperm_audit", entries...)
	})
}

func TestClassicOddPrivileges(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		loadClassic(t, db, `DELETE FROM t_privilege;
			INSERT INTO t_implemented_action VALUES ('t_event', 'fly', 0);
			INSERT INTO t_privilege VALUES
			('group', 6, 'write', 'object', 't_event', 2), ('group', 4, 'write', 'object', 't_event', 2),
			('group', -2147483648, 'read', 'global', 't_event', 0), ('group', 0, 'read', 'global', 't_event', 0),
			('user', 2, 'write', 'object', 't_event', 99), ('user', 99, 'write', 'object', 't_event', 1),
			('user', 99, 'write', 'global', 't_event', 0), ('owner', 0, 'join', 'object', 't_event', 1),
			('self', 0, 'write', 'global', 't_user', 0), ('self', 0, 'write', 'global', 't_event', 0),
			('other', 0, 'list_all', 'table', 't_user', 0), ('owner', 0, 'list_all', 'table', 't_user', 0),
			('user', 2, 'list_all', 'global', 't_user', 0), ('user', 2, 'read', 'table', 't_user', 0),
			('user', 2, 'fly', 'global', 't_event', 0), ('user', 2, 'read', 'global', 't_membership', 0),
			('alien', 2, 'read', 'global', 't_event', 0), ('user', 2, 'read', 'cosmic', 't_event', 0)`)
		summary := importClassic(t, db)
		wantStored(t, db, storedTableGrants, "t_event|read|group:2147483648", "t_user|list_all|other", "t_user|write|self")
		wantStored(t, db, storedRowGrants, "t_event|1|join|owner", "t_event|2|write|group:2", "t_event|2|write|group:4")
		want := []importer.Count{tally("tables", 2, 0, 1), tally("actions", 11, 0, 1), tally("table-wide grants", 3, 0, 10), tally("row grants", 3, 0, 2)}
		if !slices.Equal(summary.Counts, want) || !strings.Contains(summary.String(), "now reach every signed-in user") {
			t.Errorf("the summary is\n%s", summary)
		}
	})
}

func TestClassicGrantsKeepTheirOrganisation(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		loadClassic(t, db, "ALTER TABLE t_event ADD COLUMN c_org VARCHAR(20) DEFAULT 'acme'")
		importClassic(t, db)
		wantStored(t, db, "SELECT key_int, org FROM rowperm_row_grants", "1|acme")
	})
}

func TestClassicIsAtomic(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if _, err := importer.Classic(t.Context(), db.DB); !errors.Is(err, rowperm.ErrNotMigrated) {
			t.Errorf("before migrating: %v", err)
		}
		// This fails at the last grant, when the tables have been protected.
		loadClassic(t, db, "ALTER TABLE t_privilege RENAME COLUMN c_related_uid TO c_other")
		if _, err := importer.Classic(t.Context(), db.DB); !errors.Is(err, rowperm.ErrDatabase) {
			t.Errorf("with a column missing: %v", err)
		}
		wantStored(t, db, "SELECT name FROM rowperm_tables")
		wantStored(t, db, storedTableGrants)

		db.Run(t, "DROP TABLE t_privilege")
		if _, err := importer.Classic(t.Context(), db.DB); !errors.Is(err, rowperm.ErrUnknownTable) || !strings.Contains(err.Error(), "t_privilege") {
			t.Errorf("without t_privilege: %v", err)
		}
	})
}

func tally(what string, added, present, skipped int64) importer.Count {
	return importer.Count{What: what, Added: added, Present: present, Skipped: skipped}
}
