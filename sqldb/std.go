package sqldb

import (
	"context"
	"crypto/rand"
	"database/sql"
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
	// On SQLite a second connection may wait for the first one's lock, or open another database in memory.
	return stdDB{conn, dialect, spare.Of(conn, dialect == SQLite)}
}

type stdDB struct {
	conn    StdConn
	dialect Dialect
	spare.Handle
}

func (db stdDB) Dialect() Dialect { return db.dialect }

// execBare runs a statement that a guarded connector must leave as it stands.
func execBare(ctx context.Context, conn StdConn, query string, args ...any) (sql.Result, error) {
	return conn.ExecContext(bypass.For(ctx, query), query, args...)
}

func (db stdDB) Exec(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := execBare(ctx, db.conn, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (db stdDB) Query(ctx context.Context, query string, args ...any) (Rows, error) {
	rows, err := db.conn.QueryContext(bypass.For(ctx, query), query, args...) //nolint:rowserrcheck // The caller reads them.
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
	if db.dialect == SQLite {
		// database/sql cannot ask for the write lock, and a transaction that reads first
		// fails at once, without waiting, when it later needs it.
		if _, err := execBare(ctx, tx, "ROLLBACK; BEGIN IMMEDIATE"); err != nil {
			// The driver expects an open transaction to roll back.
			_, _ = execBare(context.WithoutCancel(ctx), tx, "BEGIN")
			_ = tx.Rollback()
			return nil, err
		}
	}
	return stdTx{stdDB{conn: tx, dialect: db.dialect}, tx}, nil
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
	if _, err := execBare(ctx, db.conn, point.name); err != nil {
		return nil, err
	}
	return point, nil
}

func (s *savepoint) Commit(ctx context.Context) error {
	if s.done {
		return sql.ErrTxDone
	}
	_, err := execBare(ctx, s.conn, "RELEASE "+s.name)
	s.done = err == nil
	return err
}

func (s *savepoint) Rollback(ctx context.Context) error {
	if s.done {
		return nil
	}
	if _, err := execBare(ctx, s.conn, "ROLLBACK TO "+s.name); err != nil {
		return err
	}
	return s.Commit(ctx)
}
