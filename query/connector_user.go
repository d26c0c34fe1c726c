package query

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// ForUser returns a database on which every call is guarded for one user, for code
// that passes no context. The pool must come from [Open] or [Connector], and lends
// a connection for each call or transaction.
//
// Make one for each request. It closes itself when ctx ends; if that may never
// happen, close it yourself. Closing it leaves the pool open.
//
// A call whose context names another user, or another organisation, is
// [rowperm.ErrRefused]. Once the user is stale, calls return [rowperm.ErrStale].
func ForUser(ctx context.Context, pool *sql.DB, user *perms.User) *sql.DB {
	l := &lender{pool: pool, user: user}
	db := sql.OpenDB(l)
	ready := make(chan struct{})
	defer close(ready)
	l.stop = context.AfterFunc(ctx, func() {
		<-ready // Close reads l.stop.
		_ = db.Close()
	})
	return db
}

// lender is the connector of a database that is bound to a user.
type lender struct {
	pool *sql.DB
	user *perms.User
	stop func() bool
}

func (l *lender) Connect(ctx context.Context) (driver.Conn, error) {
	if err := (*core.User)(l.user).Check(); err != nil {
		return nil, err
	}
	if l.pool == nil {
		return nil, errNotGuarded()
	}
	held, err := l.pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	lent := &loan{held: held}
	// The driver's connection is used after Raw returns. That is safe while it is
	// held, since the pool leaves a connection alone until it comes back.
	err = held.Raw(func(raw any) error {
		guarded, ok := raw.(*conn)
		if !ok {
			return errNotGuarded()
		}
		lent.conn = *guarded
		lent.bound = l.user
		return nil
	})
	if err != nil {
		return nil, errors.Join(err, held.Close())
	}
	return lent, nil
}

func errNotGuarded() error {
	return fault.Invalid("query.ForUser needs the pool from query.Open, or from sql.OpenDB(query.Connector(...))")
}

func (l *lender) Driver() driver.Driver { return l }

func (*lender) Open(string) (driver.Conn, error) {
	return nil, fault.Invalid("a database from query.ForUser opens no connections of its own; use its pool")
}

func (l *lender) Close() error {
	l.stop()
	return nil
}

// loan is a connection of the pool's, with a user bound to a copy of its state.
type loan struct {
	conn
	held *sql.Conn
}

// IsValid is false so that a connection is never kept idle, but closed, and so given back.
func (*loan) IsValid() bool { return false }

func (l *loan) Close() error {
	if l.broken {
		// This closes the connection, and takes it out of the pool.
		_ = l.held.Raw(func(any) error { return driver.ErrBadConn })
		return nil
	}
	return l.held.Close()
}

// sameUser reports whether two loads are of one user in one organisation.
func sameUser(a, b *perms.User) bool {
	x, y := (*core.User)(a), (*core.User)(b)
	return x == y || x.Check() == nil && y.Check() == nil && x.Actor() == y.Actor() && x.Org() == y.Org()
}
