package query

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// PgxConn is what *pgxpool.Pool, *pgxpool.Conn, *pgx.Conn and pgx.Tx have in common.
type PgxConn interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
	CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, rows pgx.CopyFromSource) (int64, error)
	Begin(ctx context.Context) (pgx.Tx, error)
}

// PgxHandle has the methods of a pgx pool, and guards every statement for the
// user in its context. With no user there, it returns [rowperm.ErrNoUser].
// The database's own errors are passed on as they are.
type PgxHandle struct {
	conn  PgxConn
	guard guard
}

// Pgx returns a guarded handle on a pool, a connection or a transaction.
func Pgx(conn PgxConn) *PgxHandle { return &PgxHandle{conn: conn} }

// With returns a handle that also has these options, as its transactions will.
func (h *PgxHandle) With(options ...Option) *PgxHandle {
	return &PgxHandle{h.conn, h.guard.with(options)}
}

// Exec guards and runs a statement.
func (h *PgxHandle) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	sql, args, err := h.guarded(ctx, sql, args)
	if err != nil {
		return pgconn.CommandTag{}, err
	}
	tag, err := h.conn.Exec(ctx, sql, args...)
	return tag, translated(err)
}

// Query guards and runs a query. As in pgx, the rows are never nil and repeat the error.
func (h *PgxHandle) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	sql, args, err := h.guarded(ctx, sql, args)
	if err != nil {
		return failedRows{err}, err
	}
	if rewrite.MayFail(sql) {
		return translateRows(h.conn.Query(ctx, sql, args...))
	}
	return h.conn.Query(ctx, sql, args...)
}

// QueryRow guards and runs a query. A hidden row gives pgx.ErrNoRows.
func (h *PgxHandle) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	sql, args, err := h.guarded(ctx, sql, args)
	if err != nil {
		return failedRows{err}
	}
	if rewrite.MayFail(sql) {
		return translatedRow{h.conn.QueryRow(ctx, sql, args...)}
	}
	return h.conn.QueryRow(ctx, sql, args...)
}

// SendBatch guards every query of a batch, and sends none if one is refused.
// The batch itself is not changed. One that begins a transaction is refused: call
// [PgxHandle.Begin] first.
func (h *PgxHandle) SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults {
	if isUnguarded(ctx) {
		return h.conn.SendBatch(ctx, batch)
	}
	guarded := &pgx.Batch{}
	for _, queued := range batch.QueuedQueries {
		sql, args, err := h.guard.forContext(ctx, queued.SQL, queued.Arguments)
		if err != nil {
			return failedBatch{err}
		}
		guarded.Queue(sql, args...).Fn = translateCallback(queued.Fn)
	}
	return translatedBatch{h.conn.SendBatch(ctx, guarded)}
}

// Begin starts a transaction, or a savepoint inside one, whose statements are
// guarded too. Its Conn is nil, and it refuses Prepare.
func (h *PgxHandle) Begin(ctx context.Context) (pgx.Tx, error) {
	return h.guardTx(h.conn.Begin(ctx))
}

// BeginTx is Begin with options. The handle must not be on a transaction.
func (h *PgxHandle) BeginTx(ctx context.Context, options pgx.TxOptions) (pgx.Tx, error) {
	conn, ok := h.conn.(interface {
		BeginTx(context.Context, pgx.TxOptions) (pgx.Tx, error)
	})
	if !ok {
		return nil, fault.Invalid("the handle is already in a transaction; use Begin for a savepoint")
	}
	return h.guardTx(conn.BeginTx(ctx, options))
}

// guarded guards a statement for the user in the context.
func (h *PgxHandle) guarded(ctx context.Context, sql string, args []any) (string, []any, error) {
	if isUnguarded(ctx) {
		return sql, args, nil
	}
	options, args := splitPgxOptions(args)
	sql, args, err := h.guard.forContext(ctx, sql, args)
	if options != nil {
		args = append(options, args...)
	}
	return sql, args, err
}

// pgxTx does not embed the transaction: a method that pgx adds must not slip through unguarded.
type pgxTx struct {
	*PgxHandle
	tx pgx.Tx
}

func (h *PgxHandle) guardTx(tx pgx.Tx, err error) (pgx.Tx, error) {
	if err != nil {
		return nil, err
	}
	return pgxTx{&PgxHandle{tx, h.guard}, tx}, nil
}

func (t pgxTx) Commit(ctx context.Context) error   { return t.tx.Commit(ctx) }
func (t pgxTx) Rollback(ctx context.Context) error { return t.tx.Rollback(ctx) }
func (t pgxTx) LargeObjects() pgx.LargeObjects     { return t.tx.LargeObjects() }
func (pgxTx) Conn() *pgx.Conn                      { return nil }

func (t pgxTx) Prepare(ctx context.Context, name, sql string) (*pgconn.StatementDescription, error) {
	if !isUnguarded(ctx) {
		return nil, errPrepare()
	}
	return t.tx.Prepare(ctx, name, sql)
}
