package perms_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

const cacheBound = 20 * time.Second

// watchedDB counts the queries outside transactions, and can run a function once the next has been read.
type watchedDB struct {
	sqldb.DB
	queries   atomic.Int64
	afterRead func()
}

type watchedRows struct {
	sqldb.Rows
	closed func()
}

func (db *watchedDB) Query(ctx context.Context, sql string, args ...any) (sqldb.Rows, error) {
	db.queries.Add(1)
	rows, err := db.DB.Query(ctx, sql, args...)
	if closed := db.afterRead; closed != nil && err == nil {
		db.afterRead = nil
		return watchedRows{rows, closed}, nil
	}
	return rows, err
}

func (r watchedRows) Close() error {
	defer r.closed()
	return r.Rows.Close()
}

// cachedOffice is an office whose engine has the user cache. Ann is an editor.
type cachedOffice struct {
	*office
	watched *watchedDB
}

func withCache(o *office, options ...perms.Option) cachedOffice {
	o.assign("user:2", "", "editor", "")
	c := cachedOffice{o, &watchedDB{DB: o.db.DB}}
	o.engine = must.Value(perms.Open(o.Context(), c.watched, append(options, perms.WithUserCache(cacheBound), perms.WithClock(func() time.Time { return o.now }))...))
	o.root = must.Value(o.engine.Superuser(o.Context(), "test"))
	return c
}

// load reports whether the user is an editor, and whether the cache answered.
func (c cachedOffice) load(id int, options ...perms.UserOption) (editor, cached bool) {
	before := c.watched.queries.Load()
	editor = must.Value(c.user(id, options...).Has("editor", nil))
	return editor, c.watched.queries.Load() == before
}

func (c cachedOffice) loads(editor, cached bool, id int, options ...perms.UserOption) {
	c.Helper()
	if gotEditor, gotCached := c.load(id, options...); gotEditor != editor || gotCached != cached {
		c.Errorf("user %d: editor %v and cached %v; want %v and %v", id, gotEditor, gotCached, editor, cached)
	}
}

func TestUserCache(t *testing.T) {
	eachOffice(t, func(o *office) {
		c := withCache(o)
		for _, test := range []func(cachedOffice){
			testCacheBound, testCacheExpiry, testCacheKeepsLoadsApart, testCacheBypasses, testCacheSeesOwnChanges, testCacheLoadInFlight,
		} {
			test(c)
			o.db.Script(o, "DELETE FROM rowperm_assignments; DELETE FROM rowperm_bans")
			o.assign("user:2", "", "editor", "")
			o.now = o.now.Add(cacheBound)
		}
	})
}

func testCacheBound(c cachedOffice) {
	c.loads(true, false, ann)
	c.db.Run(c, "DELETE FROM rowperm_assignments")
	c.now = c.now.Add(cacheBound - time.Millisecond)
	c.loads(true, true, ann)
	late := c.user(ann)
	c.now = c.now.Add(time.Millisecond)
	c.loads(false, false, ann)

	// The maximum age counts from the read, not from the cached load.
	c.now = c.now.Add(time.Minute - cacheBound + time.Millisecond)
	_, err := late.Has("editor", nil)
	must.Fail(c, err, rowperm.ErrStale)
}

func testCacheExpiry(c cachedOffice) {
	must.OK(c, rbac.AssignUntil(c.Context(), c.root, perms.ToUser(bo), c.now.Add(time.Second), "editor"))
	c.loads(true, false, bo)
	c.now = c.now.Add(time.Second)
	c.loads(false, true, bo)
}

func testCacheKeepsLoadsApart(c cachedOffice) {
	c.assign("user:3", "a", "editor", "")
	must.OK(c, rbac.Assign(c.Context(), c.root, perms.ToGroup(rowperm.GroupWheel), "editor"))
	for _, cached := range []bool{false, true} {
		c.loads(true, cached, bo, perms.InOrg("a"))
		c.loads(false, cached, bo, perms.InOrg("b"))
		c.loads(true, cached, bo, perms.From(perms.Outside{Groups: []string{"wheel"}}))
		c.loads(true, cached, bo, perms.From(perms.Outside{Roles: []string{"editor"}}))
		c.loads(false, true, bo)
		if guest := must.Value(c.engine.Guest(c.Context())); !guest.IsGuest() || guest.IsRoot() {
			c.Error("the guest is somebody")
		}
	}

	_, err := c.engine.User(c.Context(), 9)
	must.Fail(c, err, rowperm.ErrUnknownUser)
	c.db.Run(c, "INSERT INTO t_user (c_uid) VALUES (9)")
	c.loads(false, false, 9)
}

