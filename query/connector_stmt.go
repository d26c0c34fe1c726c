package query

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/rewrite"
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
	idle []*prepared
	// once keeps nothing prepared after a run. It is set if the caller did not prepare the statement, or has closed it.
	once bool
}

// prepared is the driver's statement for one guarded text.
type prepared struct {
	driver.Stmt
	sql string
}

// NumInput leaves the counting to the guard, which refuses too few or too many.
func (*stmt) NumInput() int { return -1 }

// Exec and Query have no context, and database/sql never calls them.
func (*stmt) Exec([]driver.Value) (driver.Result, error) { return nil, errNoUser() }
func (*stmt) Query([]driver.Value) (driver.Rows, error)  { return nil, errNoUser() }

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	call, err := s.conn.guarded(ctx, s.text, args)
	if err != nil {
		return nil, err
	}
	result, err := s.exec(ctx, call)
	if rewrite.Skipped(err) {
		return skipped{}, nil
	}
	return result, s.conn.failure(err)
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	call, err := s.conn.guarded(ctx, s.text, args)
	if err != nil {
		return nil, err
	}
	opened, err := s.query(ctx, call)
	if rewrite.Skipped(err) {
		return skipped{}, nil
	}
	return opened, s.conn.failure(err)
}

// exec prepares the statement itself if the driver asks for that with ErrSkip, as
// MySQL's does. Left to database/sql, the statement would be guarded twice.
func (s *stmt) exec(ctx context.Context, call call) (driver.Result, error) {
	if execer, ok := s.conn.inner.(driver.ExecerContext); ok && s.once && !call.mustPrepare {
		if result, err := execer.ExecContext(ctx, call.sql, call.directArgs()); !errors.Is(err, driver.ErrSkip) {
			return result, err
		}
	}
	p, err := s.take(ctx, call.sql)
	if err != nil {
		return nil, err
	}
	defer s.putBack(p)
	return p.exec(ctx, call.args)
}

func (s *stmt) query(ctx context.Context, call call) (driver.Rows, error) {
	if queryer, ok := s.conn.inner.(driver.QueryerContext); ok && s.once && !call.mustPrepare {
		inner, err := queryer.QueryContext(ctx, call.sql, call.directArgs())
		if err == nil && rewrite.MayFail(call.sql) {
			return &rows{Rows: inner, stmt: s}, nil
		}
		// Rows with no error to translate need no wrapper, and so keep every method of the driver's.
		if !errors.Is(err, driver.ErrSkip) {
			return inner, err
		}
	}
	p, err := s.take(ctx, call.sql)
	if err != nil {
		return nil, err
	}
	inner, err := p.query(ctx, call.args)
	if err != nil {
		s.putBack(p)
		return nil, err
	}
	return &rows{inner, s, p}, nil
}

// take returns the driver's statement for a text, which nothing else uses until putBack.
func (s *stmt) take(ctx context.Context, sql string) (p *prepared, err error) {
	if i := slices.IndexFunc(s.idle, func(p *prepared) bool { return p.sql == sql }); i >= 0 {
		p = s.idle[i]
		s.idle = slices.Delete(s.idle, i, i+1)
		return p, nil
	}
	p = &prepared{sql: sql}
	if preparer, ok := s.conn.inner.(driver.ConnPrepareContext); ok {
		p.Stmt, err = preparer.PrepareContext(ctx, sql)
	} else {
		p.Stmt, err = s.conn.inner.Prepare(sql)
	}
	return p, err
}

// putBack does not report a failure to close. The statement has run, and
// ErrBadConn would make database/sql run it again.
func (s *stmt) putBack(p *prepared) {
	if !s.once {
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
	s.idle, s.once = nil, true
	return s.conn.failure(err)
}

func (p *prepared) exec(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	if execer, ok := p.Stmt.(driver.StmtExecContext); ok {
		return execer.ExecContext(ctx, args)
	}
	values, err := unnamedValues(ctx, args)
	if err != nil {
		return nil, err
	}
	return p.Exec(values) //nolint:staticcheck // The driver has nothing newer.
}

func (p *prepared) query(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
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
