package query_test

import (
	"context"
	"crypto/rand"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// site is a database whose structure changes under a running engine.
type site struct {
	*testdb.DB
	t      *testing.T
	engine *perms.Engine
	now    time.Time
}

const siteAccess = "c_owner int DEFAULT 2, c_group bigint DEFAULT 0, c_unixperms int DEFAULT 448, c_status int DEFAULT 0"

const siteScript = `
CREATE TABLE people (id int PRIMARY KEY, name varchar(20), team int, bits int DEFAULT 0, ` + siteAccess + `,
	dept int GENERATED ALWAYS AS (team / 10) STORED);
CREATE TABLE seats (id int PRIMARY KEY, who int, site int, note varchar(20), ` + siteAccess + `);
CREATE TABLE docs (id int PRIMARY KEY, title varchar(20), reviewer int, removed int, ` + siteAccess + `);
INSERT INTO people (id, team) VALUES (2, 10), (3, 20);
INSERT INTO seats (id, who, site) VALUES (1, 2, 5);
INSERT INTO docs (id, reviewer) VALUES (1, 2)`

func newSite(t *testing.T, db *testdb.DB, users schema.Users, script string, tables ...schema.Table) *site {
	t.Helper()
	s := &site{DB: preset.Migrated(t, db, siteScript), t: t, now: time.Now()}
	if script != "" {
		db.Script(t, script)
	}
	must.Value(schema.RegisterUsers(t.Context(), db.DB, users))
	for _, table := range tables {
		table.Columns.Key = "id"
		must.Value(schema.Protect(t.Context(), db.DB, table))
		db.Run(t, "INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES (?, 'create', 'other')", table.Name)
	}
	s.open(db)
	return s
}

func (s *site) open(db *testdb.DB) {
	s.engine = must.Value(perms.Open(s.t.Context(), db.DB, perms.WithClock(func() time.Time { return s.now })))
}

// migrate changes the structure, and lets enough time pass for the next load to look again. On SQLite none is needed.
func (s *site) migrate(script string) {
	if s.Script(s.t, script); s.Dialect() != sqldb.SQLite {
		s.now = s.now.Add(time.Minute)
	}
}

// want runs a statement as user 2, who owns every row.
func (s *site) want(kind error, statement string, texts ...string) {
	s.t.Helper()
	user, err := s.engine.User(s.t.Context(), 2)
	var text string
	var args []any
	if err == nil {
		text, args, err = query.Raw(user, statement).ToSql()
	}
	// SQLite cannot write through a view.
	if err == nil && (s.Dialect() != sqldb.SQLite || !strings.Contains(statement, "_view")) {
		_, err = s.Exec(s.t.Context(), text, args...)
	}
	must.Fail(s.t, err, kind, texts...)
}

func TestGeneratedColumnsCloseTheirInputs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db, schema.Users{Table: "people", Attributes: []string{"dept"}}, "", schema.Table{Name: "people"}, schema.Table{Name: "docs"})
		s.want(rowperm.ErrRefused, "UPDATE people SET team = 20", "people.dept depends on it")
		s.want(rowperm.ErrForbidden, "INSERT INTO people (id, team) VALUES (7, 20)", "team")
		s.want(nil, "UPDATE people SET name = 'ann'")
		s.want(nil, "INSERT INTO people (id, name) VALUES (7, 'cy')")

		// The statement is cached before the status comes to depend on its column, and nothing is protected again.
		for range 3 {
			s.want(nil, "UPDATE docs SET removed = 0")
		}
		status := `ALTER TABLE docs ADD COLUMN gone int GENERATED ALWAYS AS (removed * 2) VIRTUAL;
			ALTER TABLE docs ADD COLUMN c_status int GENERATED ALWAYS AS (gone / 2) VIRTUAL`
		if db.Dialect() == sqldb.Postgres {
			status = "ALTER TABLE docs ADD COLUMN c_status int GENERATED ALWAYS AS (removed) STORED"
		}
		s.migrate("ALTER TABLE docs RENAME COLUMN c_status TO old_status; " + status)
		s.want(rowperm.ErrRefused, "UPDATE docs SET removed = 0", "docs.c_status depends on it")
		s.want(nil, "UPDATE docs SET title = 'a'")
	})
}