func testCacheBypasses(c cachedOffice) {
	ctx := c.Context()
	must.OK(c, rbac.Assign(ctx, c.root, perms.ToUser(ann), rbac.Admin))
	c.loads(true, false, ann)
	c.db.Run(c, "DELETE FROM rowperm_assignments")
	stale := c.user(ann)
	must.Fail(c, rbac.Create(ctx, stale, rbac.Role("late")), rowperm.ErrForbidden)
	for _, fresh := range []*perms.User{
		must.Value(stale.Reload(ctx)), must.Value(c.engine.In(c.db.DB).User(ctx, ann)), must.Value(perms.Users(ctx, c.engine, []int{ann, bo}))[0],
	} {
		if must.Value(fresh.Has("editor", nil)) {
			c.Error("a load that must read the database did not")
		}
	}

	tx := must.Value(c.db.Begin(ctx))
	must.OK(c, rbac.Assign(ctx, c.root.In(tx), perms.ToUser(cy), "editor"))
	must.Value(c.engine.In(tx).User(ctx, cy))
	must.OK(c, tx.Rollback(ctx))
	c.loads(false, false, cy)
}

func testCacheSeesOwnChanges(c cachedOffice) {
	ctx, inA, inB := c.Context(), perms.InOrg("a"), perms.InOrg("b")
	rootA := must.Value(c.root.Reload(ctx, inA))
	c.loads(true, false, ann)
	c.loads(false, false, bo, inA)
	c.loads(false, false, bo, inB)

	must.OK(c, rbac.Revoke(ctx, c.root, perms.ToUser(ann), "editor"))
	must.OK(c, perms.Batch(ctx, c.root, func(root *perms.User) error {
		return perms.Grant(ctx, root, perms.Privilege{To: perms.ToUser(cy), Action: "read", On: perms.Row("note", 1)})
	}))
	c.loads(false, false, ann)
	c.loads(false, true, bo, inA)

	must.OK(c, rbac.Assign(ctx, rootA, perms.ToGroup(rowperm.GroupUser), "editor"))
	c.loads(true, false, bo, inA)
	c.loads(false, true, bo, inB)

	must.OK(c, perms.RemoveMember(ctx, c.root, rowperm.GroupUser, bo))
	c.loads(false, false, bo, inA)

	must.Value(schema.Protect(ctx, c.db.DB, schema.Table{Name: "t_user"}))
	root := must.Value(c.root.Reload(ctx))
	c.db.Run(c, "INSERT INTO t_user (c_uid) VALUES (7)")
	c.user(7)
	must.OK(c, perms.SetKey(ctx, root, "t_user", 7, 8))
	_, err := c.engine.User(ctx, 7)
	must.Fail(c, err, rowperm.ErrUnknownUser)
}

func testCacheLoadInFlight(c cachedOffice) {
	c.user(cy)
	c.watched.afterRead = func() { must.OK(c, rbac.Revoke(c.Context(), c.root, perms.ToUser(ann), "editor")) }
	c.loads(true, false, ann)
	c.loads(false, false, ann)
}

func TestConcurrentCachedLoads(t *testing.T) {
	eachOffice(t, func(o *office) {
		c, ctx := withCache(o), o.Context()
		var readers sync.WaitGroup
		var done atomic.Bool
		for range 2 {
			readers.Go(func() {
				for !done.Load() {
					c.load(ann)
					time.Sleep(50 * time.Microsecond)
				}
			})
		}
		defer readers.Wait()
		defer done.Store(true)
		for i := range 20 {
			roles := []string{"editor"}[:i%2]
			must.OK(o, rbac.Replace(ctx, o.root, perms.ToUser(ann), roles...))
			if editor, _ := c.load(ann); editor != (len(roles) > 0) {
				o.Fatal("a load missed a change that this engine had committed")
			}
		}
	})
}

func TestCacheOptions(t *testing.T) {
	ctx := t.Context()
	engine, db, remove := sample(ctx)
	defer remove()
	o, secret := &office{T: t, db: db}, make([]byte, 16)
	external := struct{ perms.ExternalCache }{}
	for _, options := range [][]perms.Option{
		{perms.WithUserCache(0)},
		{perms.WithUserCache(31 * time.Second)},
		{perms.WithExternalCache(external, secret)},
		{perms.WithUserCache(time.Second), perms.WithExternalCache(nil, secret)},
		{perms.WithUserCache(time.Second), perms.WithExternalCache(external, secret[1:])},
	} {
		_, err := perms.Open(ctx, db.DB, options...)
		must.Fail(o, err, rowperm.ErrInvalid)
	}
	cached := must.Value(perms.Open(ctx, db.DB, perms.WithUserCache(time.Minute), perms.WithMaxAge(2*time.Minute)))
	config := testdb.Postgres(t).Pool.Config().ConnConfig
	must.Fail(o, engine.Listen(ctx, config, nil), rowperm.ErrInvalid)
	must.Fail(o, cached.Listen(ctx, config, nil), rowperm.ErrInvalid)
	must.Fail(o, cached.Listen(ctx, nil, nil), rowperm.ErrInvalid)
}

func BenchmarkCachedUser(b *testing.B) {
	ctx := b.Context()
	_, db, remove := sample(ctx)
	defer remove()
	engine := must.Value(perms.Open(ctx, db.DB, perms.WithUserCache(cacheBound)))
	for b.Loop() {
		must.Value(must.Value(engine.User(ctx, 2)).Has(rbac.Admin, nil))
	}
}
