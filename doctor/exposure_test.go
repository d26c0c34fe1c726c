package doctor_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func wantWarning(t *testing.T, report schema.Report, text string) {
	t.Helper()
	if !slices.ContainsFunc(report.Warnings, func(w schema.Warning) bool { return strings.Contains(w.Message, text) }) {
		t.Errorf("no warning says %q: %v", text, report.Warnings)
	}
}

func TestViewsOfProtectedTables(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		db.Script(t, `CREATE VIEW shown AS SELECT * FROM notes; CREATE VIEW total AS SELECT count(*) AS n FROM shown;
			CREATE TABLE drafts (id INTEGER PRIMARY KEY); CREATE VIEW harmless AS SELECT id AS notes FROM drafts`)
		must.Value(schema.DeclarePublic(ctx, db.DB, "harmless"))
		wantWarning(t, must.Value(schema.DeclarePublic(ctx, db.DB, "total")), "from the protected notes")
		paste(t, db, wantFindings(t, db, "error public-exposure total", "info unprotected-table drafts", "info unprotected-table shown")[0].Fix)

		wantWarning(t, must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "drafts"})), "the public view harmless")
		must.Value(schema.Unprotect(ctx, db.DB, "harmless"))
		db.Script(t, "DROP VIEW harmless; DROP VIEW total")

		wantWarning(t, must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "shown", Columns: schema.Columns{Key: "id"}})), "does not obey the shares and denies")
		wantFindings(t, db, "info separate-grants shown", "info limitation shown", "info limitation shown", "info limitation shown")
		db.Run(t, "UPDATE rowperm_row_grants SET effect = 'deny'")
		wantFindings(t, db, "warning separate-grants shown", "info limitation shown", "info limitation shown", "info limitation shown")
		db.Run(t, "INSERT INTO rowperm_row_grants (table_name, key_text, org, action, subject, effect) VALUES ('shown', 'a', 'acme', 'read', 'user:2', 'deny')")
		wantFindings(t, db, "info separate-grants shown", "info limitation shown", "info limitation shown", "info limitation shown")
	})
}

func TestFullTextIndexes(t *testing.T) {
	db, ctx := testdb.SQLite(t), t.Context()
	healthyTemplate.Fill(t, db)
	db.Script(t, `CREATE VIRTUAL TABLE search USING fts5(body, content='Notes'); CREATE VIRTUAL TABLE words USING fts5vocab(search, 'row');
		CREATE VIEW hits AS SELECT body FROM search('go'); CREATE VIRTUAL TABLE help USING fts5(notes, content)`)
	for _, name := range []string{"search", "words", "hits"} {
		wantWarning(t, must.Value(schema.DeclarePublic(ctx, db.DB, name)), "from the protected notes")
	}
	must.Value(schema.DeclarePublic(ctx, db.DB, "help"))
	wantFindings(t, db, "error public-exposure hits", "error public-exposure search", "error public-exposure words")
}

func TestBrokenView(t *testing.T) {
	db := testdb.SQLite(t)
	healthyTemplate.Fill(t, db)
	db.Script(t, "CREATE TABLE colours (name TEXT); CREATE VIEW names AS SELECT name FROM colours")
	must.Value(schema.DeclarePublic(t.Context(), db.DB, "names"))
	db.Script(t, "DROP TABLE colours; UPDATE notes SET c_owner = 9")
	wantFindings(t, db, "error unreadable-table names", "warning unknown-owner notes")
}

func TestWhatMySQLHides(t *testing.T) {
	db := testdb.MySQL(t)
	healthyTemplate.Fill(t, db)
	const view = "CREATE OR REPLACE VIEW shown AS SELECT id, c_org, c_group, c_unixperms, c_status, "
	db.Run(t, view+"c_owner FROM notes")
	must.Value(schema.Protect(t.Context(), db.DB, schema.Table{Name: "shown", Columns: schema.Columns{Key: "id"}}))
	fixes := func(db *testdb.DB, check string) (all []string) {
		for _, finding := range must.Value(doctor.Run(t.Context(), db.DB)) {
			if finding.Check == check {
				all = append(all, finding.Fix)
			}
		}
		return all
	}
	db.Run(t, view+"c_owner + LENGTH(COALESCE(body, '')) AS c_owner FROM notes")
	if got := fixes(db, "unrecorded-inputs"); !slices.Equal(got, []string{"rowperm protect shown"}) {
		t.Fatalf("after the view was replaced, the fixes are %q", got)
	}
	paste(t, db, "rowperm protect shown")
	wantFindings(t, db, "info separate-grants shown", "info limitation shown", "info limitation shown", "info limitation shown")

	address, name := must.Value(url.Parse(db.URL)), "app_"+strings.ToLower(rand.Text())[:12]
	db.Run(t, "CREATE USER "+name+"@'127.0.0.1'")
	t.Cleanup(func() { must.Value(db.Exec(context.Background(), "DROP USER "+name+"@'127.0.0.1'")) })
	db.Run(t, "GRANT SELECT ON "+strings.TrimPrefix(address.Path, "/")+".* TO "+name+"@'127.0.0.1'")
	address.User = url.User(name)
	if got := fixes(testdb.Connect(t, address.String()), "hidden-structure"); len(got) != 2 {
		t.Errorf("an account that sees neither views nor triggers is told %q", got)
	}
}

