package ormtest

import (
	"context"
	"database/sql"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const ann, bo int64 = 2, 3

// Ann owns the plans. Of Bo's notes, she cannot see the diary, may read the
// notice, and may write the wiki but not delete it.
const plans, diary, notice, wiki int64 = 1001, 1002, 1003, 1004

// These comments belong to no note.
const looseComment, hiddenLooseComment int64 = 1004, 1005

const freshRows = `
DELETE FROM comments;
DELETE FROM notes;
INSERT INTO notes (id, title, owner_id, group_id, status, c_unixperms) VALUES
  (1001, 'Plans', 2, 1, 0, 448), (1002, 'Diary', 3, 1, 0, 448), (1003, 'Notice', 3, 1, 0, 452), (1004, 'Wiki', 3, 1, 0, 454);
INSERT INTO comments (id, note_id, body, c_owner, c_unixperms) VALUES
  (1001, 1001, 'Agreed', 2, 448), (1002, 1001, 'Secret', 3, 448), (1003, 1002, 'Agreed', 3, 452),
  (1004, NULL, 'Loose', 2, 448), (1005, NULL, 'Loose secret', 3, 448);
`

var private = schema.Defaults{Mode: new(rowperm.Mode(0o700))}

// world is a database that a library has migrated, and that is then protected.
type world struct {
	// bare is a second, unguarded way in, for setting rows up and looking at them.
	bare        *testdb.DB
	db          *sql.DB
	asAnn, asBo context.Context //nolint:containedctx // They are the fixture.
	engine      *perms.Engine
}

// open returns a guarded pool, through another driver than the usual one if that is named.
func open(t *testing.T, bare *testdb.DB, driverName string) *sql.DB {
	t.Helper()
	usual, source := bare.DataSource()
	if driverName == "" {
		driverName = usual
	}
	db, err := query.Open(driverName, source)
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, db.Close()) })
	return db
}

// newWorld does what an application does at every start, twice, and all on the guarded pool.
func newWorld(t *testing.T, bare *testdb.DB, db *sql.DB, migrate func(context.Context) error) *world {
	t.Helper()
	ctx, own := t.Context(), sqldb.Std(db, bare.Dialect())
	must.FailWith(t, migrate(ctx), rowperm.ErrNoUser.Error()) // Some libraries keep only the text.
	for range 2 {
		must.OK(t, migrate(query.Unguarded(ctx)))
		must.OK(t, schema.Migrate(ctx, own))
		must.OK(t, must.Err(schema.Protect(ctx, own, schema.Table{
			Name: "notes", Defaults: private,
			Columns: schema.Columns{Owner: "owner_id", Group: "group_id", Status: "status"},
			Fields:  map[string]schema.Field{"deleted_at": {Write: "delete"}},
		})))
		must.OK(t, must.Err(schema.Protect(ctx, own, schema.Table{Name: "comments", Defaults: private})))
	}
	engine, err := perms.Open(ctx, own)
	must.OK(t, err)
	w := &world{bare: bare, db: db, engine: engine}
	w.allowCreate(t, "notes", "comments")
	return w
}

func (w *world) allowCreate(t *testing.T, tables ...string) {
	t.Helper()
	root, err := w.engine.Superuser(t.Context(), "set-up")
	must.OK(t, err)
	for _, table := range tables {
		must.OK(t, perms.Grant(t.Context(), root, perms.Privilege{To: perms.ToOther(), Action: "create", On: perms.Table(table)}))
	}
}

// run runs a subtest on fresh rows, and then checks that the hidden ones are untouched.
func (w *world) run(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		w.bare.Script(t, freshRows)
		users, err := perms.Users(t.Context(), w.engine, []int64{ann, bo})
		must.OK(t, err)
		w.asAnn, w.asBo = perms.NewContext(t.Context(), users[0]), perms.NewContext(t.Context(), users[1])

		test(t)

		w.holds(t, `SELECT title FROM notes
			WHERE id = 1002 AND owner_id = 3 AND group_id = 1 AND status = 0 AND c_unixperms = 448 AND deleted_at IS NULL`, "Diary")
		w.holds(t, `SELECT body FROM comments
			WHERE c_owner = 3 AND c_unixperms = 448 AND (id = 1002 AND note_id = 1001 OR id = 1005 AND note_id IS NULL)`, "Loose secret", "Secret")
	})
}

// holds checks one column of what is really stored.
func (w *world) holds(t *testing.T, text string, want ...string) {
	t.Helper()
	gives(t, want...)(column[string](w.bare.SQL.QueryContext(t.Context(), text)))
}

func column[T any](rows *sql.Rows, err error) (values []T, _ error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var value T
		if err := rows.Scan(&value); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, rows.Err()
}
