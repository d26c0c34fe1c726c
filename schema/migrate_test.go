package schema_test

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// together runs work at the same moment through several pools on one database.
func together(t *testing.T, db *testdb.DB, work func(db sqldb.DB) error) {
	t.Helper()
	var group sync.WaitGroup
	for _, other := range []*testdb.DB{db, db.Another(t), db.Another(t)} {
		group.Go(func() {
			if err := work(other.DB); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func TestConcurrentMigrateAndProtect(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.LoadClassic(t)
		db.Run(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
		together(t, db, func(db sqldb.DB) error { return schema.Migrate(t.Context(), db) })
		together(t, db, func(db sqldb.DB) error {
			_, err := schema.Protect(t.Context(), db, schema.Table{Name: "notes"})
			return err
		})
		wantRows(t, db, "SELECT version FROM rowperm_migrations", "1")
		wantRows(t, db, "SELECT operation, actor FROM rowperm_audit WHERE target = '' ORDER BY id", "users.register|system", "table.protect|system")
		if err := schema.Validate(t.Context(), db.DB); err != nil {
			t.Error(err)
		}
	})
}

func TestFormatVersions(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		must.Fail(t, schema.Validate(ctx, db.DB), rowperm.ErrNotMigrated, "rowperm migrate")
		_, err := schema.Protect(ctx, db.DB, schema.Table{Name: "notes"})
		must.Fail(t, err, rowperm.ErrNotMigrated, "rowperm migrate")

		script, err := schema.MigrationSQL(db.Dialect(), 0)
		must.OK(t, err)
		// DELIMITER is a command of the mysql client, not of the server.
		db.Script(t, strings.NewReplacer("DELIMITER //", "", "//\nDELIMITER ;", ";").Replace(script))
		must.OK(t, schema.Validate(ctx, db.DB))
		current, needed, err := schema.Version(ctx, db.DB)
		if rest, _ := schema.MigrationSQL(db.Dialect(), current); err != nil || current != needed || rest != "" {
			t.Errorf("version %d of %d, %v, and still to run: %s", current, needed, err, rest)
		}

		drop := map[sqldb.Dialect]string{
			sqldb.Postgres: "ALTER TABLE rowperm_items DISABLE TRIGGER rowperm_policy_insert_new",
			sqldb.SQLite:   "DROP TRIGGER rowperm_items_inserted",
			sqldb.MySQL:    "DROP TRIGGER rowperm_items_inserted",
		}
		db.Script(t, drop[db.Dialect()]+"; ALTER TABLE rowperm_bans DROP COLUMN reason; DROP TABLE rowperm_audit")
		for _, missing := range []string{" on rowperm_items", "column rowperm_bans.reason", "table rowperm_audit", "index rowperm_audit_by_org"} {
			must.Fail(t, schema.Validate(ctx, db.DB), rowperm.ErrNotMigrated, missing)
		}

		db.Run(t, "INSERT INTO rowperm_migrations VALUES (99)")
		must.Fail(t, schema.Migrate(ctx, db.DB), rowperm.ErrSchemaTooNew, "99")
		must.Fail(t, schema.Validate(ctx, db.DB), rowperm.ErrSchemaTooNew, "99")
	})
	_, err := schema.MigrationSQL(sqldb.SQLite, 99)
	must.Fail(t, err, rowperm.ErrInvalid, "99")
	_, err = schema.MigrationSQL("oracle", 0)
	must.Fail(t, err, rowperm.ErrInvalid, "oracle")
}

func TestEveryDialectHasTheSameColumns(t *testing.T) {
	names := regexp.MustCompile(`(?m)^CREATE TABLE (?:IF NOT EXISTS )?(\w+)|^  ([a-z_]+) (?:text|longtext|integer|bigint|smallint|uuid|var)`)
	columns := func(dialect sqldb.Dialect) (all []string) {
		script, err := schema.MigrationSQL(dialect, 0)
		must.OK(t, err)
		var table string
		for _, match := range names.FindAllStringSubmatch(script, -1) {
			if match[1] != "" {
				table = match[1]
			} else if !strings.HasSuffix(match[2], "anchor") {
				all = append(all, table+"."+match[2])
			}
		}
		slices.Sort(all)
		return all
	}
	want := columns(sqldb.Postgres)
	for _, dialect := range []sqldb.Dialect{sqldb.SQLite, sqldb.MySQL} {
		if got := columns(dialect); len(got) < 50 || !slices.Equal(got, want) {
			t.Errorf("%s has %q, want %q", dialect, got, want)
		}
	}
}

// interrupted cancels a context when a statement that holds some text is about to run.
type interrupted struct {
	sqldb.DB
	at     string
	cancel context.CancelFunc
}

func (db interrupted) Exec(ctx context.Context, sql string, args ...any) (int64, error) {
	if strings.Contains(sql, db.at) {
		db.cancel()
	}
	return db.DB.Exec(ctx, sql, args...)
}

func (db interrupted) Begin(ctx context.Context) (sqldb.Tx, error) {
	tx, err := db.DB.Begin(ctx)
	return interruptedTx{tx, interrupted{tx, db.at, db.cancel}}, err
}

type interruptedTx struct {
	sqldb.Tx
	watched interrupted
}

func (tx interruptedTx) Exec(ctx context.Context, sql string, args ...any) (int64, error) {
	return tx.watched.Exec(ctx, sql, args...)
}

func interruptAt(t *testing.T, db *testdb.DB, text string) (context.Context, sqldb.DB) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return ctx, interrupted{db.DB, text, cancel}
}

func TestARerunCompletesAnInterruptedCall(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		other := db.Another(t)
		must.Fail(t, schema.Migrate(interruptAt(t, db, "INSERT INTO rowperm_migrations")), context.Canceled)
		must.Fail(t, schema.Validate(t.Context(), other.DB), rowperm.ErrNotMigrated, "format 0")
		migrated(t, other)
		wantRows(t, other, "SELECT name FROM rowperm_items", "rowperm.admin")

		other.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY); INSERT INTO notes VALUES (1)")
		table := schema.Table{Name: "notes", Existing: schema.Existing{Owner: "7"}}
		for _, at := range []string{"DEFAULT 1", "DEFAULT 500", "AFTER DELETE", "INSERT INTO rowperm_actions"} {
			ctx, broken := interruptAt(t, db, at)
			_, err := schema.Protect(ctx, broken, table)
			must.Fail(t, err, context.Canceled)
			wantRows(t, other, "SELECT name FROM rowperm_tables")
		}
		protect(t, other, table)
		other.Run(t, "INSERT INTO notes (id) VALUES (2)")
		wantRows(t, other, "SELECT c_owner, c_unixperms FROM notes ORDER BY id", "7|496", "1|500")
	})
}

func TestMigrateFillsADumpWithoutData(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		for _, table := range []string{"items", "groups", "statuses", "settings", "revisions", "migrations"} {
			db.Run(t, "DELETE FROM rowperm_"+table)
		}
		must.OK(t, schema.Migrate(t.Context(), db.DB), schema.Validate(t.Context(), db.DB))
		wantRows(t, db, "SELECT name FROM rowperm_groups ORDER BY id", "root", "officer", "user", "wheel")
		db.Run(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
		protect(t, db, schema.Table{Name: "notes"})
		must.OK(t, must.Err(perms.Open(t.Context(), db.DB)))
	})
}
