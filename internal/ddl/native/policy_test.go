package native_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func TestWrites(t *testing.T) {
	t.Parallel()
	s := notes(t)
	for _, user := range []string{asUser2, asRoot} {
		for _, column := range []string{"c_uid", "c_owner", "c_group", "c_unixperms", "c_status"} {
			s.wantError(t, "an UPDATE cannot change them", user, "UPDATE notes SET "+column+" = 7 WHERE c_uid = 1")
		}
	}
	s.want(t, "1", asUser2, "UPDATE notes SET body = '', c_owner = c_owner RETURNING c_uid::text")
	s.wantError(t, "violates row-level security", asUser2, "INSERT INTO notes (c_uid) VALUES (9)")

	s.Script(t, "INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES ('notes', 'create', 'other')")
	s.want(t, "2", asUser2, "INSERT INTO notes (c_uid) VALUES (9) RETURNING c_owner::text")
	s.wantError(t, "may not put this value in notes.c_owner", asUser2, "INSERT INTO notes (c_uid, c_owner) VALUES (9, 1 + 2)")
	const upsert = "INSERT INTO notes (c_uid) VALUES (%d) ON CONFLICT (c_uid) DO UPDATE SET body = 'mine' RETURNING body"
	s.want(t, "mine", asUser2, fmt.Sprintf(upsert, 1))
	s.wantError(t, "violates row-level security", asUser2, fmt.Sprintf(upsert, 3))

	// The engine's own connection is not bound, so it can change access.
	s.Script(t, "UPDATE notes SET c_owner = 2 WHERE c_uid = 2; INSERT INTO notes (c_uid, c_owner, c_unixperms) VALUES (9, 3, 448)")
	s.want(t, "1 2 3", asUser2, listNotes)
}

// giveRuledRole gives user 2 a role under the rule, with a grant on every note.
func (s secured) giveRuledRole(t *testing.T, definition, effect string) {
	t.Helper()
	s.Script(t, "DELETE FROM rowperm_items WHERE id = 50; DELETE FROM rowperm_rules")
	s.Run(t, "INSERT INTO rowperm_rules (name, definition) VALUES ('r', ?)", definition)
	s.Script(t, `INSERT INTO rowperm_items (id, name, kind, rule_name) VALUES (50, 'ruled', 'role', 'r');
		INSERT INTO rowperm_assignments (subject, item_id) VALUES ('user:2', 50);
		INSERT INTO rowperm_table_grants (table_name, action, subject, effect) VALUES ('notes', 'read', 'role:50', '`+effect+`')`)
}

func TestRules(t *testing.T) {
	t.Parallel()
	s := notes(t)
	const secondNote = `{"kind":"sql","sql":"{row.c_uid} = {user}"}`

	// A policy that does not know a rule fails its allows and passes its denies.
	s.giveRuledRole(t, secondNote, "allow")
	s.want(t, "1 3", asUser2, listNotes)
	s.giveRuledRole(t, secondNote, "deny")
	s.want(t, "", asUser2, listNotes)
	s.install(t)
	s.want(t, "1 3", asUser2, listNotes)
	s.giveRuledRole(t, secondNote, "allow")
	s.want(t, "1 2 3", asUser2, listNotes)
	s.Run(t, "UPDATE rowperm_rules SET definition = ?", `{"kind":"sql","sql":"1 = 0"}`)
	s.want(t, "1 3", asUser2, listNotes)

	// A rule's subquery sees the rows that the user does not.
	s.giveRuledRole(t, `{"kind":"sql","sql":"EXISTS (SELECT 1 FROM notes WHERE body = 'secret' AND c_uid = {row.c_uid} + 1)"}`, "deny")
	s.install(t)
	s.want(t, "3", asUser2, listNotes)

	for _, undecidable := range []string{
		`{"kind":"code"}`,
		`{"kind":"column_is_attribute","column":"body","attribute":"undeclared"}`,
		`{"kind":"column_is_user","column":"missing"}`,
		`{"kind":"sql","sql":"{row.body} > 1"}`,
	} {
		s.giveRuledRole(t, undecidable, "allow")
		if report := s.install(t); strings.Contains(undecidable, "sql") != (len(report.Warnings) == 1) {
			t.Errorf("%s: the warnings are %v", undecidable, report.Warnings)
		}
		s.want(t, "1 3", asUser2, listNotes)
		s.giveRuledRole(t, undecidable, "deny")
		s.want(t, "", asUser2, listNotes)
	}
}

func TestOutOfDatePoliciesRefuse(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.Script(t, "ALTER TABLE notes ADD title text")
	protect(t, s.DB, schema.Table{Name: "notes", Actions: []schema.Action{{Name: "chmod"}, {Name: "publish"}}})
	s.want(t, "1 3", asUser2, listNotes)

	protect(t, s.DB, schema.Table{Name: "notes", Overwrite: true})
	s.wantError(t, "out of date", "SELECT rowperm_set_guest()", listNotes)
	s.install(t)
	s.want(t, "", "SELECT rowperm_set_guest()", listNotes)

	s.Script(t, "UPDATE rowperm_actions SET status_mask = 4 WHERE name = 'read'; UPDATE notes SET c_status = 4 WHERE c_uid = 3")
	s.wantError(t, "out of date", asUser2, listNotes)
	s.install(t)
	s.want(t, "3", asUser2, listNotes)

	s.Script(t, "ALTER TABLE notes RENAME TO renamed")
	if _, err := schema.InstallNative(t.Context(), s.DB.DB); !errors.Is(err, rowperm.ErrUnknownTable) {
		t.Errorf("a renamed table: got %v", err)
	}
}

