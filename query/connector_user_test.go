//nolint:rowserrcheck // rowsOf checks the rows of every query.
package query_test

import (
	"context"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func (w guardedWorld) testForUser(t *testing.T) {
	db := query.ForUser(t.Context(), w.db, perms.FromContext(w.asAnn))
	db.SetMaxIdleConns(5) // Even so, it must not keep the pool's only connection.
	sees(t, annsKeys...)(db.Query(selectKeys))
	must.Fail(t, must.Err(w.db.Query(selectKeys)), rowperm.ErrNoUser)

	stmt := must.Value(db.Prepare(selectKeys + " WHERE c_uid > ?"))
	sees(t, annsKeys...)(stmt.Query(0))
	tx := must.Value(db.Begin())
	changes(t, 3)(tx.Exec("DELETE FROM t_parent"))
	must.OK(t, tx.Rollback())

	sees(t, annsKeys...)(db.QueryContext(perms.NewContext(t.Context(), w.user(t, ann)), selectKeys))
	for _, ctx := range []context.Context{w.asBo, perms.NewContext(t.Context(), w.user(t, ann, perms.InOrg("A")))} {
		must.Fail(t, must.Err(db.QueryContext(ctx, selectKeys)), rowperm.ErrRefused, "bound to one user")
		must.Fail(t, must.Err(query.Std(db).QueryContext(ctx, selectKeys)), rowperm.ErrRefused, "bound to one user")
	}
	must.OK(t, db.Close())
	sees(t, bosKeys...)(w.db.QueryContext(w.asBo, selectKeys))

	must.Fail(t, must.Err(query.ForUser(t.Context(), w.db, nil).QueryContext(w.asBo, selectKeys)), rowperm.ErrNoUser)
	must.Fail(t, query.ForUser(t.Context(), w.SQL, perms.FromContext(w.asAnn)).Ping(), rowperm.ErrInvalid, "query.Open")
}

func TestAStaleUserCanOnlyRollBack(t *testing.T) {
	w, now := newWorld(t, testdb.SQLite(t)).guarded(t), time.Now()
	engine := must.Value(perms.Open(t.Context(), w.DB.DB, perms.WithClock(func() time.Time { return now })))
	tx := must.Value(query.ForUser(t.Context(), w.db, must.Value(engine.User(t.Context(), ann))).Begin())
	defer tx.Rollback()
	must.OK(t, must.Err(tx.Exec("SAVEPOINT a")))
	now = now.Add(time.Hour)
	must.Fail(t, must.Err(tx.Query(selectKeys)), rowperm.ErrStale)
	must.OK(t, must.Err(tx.Exec("ROLLBACK TO a")))
}

func TestConcurrentBoundDatabasesShareAPoolAndEndWithTheirContexts(t *testing.T) {
	w := newWorld(t, testdb.SQLite(t)).guarded(t)
	w.db.SetMaxOpenConns(2)
	before := runtime.NumGoroutine()
	var requests sync.WaitGroup
	for i := range 40 {
		requests.Go(func() {
			ctx, want := w.asAnn, annsKeys
			if i%2 == 1 {
				ctx, want = w.asBo, bosKeys
			}
			request, done := context.WithCancel(t.Context())
			defer done()
			sees(t, want...)(query.ForUser(request, w.db, perms.FromContext(ctx)).Query(selectKeys))
		})
	}
	requests.Wait()
	for deadline := time.Now().Add(20 * time.Second); runtime.NumGoroutine() > before; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-before)
		}
	}
	if held := w.db.Stats().InUse; held != 0 {
		t.Errorf("%d connections were not given back", held)
	}
}
