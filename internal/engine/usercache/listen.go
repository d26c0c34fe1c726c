package usercache

import (
	"context"
	"crypto/rand"
	"errors"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

const (
	changeChannel = "rowperm"
	beatInterval  = time.Second
	// trustWindow is how long the cache may be used after a heartbeat that came back was sent.
	trustWindow    = 3 * time.Second
	reconnectPause = 500 * time.Millisecond
)

var errSilent = errors.New("no heartbeat came back: the listener needs a direct connection to the engine's database, " +
	"not one through a pooler in transaction mode")

// listenerHealth says whether announcements of changes are arriving. It goes by the system's clock, whatever the engine's.
type listenerHealth struct {
	running atomic.Bool
	// until is nil if nobody has ever listened.
	until atomic.Pointer[time.Time]
}

// lapsed reports whether a listener was started, and no heartbeat has come back within the trust window.
func (h *listenerHealth) lapsed() bool {
	until := h.until.Load()
	return until != nil && !time.Now().Before(*until)
}

func (h *listenerHealth) fail() { h.until.Store(&time.Time{}) }

// Listen evicts users as PostgreSQL announces changes, until the context ends.
func (c *Cache) Listen(ctx context.Context, config *pgconn.Config, report func(error)) error {
	switch {
	case c == nil:
		return fault.Invalid("there is no cache to keep fresh: open the engine with perms.WithUserCache")
	case !c.store.Dialect.Announces:
		return fault.Invalid("only PostgreSQL announces changes")
	case !c.health.running.CompareAndSwap(false, true):
		return fault.New(rowperm.ErrConflict, "", "the engine has a listener already")
	}
	defer c.health.running.Store(false)
	c.health.fail()
	for {
		session := &listener{Cache: c, channel: "rowperm_" + strings.ToLower(rand.Text())}
		err := session.run(ctx, config.Copy())
		if ctx.Err() != nil {
			return nil //nolint:nilerr // Ending the context is how a listener is stopped.
		}
		if report != nil {
			report(fault.Database(err))
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(reconnectPause):
		}
	}
}

// listener receives announcements on one connection, until that is lost.
//
// Its heartbeats go out through the engine's own handle. Notifications arrive in the order of
// their commits, so one that comes back proves that every earlier change to that database has been received.
type listener struct {
	*Cache
	channel string
	started time.Time
}

func (l *listener) run(ctx context.Context, config *pgconn.Config) error {
	config.OnNotification = l.receive
	l.started = time.Now()
	conn, err := l.connect(ctx, config)
	if err != nil {
		return err
	}
	// Whatever changed while nobody listened is unknown.
	l.Forget([]string{store.Everybody}, false)

	ctx, stop := context.WithCancelCause(ctx)
	var beating sync.WaitGroup
	beating.Go(func() { stop(l.beat(ctx)) })
	for err == nil {
		err = conn.WaitForNotification(ctx)
	}
	l.health.fail()
	stop(err)
	beating.Wait()
	disconnect(ctx, conn)
	return context.Cause(ctx)
}

func (l *listener) connect(ctx context.Context, config *pgconn.Config) (*pgconn.PgConn, error) {
	const timeout = 15 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := conn.Exec(ctx, "LISTEN "+changeChannel+"; LISTEN "+l.channel).Close(); err != nil {
		disconnect(ctx, conn)
		return nil, err
	}
	return conn, nil
}

func disconnect(ctx context.Context, conn *pgconn.PgConn) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = conn.Close(ctx)
}

func (l *listener) receive(_ *pgconn.PgConn, n *pgconn.Notification) {
	switch n.Channel {
	case changeChannel:
		l.Forget([]string{n.Payload}, false)
	case l.channel:
		if sent, err := strconv.ParseInt(n.Payload, 10, 64); err == nil && time.Duration(sent) <= time.Since(l.started) {
			l.health.until.Store(new(l.started.Add(time.Duration(sent) + trustWindow)))
		}
	}
}

// beat sends heartbeats until one fails, they stop coming back, or the context ends.
func (l *listener) beat(ctx context.Context) error {
	first := time.Now()
	ticker := time.NewTicker(beatInterval)
	defer ticker.Stop()
	for {
		if time.Since(first) > trustWindow && l.health.lapsed() {
			return errSilent
		}
		limited, cancel := context.WithTimeout(ctx, trustWindow)
		_, err := l.store.Exec(limited, "SELECT pg_notify(?, ?)", l.channel, strconv.FormatInt(int64(time.Since(l.started)), 10))
		cancel()
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
	}
}
