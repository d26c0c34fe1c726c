package production

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/sqldb"
)

// question is one call of the engine, with its expected answers as text.
type question struct {
	name string
	ask  func(ctx context.Context) (any, error)
	// right is the answer on success, and none is the answer that must come with an error.
	right, none string
}

type questions []question

// newQuestions gives user 2 the notes 2 and 3. Only a role's deny keeps them
// from writing, so a load that lost its last rows would allow too much.
func newQuestions(t *testing.T, db *testdb.DB) questions {
	t.Helper()
	engine, root := openNotes(t, db)
	must.OK(t, perms.Grant(t.Context(), root, readOf("notes", 3, 2)))
	db.Script(t, `INSERT INTO rowperm_items (id, name, kind, label, description, category, data) VALUES (50, 'muted', 'role', '', '', '', '');
		INSERT INTO rowperm_assignments (subject, item_id) VALUES ('user:2', 50);
		INSERT INTO rowperm_table_grants (table_name, action, subject, effect) VALUES ('notes', 'write', 'role:50', 'deny')`)
	user := must.Value(engine.User(t.Context(), 2))
	return questions{
		{"load and check", func(ctx context.Context) (any, error) {
			fresh, err := engine.User(ctx, 2)
			if err != nil {
				return false, err
			}
			return perms.CanContext(ctx, fresh, "write", "notes", 2)
		}, "false", "false"},
		{"check", func(ctx context.Context) (any, error) { return perms.CanContext(ctx, user, "read", "notes", 3) }, "true", "false"},
		{"check each", func(ctx context.Context) (any, error) {
			return perms.CanEach(ctx, user, "read", "notes", []int{1, 2, 3})
		}, "[false true true]", "[]"},
		{"actions", func(ctx context.Context) (any, error) { return perms.Actions(ctx, user, "notes", 2) }, "[delete read]", "[]"},
		{"list", func(ctx context.Context) (any, error) { return listed(ctx, user, "notes") }, "[2 3]", "[]"},
	}
}

// try returns the question's error. Any answer but the right one, or none with an error, fails the test.
func (q question) try(ctx context.Context, t *testing.T) error {
	t.Helper()
	answer, err := q.ask(ctx)
	if got := fmt.Sprint(answer); err == nil && got != q.right || err != nil && got != q.none {
		t.Errorf("%s: got %s, error %v", q.name, got, err)
	}
	return err
}

func (qs questions) wantAllToFail(ctx context.Context, t *testing.T, kind error) {
	t.Helper()
	for _, q := range qs {
		if err := q.try(ctx, t); !errors.Is(err, kind) {
			t.Errorf("%s: got %v, want %v", q.name, err, kind)
		}
	}
}

func (qs questions) wantRecovery(t *testing.T) {
	t.Helper()
	for _, q := range qs {
		eventually(t, func() error { return q.try(t.Context(), t) })
	}
}

// cutChecks cuts each answer short, a little later every time, until it gets through whole.
func cutChecks(t *testing.T, h host) {
	const stride = 29
	p := startProxy(t, h.Addr())
	db := testdb.Connect(t, strings.Replace(h.newDatabase(t).URL, h.Addr(), p.addr, 1))
	for _, q := range newQuestions(t, db) {
		failures := 0
		for bytes, cut := int64(0), true; cut; bytes += stride {
			eventually(t, func() error { return q.try(t.Context(), t) })
			cut = p.cutDuring(bytes, func() {
				if err := q.try(t.Context(), t); err != nil {
					must.Fail(t, err, rowperm.ErrDatabase)
					failures++
				}
			})
		}
		if failures == 0 {
			t.Errorf("%s: no cut made it fail", q.name)
		}
	}
	wantNoConnectionHeld(t, db)
}

// cancelChecks cancels each question before it starts and, on a server, while it waits for a lock.
func cancelChecks(t *testing.T, h host) {
	db := h.newDatabase(t)
	qs := newQuestions(t, db)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	qs.wantAllToFail(cancelled, t, context.Canceled)

	if db.Dialect() != sqldb.SQLite {
		locker := must.Value(db.Another(t).SQL.Conn(t.Context()))
		defer locker.Close()
		lock, unlock := []string{"BEGIN", "LOCK TABLE notes"}, "ROLLBACK"
		if db.Dialect() == sqldb.MySQL {
			lock, unlock = []string{"LOCK TABLES notes WRITE"}, "UNLOCK TABLES"
		}
		for _, q := range qs {
			for _, statement := range lock {
				must.Value(locker.ExecContext(t.Context(), statement))
			}
			ctx, cancel := context.WithCancel(t.Context())
			done := make(chan error, 1)
			go func() { done <- q.try(ctx, t) }()
			awaitBlocked(t, db)
			cancel()
			if err := <-done; !errors.Is(err, context.Canceled) {
				t.Errorf("%s: got %v", q.name, err)
			}
			must.Value(locker.ExecContext(t.Context(), unlock))
		}
	}
	wantNoConnectionHeld(t, db)
	qs.wantRecovery(t)
}

// awaitBlocked returns once a statement in the database waits for a lock. SQLite cannot tell.
func awaitBlocked(t *testing.T, db *testdb.DB) {
	t.Helper()
	waiting := map[sqldb.Dialect]string{
		sqldb.Postgres: "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
		sqldb.MySQL:    "SELECT COUNT(*) FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE '% lock'",
	}[db.Dialect()]
	eventually(t, func() error {
		if waiting != "" && slices.Equal(db.Strings(t, waiting), []string{"0"}) {
			return errors.New("no statement waits for a lock")
		}
		return nil
	})
}