func TestPartitionsAreNeverPublic(t *testing.T) {
	db, ctx := testdb.Postgres(t), t.Context()
	healthyTemplate.Fill(t, db)
	db.Script(t, `CREATE TABLE logs (id int PRIMARY KEY) PARTITION BY RANGE (id);
		CREATE TABLE early PARTITION OF logs FOR VALUES FROM (0) TO (10) PARTITION BY RANGE (id);
		CREATE TABLE earliest PARTITION OF early FOR VALUES FROM (0) TO (5);
		CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE uncle (n int); CREATE TABLE child (PRIMARY KEY (id)) INHERITS (parent, uncle)`)
	root := must.Value(must.Value(perms.Open(ctx, db.DB)).Superuser(ctx, "test"))
	for _, pair := range [][2]string{{"logs", "earliest"}, {"child", "parent"}, {"parent", "child"}, {"parent", "uncle"}} {
		protected, public := pair[0], pair[1]
		file := must.Value(policy.Parse("p.yaml", strings.NewReader("version: 1\ntables:\n  "+public+": {public: true}\n  "+protected+": {}\n")))
		must.Fail(t, must.Err(policy.Plan(ctx, root, file)), rowperm.ErrConflict, "p.yaml:3", "protected table "+protected)

		must.Value(schema.DeclarePublic(ctx, db.DB, public))
		must.Fail(t, must.Err(schema.Protect(ctx, db.DB, schema.Table{Name: protected})), rowperm.ErrConflict, "rowperm unprotect "+public)
		must.Value(schema.Unprotect(ctx, db.DB, public))
		protect(t, db, protected)
		must.Fail(t, must.Err(schema.DeclarePublic(ctx, db.DB, public)), rowperm.ErrConflict, "protected table "+protected)
		must.Value(schema.Unprotect(ctx, db.DB, protected))
	}

	protect(t, db, "logs")
	db.Script(t, "DROP TABLE parent, uncle, child; CREATE TABLE late (LIKE logs); CREATE MATERIALIZED VIEW kept AS SELECT id FROM earliest")
	must.Value(schema.DeclarePublic(ctx, db.DB, "late"))
	wantWarning(t, must.Value(schema.DeclarePublic(ctx, db.DB, "kept")), "from the protected logs")
	db.Run(t, "ALTER TABLE logs ATTACH PARTITION late FOR VALUES FROM (10) TO (20)")
	wantFindings(t, db, "error public-exposure kept", "error public-exposure late")
}

func TestForeignKeysAcrossOrganisations(t *testing.T) {
	eachHealthy(t, func(t *testing.T, db *testdb.DB) {
		boards := cmp.Or(map[sqldb.Dialect]string{sqldb.SQLite: "Boards"}[db.Dialect()], "boards")
		onDelete := map[sqldb.Dialect]string{sqldb.Postgres: " ON DELETE CASCADE"}[db.Dialect()]
		db.Script(t, `CREATE TABLE boards (id INTEGER PRIMARY KEY, c_org VARCHAR(20));
			CREATE TABLE cards (id INTEGER PRIMARY KEY, c_org VARCHAR(20), board INTEGER, author BIGINT,
				FOREIGN KEY (board) REFERENCES `+boards+` (id)`+onDelete+`, FOREIGN KEY (author) REFERENCES t_user (c_uid));
			CREATE TABLE lists (id INTEGER PRIMARY KEY, c_org VARCHAR(20), parent INTEGER, UNIQUE (id, c_org),
				FOREIGN KEY (parent, c_org) REFERENCES lists (id, c_org));
			INSERT INTO rowperm_orgs (name) VALUES ('other'); INSERT INTO boards VALUES (1, 'acme'); INSERT INTO cards VALUES (1, 'acme', 1, 1)`)
		for _, table := range []string{"boards", "cards", "lists"} {
			protect(t, db, table)
		}
		db.Run(t, "UPDATE cards SET c_org = 'other'")
		if finding := wantFindings(t, db, "warning cross-tenant-key cards")[0]; !finding.ChangesAccess || !strings.Contains(finding.Message, "as in 1 row") {
			t.Errorf("with a row that the wider key would refuse: %v", finding)
		}
		db.Run(t, "UPDATE cards SET c_org = 'acme'")
		fix := wantFindings(t, db, "warning cross-tenant-key cards")[0].Fix
		if db.Dialect() == sqldb.SQLite {
			if !strings.Contains(fix, "(`c_org`, `board`)") {
				t.Errorf("the advice is %s", fix)
			}
			return
		}
		paste(t, db, fix)
		wantFindings(t, db)
		must.FailWith(t, must.Err(db.Exec(t.Context(), "INSERT INTO cards (id, c_org, board) VALUES (2, 'other', 1)")), "foreign key")
		if onDelete != "" {
			db.Run(t, "DELETE FROM boards")
		}
	})
}
