package schema_test

import (
	"maps"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

type fields = map[string]schema.Field

func TestFieldsAreCheckedAndKept(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		db.Run(t, `CREATE TABLE posts (id INTEGER PRIMARY KEY, deleted_at INTEGER, pinned INTEGER, dept INTEGER,
			twice INTEGER GENERATED ALWAYS AS (pinned * 2) STORED)`)
		must.Value(schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "posts", Attributes: []string{"dept"}}))
		want := func(want fields) {
			t.Helper()
			if got := must.Value(schema.Read(ctx, db.DB)).Tables[0].Fields; !maps.Equal(got, want) {
				t.Errorf("got the fields %v, want %v", got, want)
			}
		}
		for _, c := range []struct {
			column, action, text string
			kind                 error
		}{
			{"delted_at", "delete", "did you mean deleted_at?", rowperm.ErrInvalid},
			{"id", "delete", "access column", rowperm.ErrInvalid},
			{"dept", "delete", "access column", rowperm.ErrInvalid},
			{"twice", "delete", "generated", rowperm.ErrInvalid},
			{"pinned", "pin", "row action", rowperm.ErrUnknownAction},
			{"pinned", "create", "row action", rowperm.ErrUnknownAction},
			{"pinned", "", "row action", rowperm.ErrUnknownAction},
		} {
			_, err := schema.Protect(ctx, db.DB, schema.Table{Name: "posts", Fields: fields{c.column: {Write: c.action}}})
			must.Fail(t, err, c.kind, c.text)
		}

		protect(t, db, schema.Table{Name: "posts", Fields: fields{"DELETED_AT": {Write: "delete"}}})
		protect(t, db, schema.Table{Name: "posts", Fields: fields{"pinned": {Write: "pin"}}, Actions: []schema.Action{{Name: "pin"}}})
		protect(t, db, schema.Table{Name: "posts", Overwrite: true})
		want(fields{"deleted_at": {Write: "delete"}, "pinned": {Write: "pin"}})
		wantRows(t, db, `SELECT COUNT(*) FROM rowperm_audit WHERE state_after LIKE '%"deleted_at":{"write":"delete"}%'`, "2")
		_, err := schema.RemoveAction(ctx, db.DB, "posts", "pin")
		must.Fail(t, err, rowperm.ErrConflict, "the field pinned")

		db.Run(t, "ALTER TABLE posts RENAME COLUMN deleted_at TO removed_at")
		_, err = schema.Protect(ctx, db.DB, schema.Table{Name: "posts"})
		must.Fail(t, err, rowperm.ErrConflict, "field deleted_at")
		protect(t, db, schema.Table{Name: "posts", Overwrite: true, Fields: fields{"removed_at": {Write: "delete"}}})
		want(fields{"removed_at": {Write: "delete"}})
		protect(t, db, schema.Table{Name: "posts", Overwrite: true, Fields: fields{}})
		want(nil)
	})
}

func TestTheFirstFieldRaisesTheFormat(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		db.Run(t, "CREATE TABLE posts (id INTEGER PRIMARY KEY, deleted_at INTEGER)")
		table := schema.Table{Name: "posts", Fields: fields{"deleted_at": {Write: "delete"}}}
		protect(t, db, schema.Table{Name: "posts"})
		protect(t, db, table, schema.DryRun())
		wantRows(t, migrated(t, db), "SELECT MAX(version) FROM rowperm_migrations", "1")

		const revision = "SELECT revision FROM rowperm_revisions"
		before := db.Strings(t, revision)
		protect(t, db, table)
		wantRows(t, migrated(t, db), "SELECT MAX(version) FROM rowperm_migrations", "2")
		if db.Strings(t, revision)[0] == before[0] {
			t.Error("running processes would not notice the new format")
		}
		must.OK(t, schema.Validate(ctx, db.DB))
		if current, needed, err := schema.Version(ctx, db.DB); current != 2 || needed != 2 {
			t.Errorf("version %d of %d: %v", current, needed, err)
		}

		db.Run(t, `UPDATE rowperm_tables SET definition = replace(definition, '{"write"', '{"read":"share","write"')`)
		_, err := perms.Open(ctx, db.DB)
		must.Fail(t, err, rowperm.ErrSchemaTooNew, `"read"`)
		_, err = schema.Protect(ctx, db.DB, schema.Table{Name: "posts"})
		must.Fail(t, err, rowperm.ErrSchemaTooNew, `"read"`)
	})
}
