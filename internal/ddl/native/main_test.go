package native_test

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) {
	world.Seed("8")
	testdb.Main(m)
}

// secured is a database with native policies, and a role that they bind.
type secured struct {
	*testdb.DB
	role string
}

// secure installs the policies, and gives a new role the tables and nothing of rowperm's but the two functions.
func secure(t testing.TB, db *testdb.DB, tables string) secured {
	t.Helper()
	s := secured{db, "reader_" + strings.ToLower(rand.Text())}
	s.install(t)
	db.Script(t, "CREATE ROLE "+s.role+"; GRANT SELECT, INSERT, UPDATE, DELETE ON "+tables+" TO "+s.role+
		"; GRANT EXECUTE ON FUNCTION rowperm_set_user, rowperm_set_guest TO "+s.role)
	t.Cleanup(func() { db.Script(t, "DROP OWNED BY "+s.role+"; DROP ROLE "+s.role) })
	return s
}

func (s secured) install(t testing.TB) schema.Report {
	t.Helper()
	report, err := schema.InstallNative(t.Context(), s.DB.DB)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// notes has the users 1 (root), 2 and 3. Note 1 is user 2's, note 2 is user 3's, and everybody may read note 3.
func notes(t testing.TB) secured {
	t.Helper()
	db := testdb.Postgres(t)
	notesTemplate.Fill(t, db)
	return secure(t, db, "notes")
}

var notesTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	db.Script(t, `CREATE TABLE t_user (c_uid bigint PRIMARY KEY, c_group_memberships bigint NOT NULL DEFAULT 0);
		INSERT INTO t_user VALUES (1, 1), (2, 4), (3, 4);
		CREATE TABLE notes (c_uid bigint PRIMARY KEY, body text NOT NULL DEFAULT '')`)
	if err := schema.Migrate(t.Context(), db.DB); err != nil {
		t.Fatal(err)
	}
	protect(t, db, schema.Table{Name: "notes", Guests: true})
	db.Script(t, `INSERT INTO notes (c_uid, body, c_owner, c_unixperms) VALUES (1, '11', 2, 448), (2, 'secret', 3, 448), (3, '33', 1, 452)`)
})

func protect(t testing.TB, db *testdb.DB, table schema.Table) {
	t.Helper()
	if _, err := schema.Protect(t.Context(), db.DB, table); err != nil {
		t.Fatal(err)
	}
}

// run runs statements as the bound role in a transaction that is rolled back, and returns the last one's column.
func (s secured) run(ctx context.Context, statements ...string) ([]string, error) {
	tx, err := s.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback(ctx)
	last := len(statements) - 1
	for _, statement := range slices.Concat([]string{"SET LOCAL ROLE " + s.role}, statements[:last]) {
		if _, err := tx.Exec(ctx, statement); err != nil {
			return nil, err
		}
	}
	return column(ctx, tx, statements[last])
}

func column(ctx context.Context, db sqldb.DB, query string, args ...any) ([]string, error) {
	s, err := store.On(db)
	if err != nil {
		return nil, err
	}
	return store.Column[string](ctx, s, query, args...)
}

const (
	asRoot    = "SELECT rowperm_set_user('1')"
	asUser2   = "SELECT rowperm_set_user('2')"
	listNotes = "SELECT c_uid::text FROM notes ORDER BY 1"
)

func (s secured) want(t *testing.T, want string, statements ...string) {
	t.Helper()
	if got, err := s.run(t.Context(), statements...); err != nil || strings.Join(got, " ") != want {
		t.Errorf("%q\n got %q, error %v\nwant %q", statements, got, err, want)
	}
}

func (s secured) wantError(t *testing.T, text string, statements ...string) {
	t.Helper()
	if got, err := s.run(t.Context(), statements...); err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%q\n got %q, error %v\nwant an error with %q", statements, got, err, text)
	}
}
