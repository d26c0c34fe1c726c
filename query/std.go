package query

import (
	"context"
	"database/sql"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/util/bypass"
)

// StdConn is what *sql.DB, *sql.Conn and *sql.Tx have in common.
type StdConn interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
}

// StdHandle has the methods of a *sql.DB that take a context, and guards every
// statement for the user in it. With no user there, it returns
// [rowperm.ErrNoUser]. The database's own errors are passed on as they are.
type StdHandle struct {
	conn  StdConn
	guard guard
}

// Std returns a guarded handle on a pool, a connection or a transaction. For code
// that needs a real *sql.DB, or prepares statements, see [Open].
func Std(conn StdConn) *StdHandle {
	handle := &StdHandle{conn: conn}
	if pool, ok := conn.(*sql.DB); ok {
		handle.guard = guardOf(pool)
	}
	return handle
}

// With returns a handle that also has these options, as its transactions will.
func (h *StdHandle) With(options ...Option) *StdHandle {
	return &StdHandle{h.conn, h.guard.with(options)}
}

// guarded guards a statement for the user in the context. The context that it
// returns keeps a connector from guarding the statement again.
func (h *StdHandle) guarded(ctx context.Context, query string, args []any) (context.Context, string, []any, error) {
	if isUnguarded(ctx) {
		return ctx, query, args, nil
	}
	options, args := splitPgxOptions(args)
	query, args, err := h.guard.forContext(ctx, query, args)
	if options != nil {
		args = slices.Concat(options, []any{pgxOnly{args}})
	}
	return bypass.With(ctx, bypass.Pass{SQL: query, Strict: h.guard.strict}), query, args, err
}

// ExecContext guards and runs a statement.
func (h *StdHandle) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	ctx, query, args, err := h.guarded(ctx, query, args)
	if err != nil {
		return nil, err
	}
	result, err := h.conn.ExecContext(ctx, query, args...)
	if rewrite.Skipped(err) {
		return skipped{}, nil
	}
	return result, translated(err)
}

// QueryContext guards and runs a query.
func (h *StdHandle) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	ctx, query, args, err := h.guarded(ctx, query, args)
	if err != nil {
		return nil, err
	}
	if rewrite.MayFail(query) {
		db := sql.OpenDB(relay{conn: h.conn, args: args})
		defer db.Close()
		return db.QueryContext(ctx, query)
	}
	return h.conn.QueryContext(ctx, query, args...)
}

// QueryRowContext guards and runs a query. A hidden row gives sql.ErrNoRows.
func (h *StdHandle) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	ctx, query, args, err := h.guarded(ctx, query, args)
	if err != nil || rewrite.MayFail(query) {
		db := sql.OpenDB(relay{conn: h.conn, args: args, err: err})
		defer db.Close()
		return db.QueryRowContext(ctx, query)
	}
	return h.conn.QueryRowContext(ctx, query, args...)
}

// PrepareContext is refused, since a prepared statement outlives its user. It
// is here because sqlc's interface asks for it. A database from [Open] can prepare.
func (h *StdHandle) PrepareContext(ctx context.Context, query string) (*sql.Stmt, error) {
	if !isUnguarded(ctx) {
		return nil, errPrepare()
	}
	return h.conn.PrepareContext(ctx, query)
}

// BeginTx starts a transaction whose statements are guarded too. The handle
// must not be on a transaction.
func (h *StdHandle) BeginTx(ctx context.Context, options *sql.TxOptions) (*StdTx, error) {
	conn, ok := h.conn.(interface {
		BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
	})
	if !ok {
		return nil, fault.Invalid("the handle is already in a transaction")
	}
	tx, err := conn.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	return &StdTx{StdHandle{tx, h.guard}, tx}, nil
}

// StdTx is a guarded handle on a transaction.
type StdTx struct {
	StdHandle
	tx *sql.Tx
}

// Commit commits the transaction.
func (t *StdTx) Commit() error { return t.tx.Commit() }

// Rollback aborts the transaction.
func (t *StdTx) Rollback() error { return t.tx.Rollback() }
