package sqldb

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowperm/rowperm/internal/util/spare"
)

// PgxConn is what *pgxpool.Pool, *pgxpool.Conn, *pgx.Conn and pgx.Tx have in common.
type PgxConn interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	Begin(ctx context.Context) (pgx.Tx, error)
}

// Pgx adapts a pgx pool, connection or transaction, in any query execution mode.
func Pgx(conn PgxConn) DB { return pgxDB{conn, spare.Of(conn, false)} }

type pgxDB struct {
	conn PgxConn
	spare.Handle
}

func (pgxDB) Dialect() Dialect { return Postgres }

func (db pgxDB) Exec(ctx context.Context, sql string, args ...any) (int64, error) {
	tag, err := db.conn.Exec(ctx, sql, args...)
	return tag.RowsAffected(), err
}

func (db pgxDB) Query(ctx context.Context, sql string, args ...any) (Rows, error) {
	rows, err := db.conn.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	return pgxRows{rows}, nil
}

func (db pgxDB) Begin(ctx context.Context) (Tx, error) {
	tx, err := db.begin(ctx)
	if err != nil {
		return nil, err
	}
	return pgxTx{pgxDB{conn: tx}, tx}, nil
}

// begin asks for READ COMMITTED whatever the server's default: a change reads
// after taking its lock, and must see what the last holder wrote.
func (db pgxDB) begin(ctx context.Context) (pgx.Tx, error) {
	type beginner interface {
		BeginTx(context.Context, pgx.TxOptions) (pgx.Tx, error)
	}
	conn, ok := db.conn.(beginner)
	if !ok {
		return db.conn.Begin(ctx)
	}
	single, _ := db.conn.(*pgx.Conn)
	if pooled, ok := db.conn.(interface{ Conn() *pgx.Conn }); ok {
		single = pooled.Conn()
	}
	if single != nil && single.PgConn().TxStatus() != 'I' {
		// A second BEGIN is only a warning, and our COMMIT would end the caller's transaction.
		return nil, errors.New("the connection is inside a transaction: pass the pgx.Tx to sqldb.Pgx instead")
	}
	return conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.ReadCommitted})
}

type pgxTx struct {
	pgxDB
	tx pgx.Tx
}

func (t pgxTx) Commit(ctx context.Context) error { return t.tx.Commit(ctx) }

func (t pgxTx) Rollback(ctx context.Context) error {
	if err := t.tx.Rollback(ctx); !errors.Is(err, pgx.ErrTxClosed) {
		return err
	}
	return nil
}

type pgxRows struct{ pgx.Rows }

func (r pgxRows) Columns() ([]string, error) {
	fields := r.FieldDescriptions()
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return names, r.Err()
}

func (r pgxRows) Close() error {
	r.Rows.Close()
	return r.Err()
}
