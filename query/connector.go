package query

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"sync/atomic"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/util/lru"
)

// Open is [sql.Open] for a database on which every statement is guarded. See [Connector].
func Open(driverName, dataSourceName string, options ...Option) (*sql.DB, error) {
	// Only a database can tell which driver has a name. This one never connects.
	named, err := sql.Open(driverName, dataSourceName)
	if err != nil {
		return nil, err
	}
	registered := named.Driver()
	if err := named.Close(); err != nil {
		return nil, err
	}
	var inner driver.Connector = dsnConnector{registered, dataSourceName}
	if opener, ok := registered.(driver.DriverContext); ok {
		if inner, err = opener.OpenConnector(dataSourceName); err != nil {
			return nil, err
		}
	}
	return sql.OpenDB(Connector(inner, options...)), nil
}

// Connector wraps a driver's connector, so that [sql.OpenDB] gives a database on
// which every statement is guarded: on the pool, a connection, a transaction or a
// prepared statement. Any library that takes a *sql.DB can use it.
//
// The user comes from each call's context. Inside a transaction, a call that has
// none takes the one given to BeginTx. With no user at all, the result is
// [rowperm.ErrNoUser]. A prepared statement is guarded at each run, for that
// run's user, and reaches the server only then.
//
// Two things go round the guard: a context from [Unguarded], and [sqldb.Std],
// through which rowperm's own functions work on the same database.
// [sql.Conn.Raw] does not reach the driver's connection.
func Connector(inner driver.Connector, options ...Option) driver.Connector {
	var below guard
	if guarded, ok := inner.(*connector); ok {
		inner, below = guarded.inner, guarded.guard
	}
	return &connector{inner: inner, guard: below.with(options), seen: lru.NewSeen()}
}

// guardOf returns the options of a pool that is guarded. Any other has none.
func guardOf(pool *sql.DB) guard {
	if pool == nil {
		return guard{}
	}
	switch d := pool.Driver().(type) {
	case guardedDriver:
		return d.of.guard
	case *lender:
		return guardOf(d.pool)
	}
	return guard{}
}

type connector struct {
	inner driver.Connector
	guard guard
	// traits is nil until the first connection is made.
	traits atomic.Pointer[traits]
	seen   *lru.Seen
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	if c.inner == nil {
		return nil, fault.Invalid("query.Connector was given a nil connector")
	}
	inner, err := c.inner.Connect(ctx)
	if err != nil {
		return nil, err
	}
	guarded := &conn{connector: c, inner: inner, pgxCaches: pgxCaches(inner)}
	guarded.asker = guarded.value
	if c.traits.Load() == nil {
		found, err := guarded.probe(ctx)
		if err != nil {
			return nil, errors.Join(err, inner.Close())
		}
		c.traits.Store(found)
	}
	return guarded, nil
}

// Driver hides the inner driver, whose Open would give a bare connection.
func (c *connector) Driver() driver.Driver { return guardedDriver{c} }

func (c *connector) Close() error {
	if closer, ok := c.inner.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

type guardedDriver struct{ of *connector }

func (d guardedDriver) Open(name string) (driver.Conn, error) {
	// Another name may mean other settings, so its traits are found anew.
	other := &connector{inner: dsnConnector{d.of.inner.Driver(), name}, guard: d.of.guard, seen: d.of.seen}
	return other.Connect(context.Background())
}

// dsnConnector is the connector of a driver that has none of its own.
type dsnConnector struct {
	driver driver.Driver
	name   string
}

func (c dsnConnector) Connect(context.Context) (driver.Conn, error) { return c.driver.Open(c.name) }
func (c dsnConnector) Driver() driver.Driver                        { return c.driver }
