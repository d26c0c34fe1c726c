package query

import (
	"context"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/sqldb"
)

// Statement is a SELECT, INSERT, UPDATE or DELETE confined to what one user may
// do. It is a value, and safe for concurrent use.
//
// Its methods return [rowperm.ErrRefused], before anything runs, for SQL that
// cannot be guarded, and [rowperm.ErrForbidden] for an INSERT that the user may
// not make. Rows that the user may not read or change are not an error: they
// are left out. Some writes are judged row by row as they run. If one row fails,
// the whole statement changes nothing and returns one of the same two errors.
type Statement struct {
	user    *core.User
	builder sq.Sqlizer
	request rewrite.Request
	// settings is a listing's own SQL, which Query puts before the guarded text.
	settings string
}

// Guard guards a squirrel builder, or any other Sqlizer, whichever placeholder
// format it has.
func Guard(user *perms.User, builder sq.Sqlizer) Statement {
	return Statement{user: (*core.User)(user), builder: builder}
}

// Raw guards SQL text written with the database's own placeholders, or with "?".
// The arguments may be a pgx.NamedArgs on PostgreSQL, and sql.NamedArg on SQLite.
func Raw(user *perms.User, sql string, args ...any) Statement {
	return Statement{user: (*core.User)(user), request: rewrite.Request{Text: sql, Args: args}}
}

// For names the action that a row must allow, instead of read, write or delete.
// Given several, a row must allow them all: For("join") selects the events that
// the user may join, and For("join", "read") those that they may also read.
//
// It applies to the rows that the statement changes. In a SELECT it applies to
// the first table of the outermost FROM that has the action, or to the only
// protected table. Every other table is still filtered by read.
func (s Statement) For(action string, more ...string) Statement {
	s.request.Actions = slices.Concat([]string{action}, more)
	return s
}

// Strict makes a write fail with [rowperm.ErrForbidden], and change nothing, if it
// matches a row that the user may read but not change. Hidden rows are still left out.
func (s Statement) Strict() Statement {
	s.request.Strict = true
	return s
}

// Checked lets [Statement.ToSql] accept what can be judged only as the statement
// runs, such as an UPDATE that writes back the owner that a row has. Pass the
// driver's error to [TranslateError]. The methods that run a statement do both themselves.
func (s Statement) Checked() Statement {
	s.request.Checked, s.request.OwnDriver = true, true
	return s
}

// TranslateError is for code that runs the text from [Statement.ToSql] itself. If
// the driver's error says that a row failed one of the guard's tests, it returns
// a [rowperm.ErrForbidden] or [rowperm.ErrRefused] in its place. It returns any
// other error, and nil, as it is.
func TranslateError(err error) error { return rewrite.Failure(err) }

// ToSql returns the guarded SQL, with the database's own placeholders, and its
// arguments. They hold the user's rights and the time, so run them at once.
//
// To choose the form of a SELECT, it may first count some rows on a free connection of the engine's pool.
func (s Statement) ToSql() (string, []any, error) { //nolint:revive,staticcheck // The name is squirrel's.
	request := s.request
	if s.builder != nil {
		var err error
		if request.Text, request.Args, err = build(s.builder); err != nil {
			return "", nil, &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "the builder failed", Cause: err}
		}
		request.Built = true
	}
	return rewrite.Statement(s.user, request)
}

// build keeps squirrel from numbering the placeholders, which it does to every
// "?", even inside a string.
func build(builder sq.Sqlizer) (string, []any, error) {
	switch b := builder.(type) {
	case sq.SelectBuilder:
		// And takes a SELECT's text unnumbered, which is cheaper than changing its format.
		text, args, err := sq.And{builder}.ToSql()
		if err != nil {
			return "", nil, err
		}
		return text[len("(") : len(text)-len(")")], args, nil
	case sq.InsertBuilder:
		return b.PlaceholderFormat(sq.Question).ToSql()
	case sq.UpdateBuilder:
		return b.PlaceholderFormat(sq.Question).ToSql()
	case sq.DeleteBuilder:
		return b.PlaceholderFormat(sq.Question).ToSql()
	}
	return builder.ToSql()
}

// forRunning is ToSql for the methods that run the statement, and so see its errors.
func (s Statement) forRunning() (string, []any, error) {
	s.request.Checked, s.request.OwnDriver = true, false
	return s.ToSql()
}

// outcome returns what the database's error means for the caller of a guarded statement.
func outcome(err error) error {
	if rewrite.Skipped(err) {
		return nil
	}
	return fault.Database(rewrite.Failure(err))
}

// Query runs the statement on the user's database or transaction. The caller
// must close the rows.
func (s Statement) Query(ctx context.Context) (sqldb.Rows, error) {
	s.request.Context, s.request.RunsOnUser = ctx, true
	sql, args, err := s.forRunning()
	if err != nil {
		return nil, err
	}
	rows, err := s.user.Store().DB.Query(ctx, s.settings+sql, args...)
	switch {
	case rewrite.Skipped(err):
		return noRows{}, nil
	case err == nil && rewrite.MayFail(sql):
		return testedRows{rows}, nil
	}
	return rows, outcome(err)
}

// Exec runs the statement on the user's database or transaction, and returns the
// number of rows affected. To learn why one row was not, use [Update] or [Delete].
func (s Statement) Exec(ctx context.Context) (int64, error) {
	sql, args, err := s.forRunning()
	if err != nil {
		return 0, err
	}
	affected, err := s.user.Store().DB.Exec(ctx, sql, args...)
	return affected, outcome(err)
}

// testedRows are those of a write, which may fail a test after Query has returned.
type testedRows struct{ sqldb.Rows }

func (r testedRows) Err() error   { return outcome(r.Rows.Err()) }
func (r testedRows) Close() error { return outcome(r.Rows.Close()) }

// noRows is the result of an upsert that skipped its row.
type noRows struct{}

func (noRows) Columns() ([]string, error) { return nil, nil }
func (noRows) Next() bool                 { return false }
func (noRows) Scan(...any) error {
	return fault.New(rowperm.ErrNotFound, "", "the statement gave no row")
}
func (noRows) Err() error   { return nil }
func (noRows) Close() error { return nil }