func TestViewsCloseTheirInputs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const own = "c_group, c_unixperms, c_status"
		s := newSite(t, db, schema.Users{Table: "users_view", Key: "id", Memberships: "mask", Attributes: []string{"place"}}, `
			CREATE VIEW users_view AS SELECT p.id, p.name, p.bits AS mask, s.site AS place FROM people p LEFT JOIN seats s ON s.who = p.id;
			CREATE VIEW people_view AS SELECT id, name, bits AS flags, c_owner, `+own+` FROM people;
			CREATE VIEW docs_view AS SELECT id, title, removed AS binned, reviewer AS c_owner, reviewer AS again, c_owner AS author, `+own+` FROM docs`,
			schema.Table{Name: "people"}, schema.Table{Name: "seats"}, schema.Table{Name: "people_view"}, schema.Table{Name: "docs_view"},
			schema.Table{Name: "docs", Fields: map[string]schema.Field{"removed": {Write: "delete"}}})
		for _, statement := range []string{
			"UPDATE people SET bits = 1", "UPDATE people_view SET flags = 1", "UPDATE seats SET site = 6", "UPDATE seats SET who = 3",
			"UPDATE docs SET reviewer = 3", "UPDATE docs_view SET again = 3", "UPDATE docs_view SET author = 3",
		} {
			s.want(rowperm.ErrRefused, statement, "depends on it")
		}
		s.want(rowperm.ErrForbidden, "INSERT INTO seats (id, who, site) VALUES (2, 2, 6)")
		s.want(rowperm.ErrForbidden, "INSERT INTO people_view (id, flags) VALUES (7, 1)")
		s.want(rowperm.ErrForbidden, "INSERT INTO docs_view (id, author) VALUES (7, 3)")
		for _, statement := range []string{
			"UPDATE people SET name = 'a', team = 30", "UPDATE people_view SET name = 'b'", "UPDATE seats SET note = 'c'",
			"UPDATE docs_view SET title = 'd', binned = 1", "INSERT INTO docs (id, reviewer) VALUES (2, 3)",
		} {
			s.want(nil, statement)
		}
		if db.Dialect() != sqldb.SQLite {
			db.Run(t, "UPDATE docs SET c_unixperms = 384")
			user := must.Value(s.engine.User(t.Context(), 2))
			text, args, err := query.Raw(user, "UPDATE docs_view SET binned = 2").ToSql()
			must.OK(t, err)
			must.FailWith(t, must.Err(db.Exec(t.Context(), text, args...)), "rowperm")
		}
	})
}

// A row that attaches itself to a document would give that document another owner.
func TestJoinedRowsThatDecideAccess(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const own = "d.c_group, d.c_unixperms, d.c_status"
		s := newSite(t, db, schema.Users{Table: "people"}, `
			CREATE VIEW seated_view AS SELECT d.id, s.who AS c_owner, `+own+` FROM docs d LEFT JOIN seats s ON s.site = d.id;
			CREATE VIEW reviewed_view AS SELECT d.id, p.team AS c_owner, `+own+` FROM docs d JOIN people p ON p.id = d.reviewer`,
			schema.Table{Name: "people"}, schema.Table{Name: "seats"}, schema.Table{Name: "docs"}, schema.Table{Name: "seated_view"}, schema.Table{Name: "reviewed_view"})
		s.want(rowperm.ErrForbidden, "INSERT INTO seats (id, who, site) VALUES (2, 2, 1)")
		s.want(nil, "INSERT INTO docs (id, reviewer) VALUES (2, 3)")
		s.want(nil, "INSERT INTO people (id, team) VALUES (7, 3)")
	})
}

func TestLostTriggersFailClosed(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		s := newSite(t, db, schema.Users{Table: "people"}, "", schema.Table{Name: "docs"}, schema.Table{Name: "seats"})
		rebuild := func(table, columns string) {
			s.migrate("CREATE TABLE fresh (id int PRIMARY KEY, " + columns + "); INSERT INTO fresh (id) SELECT id FROM " + table +
				"; DROP TABLE " + table + "; ALTER TABLE fresh RENAME TO " + table)
		}
		s.want(nil, "SELECT id FROM docs")
		rebuild("docs", "title varchar(20), reviewer int, removed int, "+siteAccess)
		for range 2 {
			s.want(rowperm.ErrNotMigrated, "SELECT id FROM docs", "rowperm protect docs")
			s.want(rowperm.ErrNotMigrated, "INSERT INTO docs (id) VALUES (9)")
			must.Fail(t, must.Err(perms.Can(must.Value(s.engine.User(ctx, 2)), "read", "docs", 1)), rowperm.ErrNotMigrated)
			s.want(nil, "SELECT id FROM seats")
			s.open(db)
		}
		must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "docs"}))
		s.want(nil, "SELECT id FROM docs")

		rebuild("people", "name varchar(20)")
		s.want(rowperm.ErrNotMigrated, "SELECT id FROM seats", "rowperm users people")
		must.Value(schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "people"}))
		s.want(nil, "SELECT id FROM seats")

		// A protected table does not become public by taking a public one's name.
		db.Run(t, "CREATE TABLE colours (id int)")
		must.Value(schema.DeclarePublic(ctx, db.DB, "colours"))
		s.want(nil, "SELECT id FROM colours")
		s.migrate("DROP TABLE colours; ALTER TABLE docs RENAME TO colours")
		s.want(rowperm.ErrRefused, "SELECT id FROM colours", "rowperm rename docs colours")
		must.Value(schema.Unprotect(ctx, db.DB, "colours"))
		must.Value(schema.Rename(ctx, db.DB, "docs", "colours"))
		s.want(nil, "SELECT id FROM colours")
	})
}

