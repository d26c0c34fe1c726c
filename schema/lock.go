package schema

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

const (
	// postgresLock is "rowperm" in ASCII. It lasts for the transaction only, so a pooler cannot strand it.
	postgresLock = "SELECT pg_advisory_xact_lock(32210706256392813)"
	// mysqlLock is a lock name, which has at most 64 characters and is shared by the whole server.
	mysqlLock      = "CONCAT('rowperm.', LEFT(SHA2(DATABASE(), 256), 32))"
	releaseTimeout = 5 * time.Second
)

// withSchemaLock runs DDL while no other process runs rowperm's: in one
// transaction where the database allows, and on MySQL on one connection.
func withSchemaLock(ctx context.Context, s store.Store, work func(locked store.Store) error) error {
	if s.Dialect.Name == sqldb.MySQL {
		return withMySQLLock(ctx, s, work)
	}
	return s.Tx(ctx, func(tx store.Store) error {
		if s.Dialect.Name == sqldb.Postgres {
			if _, err := tx.Exec(ctx, postgresLock); err != nil {
				return err
			}
		}
		return work(tx)
	})
}

func withMySQLLock(ctx context.Context, s store.Store, work func(locked store.Store) error) error {
	inside, err := introspect.InTransaction(ctx, s)
	if err != nil {
		return err
	}
	if inside {
		return fault.Invalid("MySQL would commit the open transaction at the first DDL statement: call this outside one")
	}
	// The transaction only pins a connection. If ctx could end it, database/sql
	// would put the connection back in the pool with the lock still held.
	pinning, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, cancel)
	return s.Tx(pinning, func(conn store.Store) error {
		stop()
		defer func() {
			ctx, cancel := context.WithTimeout(pinning, releaseTimeout)
			defer cancel()
			_, _ = conn.Exec(ctx, "DO RELEASE_LOCK("+mysqlLock+")")
		}()
		var locked sql.NullInt64
		if _, err := conn.One(ctx, []any{&locked}, "SELECT GET_LOCK("+mysqlLock+", 86400)"); err != nil {
			return err
		}
		if locked.Int64 != 1 {
			return fault.New(rowperm.ErrConflict, "", "another process is still changing the schema")
		}
		return work(conn)
	})
}

// hasSQLState reports whether PostgreSQL failed with one of the codes.
func hasSQLState(err error, codes ...string) bool {
	var failure interface{ SQLState() string }
	return errors.As(err, &failure) && slices.Contains(codes, failure.SQLState())
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return fault.Database(ctx.Err())
	case <-time.After(d):
		return nil
	}
}
