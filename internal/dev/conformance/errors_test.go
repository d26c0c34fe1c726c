package conformance

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

// rowRoutes asks about row 1 in every way that there is. Each reports whether it allowed anything.
func rowRoutes(ctx context.Context, user *perms.User, action, table string) map[string]func() (bool, error) {
	exec := func(statement query.Statement) func() (bool, error) {
		return func() (bool, error) {
			affected, err := statement.For(action).Exec(ctx)
			return affected > 0, err
		}
	}
	return map[string]func() (bool, error){
		"CanContext": func() (bool, error) { return perms.CanContext(ctx, user, action, table, 1) },
		"CanEach": func() (bool, error) {
			allowed, err := perms.CanEach(ctx, user, action, table, []int{1})
			return slices.Contains(allowed, true), err
		},
		"Explain": func() (bool, error) {
			explanation, err := perms.Explain(ctx, user, action, perms.Row(table, 1))
			return explanation.Allowed, err
		},
		"SELECT": func() (bool, error) {
			rows, err := query.Guard(user, sq.Select("c_uid").From(table)).For(action).Query(ctx)
			if err != nil {
				return false, err
			}
			defer rows.Close()
			return rows.Next(), rows.Err()
		},
		"UPDATE": exec(query.Guard(user, sq.Update(table).Set("body", "changed"))),
		"DELETE": exec(query.Raw(user, "DELETE FROM "+table)),
	}
}

// wantRefused checks that every route fails with an error of the kind, which mentions the name.
func wantRefused(t *testing.T, routes map[string]func() (bool, error), kind error, name string) {
	t.Helper()
	for route, ask := range routes {
		if allowed, err := ask(); allowed || !errors.Is(err, kind) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %t, %v; want %v naming %q", route, allowed, err, kind, name)
		}
	}
}

// Root and the owner would be allowed anything that slipped through.
func unknownNames(t *testing.T, f fixture) {
	ctx := t.Context()
	f.addNotes(t, ann, 1)
	for _, user := range []*perms.User{f.user(t, 1), f.user(t, ann)} {
		wantRefused(t, rowRoutes(ctx, user, "raed", "t_note"), rowperm.ErrUnknownAction, "raed")
		wantRefused(t, rowRoutes(ctx, user, "read", "t_ntoe"), rowperm.ErrUnknownTable, "t_ntoe")
		// It exists, but is not protected.
		wantRefused(t, rowRoutes(ctx, user, "read", "t_action"), rowperm.ErrUnknownTable, "t_action")
		// The classic layout lists it, but it does not exist.
		_, err := perms.CanTable(user, "list_all", "t_membership")
		must.Fail(t, err, rowperm.ErrUnknownTable)
		_, err = perms.CanTable(user, "lsit_all", "t_event")
		must.Fail(t, err, rowperm.ErrUnknownAction)
		_, err = user.Has("edtior", nil)
		must.Fail(t, err, rowperm.ErrUnknownItem)
	}
	for _, nobody := range []*perms.User{nil, {}, perms.FromContext(ctx)} {
		wantRefused(t, rowRoutes(ctx, nobody, "read", "t_note"), rowperm.ErrNoUser, "")
	}

	_, err := f.engine.User(ctx, 99)
	must.Fail(t, err, rowperm.ErrUnknownUser)
	_, err = f.engine.User(ctx, ann, perms.InOrg("c"))
	must.Fail(t, err, rowperm.ErrUnknownOrg)
	_, err = f.engine.User(ctx, 1, perms.InOrg(""))
	must.Fail(t, err, rowperm.ErrUnknownOrg)

	f.Run(t, "UPDATE t_user SET c_group_memberships = 4294967297 WHERE c_uid = ?", bo)
	_, err = f.engine.User(ctx, bo)
	must.Fail(t, err, rowperm.ErrInvalid)
}

func staleUser(t *testing.T, f fixture) {
	f.addNotes(t, ann, 1)
	now := time.Now()
	f = open(t, f.DB, perms.WithClock(func() time.Time { return now }))
	user := f.user(t, ann)

	now = now.Add(59 * time.Second)
	f.wantReadable(t, user, "t_note", "1")
	now = now.Add(2 * time.Second)
	wantRefused(t, rowRoutes(t.Context(), user, "read", "t_note"), rowperm.ErrStale, "")

	user, err := user.Reload(t.Context())
	must.OK(t, err)
	f.wantReadable(t, user, "t_note", "1")
}

func failedQuery(t *testing.T, f fixture) {
	f.addNotes(t, ann, 1)
	f.addNotes(t, bo, 2)
	_, err := query.Raw(f.user(t, bo), "UPDATE t_note SET no_such_column = 1").Exec(t.Context())
	must.Fail(t, err, rowperm.ErrDatabase)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantRefused(t, rowRoutes(cancelled, f.user(t, bo), "read", "t_note"), context.Canceled, "")

	f.wantReadable(t, f.user(t, ann), "t_note", "1")
	f.wantReadable(t, f.user(t, bo), "t_note", "2")
}

func TestUnusableDatabase(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx := t.Context()
		_, err := perms.Open(ctx, db.DB)
		must.Fail(t, err, rowperm.ErrNotMigrated)

		f := newFixture(t, db)
		f.addNotes(t, ann, 1)
		dead := open(t, db.Another(t))
		user := dead.user(t, ann)
		if must.OK(t, dead.SQL.Close()); dead.Pool != nil {
			dead.Pool.Close()
		}
		wantRefused(t, rowRoutes(ctx, user, "read", "t_note"), rowperm.ErrDatabase, "")
		_, err = dead.engine.User(ctx, ann)
		must.Fail(t, err, rowperm.ErrDatabase)
		_, err = perms.Open(ctx, dead.DB.DB)
		must.Fail(t, err, rowperm.ErrDatabase)

		// A migration changes the revision too, which tells running engines to look again.
		db.Script(t, "UPDATE rowperm_migrations SET version = version + 100; UPDATE rowperm_revisions SET revision = revision + 1")
		_, err = perms.Open(ctx, db.DB)
		must.Fail(t, err, rowperm.ErrSchemaTooNew)
		must.Fail(t, schema.Migrate(ctx, db.DB), rowperm.ErrSchemaTooNew)
		_, err = f.engine.User(ctx, ann)
		must.Fail(t, err, rowperm.ErrSchemaTooNew)
	})
}