func TestPartitionsAreWatched(t *testing.T) {
	db := testdb.Postgres(t)
	s := newSite(t, db, schema.Users{Table: "people"}, `CREATE TABLE logs (id int PRIMARY KEY, `+siteAccess+`) PARTITION BY RANGE (id);
		CREATE TABLE early PARTITION OF logs FOR VALUES FROM (0) TO (10); CREATE TABLE late (LIKE logs)`, schema.Table{Name: "logs"})
	must.Value(schema.DeclarePublic(t.Context(), db.DB, "late"))
	s.want(nil, "SELECT id FROM late")
	s.migrate("ALTER TABLE logs ATTACH PARTITION late FOR VALUES FROM (10) TO (20)")
	s.want(rowperm.ErrRefused, "SELECT id FROM late", "protected table logs")
	must.Value(schema.Unprotect(t.Context(), db.DB, "late"))

	for _, table := range []string{"logs", "early"} {
		s.migrate("ALTER TABLE " + table + " DISABLE TRIGGER USER")
		s.want(rowperm.ErrNotMigrated, "SELECT id FROM logs")
		must.Value(schema.Protect(t.Context(), db.DB, schema.Table{Name: "logs"}))
		s.want(nil, "SELECT id FROM logs")
	}
}

// A busy engine looks again in the background, while the policy changes and other loads go on.
func TestConcurrentLoadsNoticeAMigration(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		newSite(t, db, schema.Users{Table: "people"}, "CREATE VIEW docs_view AS SELECT *, removed AS binned FROM docs",
			schema.Table{Name: "docs", Fields: map[string]schema.Field{"removed": {Write: "delete"}}}, schema.Table{Name: "docs_view"}, schema.Table{Name: "seats"})
		var seconds atomic.Int64
		start := time.Now()
		engine := must.Value(perms.Open(ctx, db.DB, perms.WithClock(func() time.Time { return start.Add(time.Duration(seconds.Load()) * time.Second) })))
		check := func() error {
			user, err := engine.User(ctx, 2)
			if err == nil {
				_, err = perms.Can(user, "read", "seats", 1)
			}
			return err
		}
		for revision := range 3 {
			db.Run(t, "UPDATE rowperm_revisions SET revision = ?", revision)
			seconds.Add(10)
			var loads sync.WaitGroup
			for range 3 {
				loads.Go(func() {
					if err := check(); err != nil {
						t.Error(err)
					}
				})
			}
			loads.Wait()
		}
		db.Script(t, "CREATE TABLE fresh AS SELECT * FROM seats; DROP TABLE seats; CREATE TABLE seats AS SELECT * FROM fresh")
		// The clock stays under a minute. A look that began before the migration takes the first step.
		err := check()
		for tries := 0; err == nil && tries < 6000; tries++ {
			if tries%1000 == 0 && seconds.Load() < 50 {
				seconds.Add(10)
			}
			time.Sleep(5 * time.Millisecond)
			err = check()
		}
		must.Fail(t, err, rowperm.ErrNotMigrated, "rowperm protect seats")
	})
}

// MySQL hides triggers and the definitions of views from an account with few privileges.
func TestAccountWithFewPrivileges(t *testing.T) {
	db, ctx := testdb.MySQL(t), t.Context()
	const view = "CREATE OR REPLACE VIEW docs_view AS SELECT id, title, c_group, c_unixperms, c_status, "
	s := newSite(t, db, schema.Users{Table: "people"}, view+"reviewer AS c_owner FROM docs",
		schema.Table{Name: "docs"}, schema.Table{Name: "seats"}, schema.Table{Name: "docs_view"})
	address, name := must.Value(url.Parse(db.URL)), "app_"+strings.ToLower(rand.Text())[:12]
	db.Run(t, "CREATE USER "+name+"@'127.0.0.1'")
	t.Cleanup(func() { must.Value(db.Exec(context.Background(), "DROP USER "+name+"@'127.0.0.1'")) })
	db.Run(t, "GRANT SELECT, INSERT, UPDATE, DELETE ON "+strings.TrimPrefix(address.Path, "/")+".* TO "+name+"@'127.0.0.1'")
	address.User = url.User(name)
	app := testdb.Connect(t, address.String())

	s.open(app)
	s.want(nil, "SELECT id FROM seats")
	s.want(nil, "UPDATE docs_view SET title = 'a'")
	s.want(nil, "UPDATE docs SET removed = 2")
	s.want(rowperm.ErrRefused, "UPDATE docs SET reviewer = 3", "docs_view.c_owner depends on it")

	// The account may make the usual calls at its start, and they lose nothing.
	must.OK(t, schema.Migrate(ctx, app.DB))
	must.Value(schema.Protect(ctx, app.DB, schema.Table{Name: "docs_view", Guests: true}))
	s.want(rowperm.ErrRefused, "UPDATE docs SET reviewer = 3", "depends on it")

	db.Run(t, view+"removed AS c_owner FROM docs")
	must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "docs_view"}))
	s.want(rowperm.ErrRefused, "UPDATE docs SET removed = 3", "depends on it")
	s.want(nil, "UPDATE docs SET reviewer = 3")
}
