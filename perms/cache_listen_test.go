package perms_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// line is the listener's way to the test server, which the test can cut or mute.
type line struct {
	conn         atomic.Pointer[net.Conn]
	cut, muted   atomic.Bool
	latestReport atomic.Value
}

type mutableConn struct {
	net.Conn
	muted *atomic.Bool
}

func (c mutableConn) Read(p []byte) (int, error) {
	for {
		if n, err := c.Conn.Read(p); err != nil || !c.muted.Load() {
			return n, err
		}
	}
}

// listeningOffice has a clock that stands still, so only the listener can evict.
func listeningOffice(t *testing.T) cachedOffice {
	t.Parallel()
	o := &office{T: t, db: testdb.Postgres(t), now: time.Now()}
	o.db.Script(t, officeSQL)
	must.OK(o, schema.Migrate(t.Context(), o.db.DB))
	o.db.Script(t, "INSERT INTO rowperm_orgs (name) VALUES ('a'), ('b')")
	return withCache(o)
}

func (c cachedOffice) listen(config *pgx.ConnConfig) (l *line, stop func()) {
	l = &line{}
	l.latestReport.Store("")
	dial := config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		if l.cut.Load() {
			return nil, errors.New("the line is cut")
		}
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		l.conn.Store(&conn)
		return mutableConn{conn, &l.muted}, nil
	}
	ctx, cancel := context.WithCancel(c.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := c.engine.Listen(ctx, config, func(err error) { l.latestReport.Store(err.Error()) }); err != nil {
			c.Error(err)
		}
	})
	c.Cleanup(running.Wait)
	c.eventually("the listener connects", func() bool { return l.conn.Load() != nil })
	return l, func() {
		cancel()
		running.Wait()
	}
}

func (c cachedOffice) eventually(what string, happened func() bool) {
	c.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.Fatal("never happened: " + what)
		}
	}
}

// settles waits until the cache gives this answer.
func (c cachedOffice) settles(want bool, id int, options ...perms.UserOption) {
	c.Helper()
	c.eventually("the cache answers", func() bool {
		editor, cached := c.load(id, options...)
		return cached && editor == want
	})
}

func (c cachedOffice) reports(l *line, text string) {
	c.Helper()
	c.eventually("a report of "+text, func() bool { return strings.Contains(l.latestReport.Load().(string), text) })
}

func TestConcurrentListenerEvicts(t *testing.T) {
	c := listeningOffice(t)
	_, stop := c.listen(c.db.Pool.Config().ConnConfig)
	must.Fail(c, c.engine.Listen(t.Context(), c.db.Pool.Config().ConnConfig, nil), rowperm.ErrConflict)
	inA, inB := perms.InOrg("a"), perms.InOrg("b")
	c.settles(true, ann)
	c.settles(false, bo, inA)
	c.settles(false, bo, inB)

	c.db.Run(t, "DELETE FROM rowperm_assignments")
	c.settles(false, ann)
	c.assign("group:4", "a", "editor", "")
	c.settles(true, bo, inA)
	c.loads(false, true, bo, inB)

	c.db.Run(t, "UPDATE t_user SET c_group_memberships = 0 WHERE c_uid = 3")
	c.settles(false, bo, inA)
	c.db.Run(t, "UPDATE rowperm_items SET is_default = 1 WHERE name = 'editor'")
	c.settles(true, bo, inB)
	c.db.Run(t, "DELETE FROM t_user WHERE c_uid = 3")
	c.eventually("a deleted user is unknown", func() bool {
		_, err := c.engine.User(t.Context(), bo, inB)
		return errors.Is(err, rowperm.ErrUnknownUser)
	})

	c.settles(true, ann)
	stop()
	c.loads(true, false, ann)
}

func TestConcurrentListenerAndLoadInFlight(t *testing.T) {
	c := listeningOffice(t)
	c.listen(c.db.Pool.Config().ConnConfig)
	c.settles(false, bo)
	c.watched.afterRead = func() {
		c.db.Run(t, "UPDATE rowperm_assignments SET subject = 'user:3'")
		c.db.Run(t, "INSERT INTO rowperm_assignments (subject, item_id) SELECT 'user:4', item_id FROM rowperm_assignments")
		c.settles(true, bo)
		c.settles(true, cy)
	}
	c.loads(true, false, ann)
	c.settles(false, ann)
}

func TestConcurrentListenerFailsSafe(t *testing.T) {
	for name, fail := range map[string]func(cachedOffice, *line){
		"cut": func(c cachedOffice, l *line) {
			l.cut.Store(true)
			must.OK(c, (*l.conn.Load()).Close())
			c.reports(l, "the line is cut")
		},
		"silent": func(c cachedOffice, l *line) {
			l.cut.Store(true)
			l.muted.Store(true)
			c.reports(l, "no heartbeat")
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := listeningOffice(t)
			l, _ := c.listen(c.db.Pool.Config().ConnConfig)
			c.settles(true, ann)
			fail(c, l)
			c.db.Run(t, "DELETE FROM rowperm_assignments")
			c.loads(false, false, ann)
			c.loads(false, false, ann)

			// The change was never announced to it, so only forgetting everybody makes this right.
			l.muted.Store(false)
			l.cut.Store(false)
			c.settles(false, ann)
		})
	}
}

func TestConcurrentListenerOnAnotherDatabase(t *testing.T) {
	listeningOffice(t).neverCaches(testdb.Postgres(t).Pool.Config().ConnConfig)
}

func (c cachedOffice) neverCaches(config *pgx.ConnConfig) {
	l, _ := c.listen(config)
	c.eventually("the listener gives up", func() bool {
		c.loads(true, false, ann)
		time.Sleep(50 * time.Millisecond)
		return strings.Contains(l.latestReport.Load().(string), "no heartbeat")
	})
}

func TestListenerBehindPgBouncer(t *testing.T) {
	t.Parallel()
	testdb.Long(t)
	postgres, err := server.StartPostgres()
	testdb.Keep(t, postgres, err)
	pooler, err := postgres.StartPgBouncer()
	testdb.Keep(t, pooler, err)
	o := &office{T: t, db: testdb.Connect(t, postgres.URL()), now: time.Now()}
	o.db.Script(t, officeSQL)
	must.OK(o, schema.Migrate(t.Context(), o.db.DB))
	withCache(o).neverCaches(must.Value(pgx.ParseConfig(pooler.URL())))
}
