package doctor_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/cli"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// paste runs a fix as a person would: SQL in the database, and a command through a shell's reading of it.
func paste(t *testing.T, db *testdb.DB, fix string) string {
	t.Helper()
	if !strings.HasPrefix(fix, "rowperm ") {
		db.Script(t, fix)
		return ""
	}
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no shell")
	}
	words := must.Value(exec.CommandContext(t.Context(), "sh", "-c", `rowperm() { printf '%s\0' "$@"; }; `+fix).Output())
	var out bytes.Buffer
	environment := cli.Environment{Out: &out, Err: &out, Getenv: func(name string) string { return map[string]string{"ROWPERM_DB": db.URL}[name] }}
	if code := cli.Run(t.Context(), strings.Split(strings.TrimSuffix(string(words), "\x00"), "\x00"), environment); code != 0 {
		t.Fatalf("%s: exit %d: %s", fix, code, &out)
	}
	return out.String()
}

// repair pastes the first fix until nothing is left to do, and returns what the commands printed.
func repair(t *testing.T, db *testdb.DB, firstCheck string) (printed string) {
	t.Helper()
	for round := 0; ; round++ {
		findings := must.Value(doctor.Run(t.Context(), db.DB))
		if round == 0 && (len(findings) == 0 || findings[0].Check != firstCheck) || round > 3 {
			t.Fatalf("round %d after %s: %v", round, firstCheck, findings)
		}
		if len(findings) == 0 || findings[0].Severity == doctor.Info {
			return printed
		}
		if findings[0].ChangesAccess {
			t.Fatalf("%v would change access", findings[0])
		}
		printed += paste(t, db, findings[0].Fix)
	}
}

func answers(t *testing.T, db *testdb.DB, table string) (all []string) {
	t.Helper()
	engine := must.Value(perms.Open(t.Context(), db.DB))
	for _, id := range []int{2, 3} {
		for _, org := range []string{"acme", "other"} {
			user := must.Value(engine.User(t.Context(), id, perms.InOrg(org)))
			for _, action := range []string{"read", "write"} {
				all = append(all, fmt.Sprint(must.Value(perms.CanEach(t.Context(), user, action, table, []int{1, 2, 3}))))
			}
		}
	}
	return all
}

func TestFixesKeepEveryAnswer(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		const columns = "c_org VARCHAR(20), c_group BIGINT NOT NULL DEFAULT 1, c_unixperms INTEGER NOT NULL DEFAULT 500, c_status BIGINT NOT NULL DEFAULT 0"
		first, second, author := "-it's a \"$(exit 3)\"; `x`", "memos & 'more'", "the 'author' $HOME"
		quote := must.Value(dialect.For(db.Dialect())).Quote
		script := func(sql string) {
			db.Script(t, strings.NewReplacer("FIRST", quote(first), "SECOND", quote(second), "AUTHOR", quote(author)).Replace(sql))
		}
		script(`CREATE TABLE FIRST (id INTEGER PRIMARY KEY, c_owner BIGINT, ` + columns + `);
			INSERT INTO FIRST (id, c_owner, c_org, c_unixperms) VALUES (1, 2, 'acme', 448), (2, 1, 'acme', 452), (3, 3, 'other', 448);
			INSERT INTO t_user VALUES (3, 0); INSERT INTO rowperm_orgs (name) VALUES ('other')`)
		paste(t, db, wantFindings(t, db, "info unprotected-table "+first)[0].Fix)
		wantFindings(t, db, "info unprotected-table "+first)
		protect(t, db, first)
		root := must.Value(must.Value(perms.Open(t.Context(), db.DB)).Superuser(t.Context(), "test"))
		must.OK(t, perms.Grant(t.Context(), root,
			perms.Privilege{To: perms.ToUser(3), Action: "read", On: perms.Row(first, 1)},
			perms.Privilege{To: perms.ToUser(3), Action: "read", On: perms.Row(first, 2), Deny: true}))
		want := answers(t, db, first)
		migrate := func(sql, check, table string) string {
			t.Helper()
			script(sql)
			printed := repair(t, db, check)
			if got := answers(t, db, table); !slices.Equal(got, want) {
				t.Errorf("after %s:\n got %v\nwant %v", sql, got, want)
			}
			return printed
		}

		printed := migrate(`CREATE TABLE fresh (id INTEGER PRIMARY KEY, c_owner BIGINT, `+columns+`);
			INSERT INTO fresh SELECT * FROM FIRST; DROP TABLE FIRST; ALTER TABLE fresh RENAME TO FIRST`, "missing-trigger", first)
		if !strings.Contains(printed, "reused meanwhile keeps the old row's shares") {
			t.Errorf("nothing was said of reused keys:\n%s", printed)
		}
		db.Run(t, "INSERT INTO rowperm_row_grants (table_name, key_int, org, action, subject) VALUES (?, 9, 'acme', 'read', 'user:2')", first)
		migrate("SELECT 1", "orphan-grants", first)
		printed = migrate("ALTER TABLE FIRST RENAME TO SECOND", "renamed-table", second)
		printed += migrate("ALTER TABLE SECOND RENAME COLUMN c_owner TO AUTHOR", "unfit-table", second)
		printed += migrate("ALTER TABLE SECOND ADD COLUMN title VARCHAR(20)", "stale-columns", second)
		printed += migrate("ALTER TABLE t_user RENAME TO people", "renamed-table", second)
		if strings.Contains(printed, "reused") {
			t.Errorf("no trigger was lost, and yet:\n%s", printed)
		}

		db.Run(t, "UPDATE people SET c_group_memberships = 0")
		if finding := wantFindings(t, db, "warning default-owner notes")[0]; db.Dialect() != sqldb.SQLite {
			paste(t, db, finding.Fix)
			wantFindings(t, db)
		}
	})
}

func TestFixesThatChangeAccessSaySo(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		must.Value(schema.Protect(t.Context(), db.DB, schema.Table{Name: "notes", Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o777))}}))
		db.Run(t, "UPDATE notes SET c_unixperms = 640 WHERE id = 'a'")
		// The worst come first. SQLite also has a note that it cannot change the column's default.
		for _, finding := range must.Value(doctor.Run(t.Context(), db.DB))[:2] {
			if paste(t, db, finding.Fix); !finding.ChangesAccess {
				t.Errorf("%v does not say that it changes access", finding)
			}
		}
		for _, finding := range must.Value(doctor.Run(t.Context(), db.DB)) {
			if finding.Severity != doctor.Info {
				t.Errorf("after the fixes: %v", finding)
			}
		}
	})
}
