package schema_test

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

const holdings = `SELECT subject FROM rowperm_row_grants UNION ALL SELECT subject FROM rowperm_table_grants
	UNION ALL SELECT subject FROM rowperm_assignments UNION ALL SELECT user_id FROM rowperm_members UNION ALL SELECT user_id FROM rowperm_bans`

func endow(t *testing.T, db *testdb.DB, ids ...string) {
	t.Helper()
	for _, id := range ids {
		db.Run(t, "INSERT INTO rowperm_row_grants (table_name, key_int, action, subject) VALUES ('t', 1, 'read', ?)", "user:"+id)
		db.Run(t, "INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES ('t', 'read', ?)", "user:"+id)
		db.Run(t, "INSERT INTO rowperm_assignments (subject, item_id) VALUES (?, 1)", "user:"+id)
		db.Run(t, "INSERT INTO rowperm_members VALUES (?, 4294967296)", id)
		db.Run(t, "INSERT INTO rowperm_bans (user_id) VALUES (?)", id)
	}
}

func wantEndowed(t *testing.T, db *testdb.DB, id string) {
	t.Helper()
	wantRows(t, db, holdings, "user:"+id, "user:"+id, "user:"+id, id, id)
}

func TestUsers(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		preset.Migrated(t, db, testdb.Classic)
		endow(t, db, "2", "3")
		db.Run(t, "DELETE FROM t_user WHERE c_uid = 2 AND EXISTS (SELECT 1 FROM rowperm_row_grants)")
		db.Run(t, "UPDATE t_user SET c_uid = 30 WHERE c_uid = 3")
		db.Run(t, "INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES (2, 'new', 0), (3, 'newer', 0)")
		wantEndowed(t, db, "30")
		must.OK(t, must.Err(schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "t_user", Widen: true})))
		db.Run(t, "UPDATE t_user SET c_group_memberships = 2147483648")

		db.Script(t, "CREATE TABLE people (login VARCHAR(20) PRIMARY KEY, name TEXT, team TEXT); INSERT INTO people (login) VALUES ('30'), ('ann')")
		_, err := schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "people", Attributes: []string{"nope"}})
		must.Fail(t, err, rowperm.ErrInvalid, "nope")
		people := schema.Users{Table: "people", Key: "login", Username: "name", Memberships: "masks", Attributes: []string{"team"}}
		for _, users := range []schema.Users{people, {Table: "people"}} {
			must.OK(t, must.Err(schema.RegisterUsers(ctx, db.DB, users)))
			if all, err := schema.Read(ctx, db.DB); err != nil || !reflect.DeepEqual(*all.Users, people) {
				t.Errorf("registered as %+v, %v", all.Users, err)
			}
		}
		db.Run(t, "DELETE FROM t_user")
		wantEndowed(t, db, "30")

		endow(t, db, "ann")
		db.Script(t, "CREATE TABLE copied AS SELECT * FROM people WHERE login = 'ann'; DROP TABLE people; ALTER TABLE copied RENAME TO people;"+
			"CREATE UNIQUE INDEX people_key ON people (login)")
		migrated(t, db)
		wantEndowed(t, db, "ann")
		db.Script(t, truncate(db, "people")+"; INSERT INTO people (login, masks) VALUES ('ann', 0)")
		wantRows(t, db, holdings)

		db.Run(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
		protect(t, db, schema.Table{Name: "notes"})
		if got := registered(t, db, "notes").OwnerType; got != schema.TextID {
			t.Errorf("an added owner column has the type %s", got)
		}
	})
}