func TestInstallPrintAndRemove(t *testing.T) {
	t.Parallel()
	s, ctx := notes(t), t.Context()
	remove := func() {
		t.Helper()
		if _, err := schema.RemoveNative(ctx, s.DB.DB); err != nil {
			t.Fatal(err)
		}
	}
	if report := s.install(t); len(report.Changes) > 0 {
		t.Errorf("a second call made changes: %v", report.Changes)
	}
	for _, damage := range []string{"ALTER TABLE notes DISABLE ROW LEVEL SECURITY", "ALTER TABLE notes DISABLE TRIGGER USER", "DROP FUNCTION rowperm_set_guest"} {
		s.Script(t, damage)
		if report := s.install(t); len(report.Changes) == 0 {
			t.Errorf("%s was not repaired", damage)
		}
		s.want(t, "1 3", asUser2, listNotes)
	}

	remove()
	remove()
	s.want(t, "1 2 3", listNotes)
	const left = `SELECT polname FROM pg_policy UNION ALL SELECT tgname FROM pg_trigger WHERE tgname LIKE '%native%'
		UNION ALL SELECT proname FROM pg_proc WHERE proname LIKE 'rowperm_set%' UNION ALL SELECT nspname FROM pg_namespace WHERE nspname LIKE 'rowperm%'`
	script, err := schema.NativeSQL(ctx, s.DB.DB)
	if names := s.Strings(t, left); err != nil || len(names) > 0 {
		t.Fatalf("left behind: %q, error %v", names, err)
	}
	s.Script(t, script+"GRANT EXECUTE ON FUNCTION rowperm_set_user TO "+s.role)
	s.want(t, "1 3", asUser2, listNotes)
	if report := s.install(t); len(report.Changes) > 0 {
		t.Errorf("the script left changes to make: %v", report.Changes)
	}

	// The application's own policy is not widened, does not widen, and stays.
	s.Script(t, "CREATE POLICY own ON notes USING (c_uid > 1)")
	s.install(t)
	s.want(t, "3", asUser2, listNotes)
	remove()
	s.want(t, "2 3", listNotes)
}

func TestInstallIsAtomic(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.Script(t, "CREATE TABLE a (c_uid int PRIMARY KEY); CREATE TABLE b (c_uid int PRIMARY KEY)")
	protect(t, s.DB, schema.Table{Name: "a"})
	protect(t, s.DB, schema.Table{Name: "b"})
	s.Script(t, "ALTER TABLE b RENAME c_owner TO renamed")
	must.FailWith(t, must.Err(schema.InstallNative(t.Context(), s.DB.DB)), "c_owner")
	if got := s.Strings(t, "SELECT relname FROM pg_class WHERE relrowsecurity"); !slices.Equal(got, []string{"notes"}) {
		t.Errorf("row security is on for %q", got)
	}
}

func TestAwkwardNamesAndPartitions(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	const table = `"Odd's"."a $$ ""b"" %s ?"`
	db.Script(t, `CREATE SCHEMA "Odd's"; GRANT USAGE ON SCHEMA "Odd's" TO PUBLIC;
		CREATE TABLE `+table+` (c_uid int PRIMARY KEY, "Who's" text) PARTITION BY RANGE (c_uid);
		CREATE TABLE part PARTITION OF `+table+` DEFAULT`)
	if err := schema.Migrate(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	protect(t, db, schema.Table{Name: `Odd's.a $$ "b" %s ?`, Columns: schema.Columns{Owner: "Who's"}})
	db.Script(t, "INSERT INTO "+table+` (c_uid, "Who's", c_unixperms) VALUES (1, 'ann', 448), (2, 'bob', 448);
		INSERT INTO rowperm_table_grants (table_name, action, subject) SELECT name, 'create', 'other' FROM rowperm_tables`)
	s := secure(t, db, table+", part")
	const asAnn = "SELECT rowperm_set_user('ann')"
	s.want(t, "1 3", asAnn, "INSERT INTO "+table+" (c_uid) VALUES (3)", "SELECT c_uid::text FROM "+table+" ORDER BY 1")
	s.want(t, "", asAnn, "SELECT c_uid::text FROM part")
	s.wantError(t, "an UPDATE cannot change them", asAnn, "UPDATE "+table+" SET c_unixperms = 511")
}

func TestOnlyOnPostgres(t *testing.T) {
	db := testdb.SQLite(t)
	if err := schema.Migrate(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	if _, err := schema.InstallNative(t.Context(), db.DB); !errors.Is(err, rowperm.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}
