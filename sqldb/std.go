package sqldb

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/rowperm/rowperm/internal/util/bypass"
	"github.com/rowperm/rowperm/internal/util/spare"
)

// StdConn is what *sql.DB, *sql.Conn and *sql.Tx have in common.
type StdConn interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Std adapts a database/sql pool, connection or transaction. The application
// imports the driver: pgx's stdlib, modernc.org/sqlite or go-sql-driver/mysql.
//
// The result is a bare connection, even if the pool comes from query.Open or
// query.Connector: what is run through it is not guarded. Give it to rowperm's
// functions, and run your own statements on the pool.
func Std(conn StdConn, dialect Dialect) DB {
	conn = underlying(conn)
	// On SQLite a second connection may wait for the first one's lock, or open another database in memory.
	return stdDB{conn, dialect, spare.Of(conn, dialect == SQLite)}
}

// underlying returns the pool below GORM's cache of prepared statements. That has a
// BeginTx of its own kind, and would be taken for a transaction that is open.
func underlying(conn StdConn) StdConn {
	cache, wraps := conn.(interface{ GetDBConn() (*sql.DB, error) })
	if _, inTx := conn.(driver.Tx); wraps && !inTx {
		if pool, err := cache.GetDBConn(); err == nil {
			return pool
		}
	}
	return conn
}

type stdDB struct {
	conn    StdConn
	dialect Dialect
	spare.Handle
}

func (db stdDB) Dialect() Dialect { return db.dialect }

// bare returns a context with which a guarded connector leaves a statement as it stands.
func (db stdDB) bare(ctx context.Context, query string) context.Context {
	return bypass.With(ctx, bypass.Pass{SQL: query, Dialect: string(db.dialect)})
}

// control runs a statement that controls a transaction.
func (db stdDB) control(ctx context.Context, query string) error {
	_, err := db.conn.ExecContext(db.bare(ctx, query), query)
	return err
}

func (db stdDB) Exec(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := db.conn.ExecContext(db.bare(ctx, query), query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (db stdDB) Query(ctx context.Context, query string, args ...any) (Rows, error) {
	rows, err := db.conn.QueryContext(db.bare(ctx, query), query, args...) //nolint:rowserrcheck // The caller reads them.
	if err != nil {
		return nil, err
	}
	return rows, nil
}

func (db stdDB) Begin(ctx context.Context) (Tx, error) {
	type beginner interface {
		BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
	}
	conn, ok := db.conn.(beginner)
	if !ok {
		return db.savepoint(ctx)
	}
	// A change reads after taking its lock, and must see what the last holder wrote.
	options := &sql.TxOptions{Isolation: sql.LevelReadCommitted}
	if db.dialect == SQLite {
		options = nil
	}
	tx, err := conn.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	begun := stdTx{stdDB{conn: tx, dialect: db.dialect}, tx}
	if db.dialect == SQLite {
		// database/sql cannot ask for the write lock, and a transaction that reads first
		// fails at once, without waiting, when it later needs it.
		if err := begun.control(ctx, "ROLLBACK; BEGIN IMMEDIATE"); err != nil {
			// The driver expects an open transaction to roll back.
			_ = begun.control(context.WithoutCancel(ctx), "BEGIN")
			_ = tx.Rollback()
			return nil, err
		}
	}
	return begun, nil
}

type stdTx struct {
	stdDB
	tx *sql.Tx
}

func (t stdTx) Commit(context.Context) error { return t.tx.Commit() }

func (t stdTx) Rollback(context.Context) error {
	if err := t.tx.Rollback(); !errors.Is(err, sql.ErrTxDone) {
		return err
	}
	return nil
}

type savepoint struct {
	stdDB
	name string
	done bool
}

func (db stdDB) savepoint(ctx context.Context) (Tx, error) {
	// MySQL forgets an outer savepoint whose name is reused.
	point := &savepoint{stdDB: db, name: "SAVEPOINT rowperm_" + rand.Text()}
	if err := db.control(ctx, point.name); err != nil {
		return nil, err
	}
	return point, nil
}

func (s *savepoint) Commit(ctx context.Context) error {
	if s.done {
		return sql.ErrTxDone
	}
	err := s.control(ctx, "RELEASE "+s.name)
	s.done = err == nil
	return err
}

func (s *savepoint) Rollback(ctx context.Context) error {
	if s.done {
		return nil
	}
	if err := s.control(ctx, "ROLLBACK TO "+s.name); err != nil {
		return err
	}
	return s.Commit(ctx)
}
