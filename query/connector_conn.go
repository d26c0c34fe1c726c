package query

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/util/bypass"
	"github.com/rowperm/rowperm/perms"
)

// conn is a guarded connection. It does not embed the driver's, so that no method
// slips through. database/sql never uses it from two goroutines at once.
type conn struct {
	connector *connector
	inner     driver.Conn
	pgxCaches bool
	// asker is value, and given is room for a call's arguments. Both save an allocation at each call.
	asker rewrite.Asker
	given [8]any
	// bound is the user of a database from ForUser, and txUser that of the open transaction.
	bound, txUser *perms.User
	inTx          bool
	// broken is set once the connection must not go back to the pool.
	broken bool
}

// call is a statement as the driver gets it.
type call struct {
	sql  string
	args []driver.NamedValue
	// mustPrepare has the server bind the arguments, and not the driver.
	mustPrepare bool
	// uncached keeps the statement out of pgx's cache.
	uncached bool
}

// guarded is the one way from a caller's statement to the driver.
func (c *conn) guarded(ctx context.Context, text string, args []driver.NamedValue) (call, error) {
	pass, passed := bypass.For(ctx, text)
	if ours := c.connector.traits.Load().dialect; passed && pass.Dialect != "" && pass.Dialect != string(ours) {
		return call{}, fault.Invalid("sqldb.Std was given the dialect %s, and this database is %s", pass.Dialect, ours)
	}
	if passed && pass.Dialect != "" || stillUnguarded(ctx) {
		return call{sql: text, args: args}, nil
	}
	user, err := c.user(ctx)
	if err == nil && passed && c.connector.guard.strict && !pass.Strict {
		err = fault.Invalid("the database is strict, and the handle on it is not; " +
			"leave query.Std out, since the database guards by itself, or add With(query.Strict())")
	}
	if err != nil {
		text, _, err = unlessHarmless(text, appendPlain(nil, args), err)
		return call{sql: text}, err
	}
	if passed {
		return call{sql: text, args: args}, nil
	}
	defer clear(c.given[:])
	options, given := splitPgxOptions(appendPlain(c.given[:0], args))
	request := rewrite.Request{Text: text, Args: given}
	if !c.inTx {
		request.Ask = c.asker
	}
	guarded, values, err := c.connector.guard.statement(ctx, user, request)
	if err != nil {
		return call{}, err
	}
	// A text without arguments may have its values written in, as Bun's have.
	inline := len(args) == 0
	return call{
		sql:         guarded,
		args:        numbered(options, values),
		mustPrepare: c.connector.traits.Load().pastesArguments && len(values) > 0 && confusesPasting(text, inline),
		uncached:    c.pgxCaches && inline && !c.connector.seen.Before(text),
	}, nil
}

// user returns the user of a call, or nil.
func (c *conn) user(ctx context.Context) (*perms.User, error) {
	user := perms.FromContext(ctx)
	if user == nil {
		user = c.txUser
	}
	if c.bound != nil {
		if user != nil && !sameUser(user, c.bound) {
			return nil, fault.New(rowperm.ErrRefused, "", "the database is bound to one user, and the context names another; "+
				"use the pool that query.ForUser was given")
		}
		user = c.bound
	}
	// Text that is scanned in the wrong syntax could hide a table from the guard.
	if loaded := (*core.User)(user); user != nil && loaded.Check() == nil {
		if theirs, ours := loaded.Store().Dialect.Name, c.connector.traits.Load().dialect; theirs != ours {
			return nil, fault.Invalid("the user was loaded from %s, and this database is %s; load them with an engine opened on it", theirs, ours)
		}
	}
	return user, nil
}

func appendPlain(values []any, args []driver.NamedValue) []any {
	values = slices.Grow(values, len(args))
	for _, arg := range args {
		if arg.Name != "" {
			arg.Value = sql.Named(arg.Name, arg.Value)
		}
		values = append(values, arg.Value)
	}
	return values
}

// numbered needs to convert nothing. database/sql has converted the caller's
// values, and the guard adds only those that every driver takes.
func numbered(options, values []any) []driver.NamedValue {
	args := make([]driver.NamedValue, 0, len(options)+len(values))
	for _, list := range [][]any{options, values} {
		for _, value := range list {
			args = append(args, driver.NamedValue{Ordinal: len(args) + 1, Value: value})
		}
	}
	return args
}

// CheckNamedValue has the driver convert arguments before the guard looks at them,
// so that the value checked is the value sent.
func (c *conn) CheckNamedValue(value *driver.NamedValue) error {
	if checker, ok := c.inner.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(value)
	}
	return driver.ErrSkip
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	return c.once(query).ExecContext(ctx, args)
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	return c.once(query).QueryContext(ctx, args)
}

func (c *conn) once(text string) *stmt { return &stmt{conn: c, text: text, once: true} }

// directArgs returns the arguments for a run that is not prepared.
func (c call) directArgs() []driver.NamedValue {
	if c.uncached {
		return numbered([]any{pgx.QueryExecModeExec}, appendPlain(nil, c.args))
	}
	return c.args
}

// failure sees every error of the driver's on its way to the caller.
func (c *conn) failure(err error) error {
	if err == nil {
		return nil
	}
	c.broken = c.broken || errors.Is(err, driver.ErrBadConn)
	return translated(err)
}

func (c *conn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

// PrepareContext keeps nothing of its context, and sends nothing: the SQL to
// prepare depends on the user of each run.
func (c *conn) PrepareContext(_ context.Context, query string) (driver.Stmt, error) {
	return &stmt{conn: c, text: query}, nil
}

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	var inner driver.Tx
	var err error
	if beginner, ok := c.inner.(driver.ConnBeginTx); ok {
		inner, err = beginner.BeginTx(ctx, options)
	} else if options != (driver.TxOptions{}) {
		err = fault.Invalid("the driver has no isolation levels or read-only transactions")
	} else {
		inner, err = c.inner.Begin() //nolint:staticcheck // The driver has nothing newer.
	}
	if err != nil {
		return nil, c.failure(err)
	}
	c.txUser, c.inTx = perms.FromContext(ctx), true
	return &tx{conn: c, inner: inner, cancelled: ctx.Err}, nil
}

type tx struct {
	conn      *conn
	inner     driver.Tx
	cancelled func() error
}

func (t *tx) Commit() error {
	t.conn.txUser, t.conn.inTx = nil, false
	return t.conn.failure(t.inner.Commit())
}

func (t *tx) Rollback() error {
	t.conn.txUser, t.conn.inTx = nil, false
	// After a cancellation, database/sql keeps only a connection that has both of these.
	_, resets := t.conn.inner.(driver.SessionResetter)
	_, validates := t.conn.inner.(driver.Validator)
	if t.cancelled() != nil && (!resets || !validates) {
		t.conn.broken = true
	}
	return t.conn.failure(t.inner.Rollback())
}

func (c *conn) Ping(ctx context.Context) error {
	if pinger, ok := c.inner.(driver.Pinger); ok {
		return c.failure(pinger.Ping(ctx))
	}
	return nil
}

func (c *conn) ResetSession(ctx context.Context) error {
	c.txUser, c.inTx = nil, false
	if resetter, ok := c.inner.(driver.SessionResetter); ok {
		return c.failure(resetter.ResetSession(ctx))
	}
	return nil
}

func (c *conn) IsValid() bool {
	validator, ok := c.inner.(driver.Validator)
	return !c.broken && (!ok || validator.IsValid())
}

func (c *conn) Close() error { return c.inner.Close() }