func TestPublicActionsAndStatuses(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		ctx := store.WithActor(t.Context(), "ops")
		db.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY); CREATE TABLE colours (name TEXT); INSERT INTO notes VALUES (1)")

		must.OK(t, must.Err(schema.DefineStatus(ctx, db.DB, "archived", 64)))
		must.OK(t, must.Err(schema.DefineStatus(ctx, db.DB, "archived", 64)))
		must.Fail(t, must.Err(schema.DefineStatus(ctx, db.DB, "other", 64)), rowperm.ErrConflict, "archived")
		must.Fail(t, must.Err(schema.DefineStatus(ctx, db.DB, "archived", 128)), rowperm.ErrConflict, "64")
		must.Fail(t, must.Err(schema.DefineStatus(ctx, db.DB, "two", 192)), rowperm.ErrInvalid, "one bit")
		must.Fail(t, must.Err(schema.DefineStatus(ctx, db.DB, "12", 128)), rowperm.ErrInvalid, "number")

		must.OK(t, must.Err(schema.Protect(ctx, db.DB, schema.Table{Name: "notes", Actions: []schema.Action{{Name: "read", Statuses: 64}}})))
		share(t, db, "notes", "", 1)
		must.Fail(t, must.Err(schema.RemoveStatus(ctx, db.DB, "archived")), rowperm.ErrConflict, "read")
		must.OK(t, must.Err(schema.RemoveAction(ctx, db.DB, "notes", "read")))
		wantShared(t, db, "notes")
		must.Fail(t, must.Err(schema.RemoveAction(ctx, db.DB, "notes", "read")), rowperm.ErrUnknownAction, "read")
		wantSettled(t, db, schema.Table{Name: "notes"})
		must.OK(t, must.Err(schema.RemoveStatus(ctx, db.DB, "archived")))
		must.Fail(t, must.Err(schema.RemoveStatus(ctx, db.DB, "archived")), rowperm.ErrUnknownStatus, "archived")

		must.Fail(t, must.Err(schema.DeclarePublic(ctx, db.DB, "notes")), rowperm.ErrConflict, "unprotect")
		must.OK(t, must.Err(schema.DeclarePublic(ctx, db.DB, "colours")))
		all, err := schema.Read(ctx, db.DB)
		if err != nil || !slices.Equal(all.Public, []string{"colours"}) || !reflect.DeepEqual(all.Statuses, rowperm.DefaultStatuses()) {
			t.Errorf("registered: %+v, %v", all, err)
		}

		share(t, db, "notes", "", 1)
		must.OK(t, must.Err(schema.Unprotect(ctx, db.DB, "notes")))
		wantShared(t, db, "notes")
		if report := protect(t, db, schema.Table{Name: "notes"}, schema.DryRun()); !slices.ContainsFunc(report.Changes, isKind(schema.ChangeIndex)) ||
			!slices.ContainsFunc(report.Changes, isKind(schema.ChangeTrigger)) || slices.ContainsFunc(report.Changes, isKind(schema.ChangeColumn)) {
			t.Errorf("after Unprotect, Protect would %v", report.Changes)
		}
		db.Run(t, "DROP TABLE colours")
		must.OK(t, must.Err(schema.Unprotect(ctx, db.DB, "colours")))
		must.Fail(t, must.Err(schema.Unprotect(ctx, db.DB, "colours")), rowperm.ErrUnknownTable, "colours")
		wantRows(t, db, "SELECT operation FROM rowperm_audit WHERE actor = 'ops' ORDER BY id", "status.define", "table.protect", "action.define",
			"action.remove", "status.remove", "table.public", "table.unprotect", "table.unprotect")
	})
}

func isKind(kind schema.ChangeKind) func(schema.Change) bool {
	return func(change schema.Change) bool { return change.Kind == kind }
}

func TestUsersHaveAsManyAttributesAsEveryEngineCanLoad(t *testing.T) {
	eachMigrated(t, func(t *testing.T, db *testdb.DB) {
		var columns []string
		for i := range 101 {
			columns = append(columns, "a"+strconv.Itoa(i))
		}
		db.Script(t, "CREATE TABLE wide (id INTEGER PRIMARY KEY, "+strings.Join(columns, " INTEGER, ")+" INTEGER); INSERT INTO wide (id) VALUES (1)")
		must.Fail(t, must.Err(schema.RegisterUsers(t.Context(), db.DB, schema.Users{Table: "wide", Attributes: columns})), rowperm.ErrLimit)
		must.OK(t, must.Err(schema.RegisterUsers(t.Context(), db.DB, schema.Users{Table: "wide", Attributes: columns[:100]})))
		engine, err := perms.Open(t.Context(), db.DB)
		must.OK(t, err)
		if _, err := engine.User(t.Context(), 1); err != nil {
			t.Error(err)
		}
	})
}
