package query

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/rowperm/rowperm/internal/model/fault"
)

// keptStatements is how many of the driver's statements one prepared statement keeps
// on a connection. Each serves all the users whose conditions have one shape.
const keptStatements = 8

// stmt is a prepared statement, which is guarded at each run.
type stmt struct {
	conn *conn
	text string
	// idle has the most recently used last. A statement is not in it while its rows are open.
	idle []prepared
	// closed makes a run close the driver's statement afterwards.
	closed bool
}

// prepared is the driver's statement for one guarded text.
type prepared struct {
	driver.Stmt
	sql string
}

// NumInput leaves the counting to the guard, which refuses too few or too many.
func (*stmt) NumInput() int { return -1 }

func (s *stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.ExecContext(context.Background(), numberedValues(args))
}

func (s *stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.QueryContext(context.Background(), numberedValues(args))
}

func numberedValues(values []driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, value := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: value}
	}
	return args
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	call, err := s.conn.guarded(ctx, s.text, args)
	if err != nil {
		return nil, err
	}
	return s.exec(ctx, call)
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	call, err := s.conn.guarded(ctx, s.text, args)
	if err != nil {
		return nil, err
	}
	return s.query(ctx, call)
}

func (s *stmt) exec(ctx context.Context, call call) (driver.Result, error) {
	p, err := s.take(ctx, call.sql)
	if err != nil {
		return nil, err
	}
	defer s.putBack(p)
	return s.conn.result(p.exec(ctx, call.args))
}

func (s *stmt) query(ctx context.Context, call call) (driver.Rows, error) {
	p, err := s.take(ctx, call.sql)
	if err != nil {
		return nil, err
	}
	inner, err := p.query(ctx, call.args)
	if err != nil {
		s.putBack(p)
	}
	return s.conn.rows(&rows{Rows: inner, conn: s.conn, stmt: s, prepared: p}, err)
}

// take returns the driver's statement for a text, which nothing else uses until putBack.
func (s *stmt) take(ctx context.Context, sql string) (p prepared, err error) {
	if i := slices.IndexFunc(s.idle, func(p prepared) bool { return p.sql == sql }); i >= 0 {
		p = s.idle[i]
		s.idle = slices.Delete(s.idle, i, i+1)
		return p, nil
	}
	p.sql = sql
	if preparer, ok := s.conn.inner.(driver.ConnPrepareContext); ok {
		p.Stmt, err = preparer.PrepareContext(ctx, sql)
	} else {
		p.Stmt, err = s.conn.inner.Prepare(sql)
	}
	return p, s.conn.failure(err)
}

// putBack does not report a failure to close. The statement has run, and
// ErrBadConn would make database/sql run it again.
func (s *stmt) putBack(p prepared) {
	if !s.closed {
		if s.idle = append(s.idle, p); len(s.idle) <= keptStatements {
			return
		}
		p = s.idle[0]
		s.idle = slices.Delete(s.idle, 0, 1)
	}
	_ = s.conn.failure(p.Close())
}

func (s *stmt) Close() (err error) {
	for _, p := range s.idle {
		err = errors.Join(err, p.Close())
	}
	s.idle, s.closed = nil, true
	return s.conn.failure(err)
}

func (p prepared) exec(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	if execer, ok := p.Stmt.(driver.StmtExecContext); ok {
		return execer.ExecContext(ctx, args)
	}
	values, err := unnamedValues(ctx, args)
	if err != nil {
		return nil, err
	}
	return p.Exec(values) //nolint:staticcheck // The driver has nothing newer.
}

func (p prepared) query(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	if queryer, ok := p.Stmt.(driver.StmtQueryContext); ok {
		return queryer.QueryContext(ctx, args)
	}
	values, err := unnamedValues(ctx, args)
	if err != nil {
		return nil, err
	}
	return p.Query(values) //nolint:staticcheck // The driver has nothing newer.
}

// unnamedValues serves a driver from before contexts and named arguments.
func unnamedValues(ctx context.Context, args []driver.NamedValue) ([]driver.Value, error) {
	values := make([]driver.Value, len(args))
	for i, arg := range args {
		if arg.Name != "" {
			return nil, fault.Invalid("the driver takes no named arguments")
		}
		values[i] = arg.Value
	}
	return values, ctx.Err()
}
