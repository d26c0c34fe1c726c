package query

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/perms"
)

// Option changes how a connector or a handle guards statements. The zero value changes nothing.
type Option struct{ apply func(*guard) }

// Strict makes an UPDATE or DELETE fail with [rowperm.ErrForbidden], and change
// nothing, if it matches a row that the user may read but not change. Without it
// such a row is left out, and only the count of rows affected tells.
func Strict() Option { return Option{func(g *guard) { g.strict = true }} }

// guard is what connectors and handles share: their options, and the way from a
// caller's statement to the one that runs.
type guard struct{ strict bool }

func (g guard) with(options []Option) guard {
	for _, option := range options {
		if option.apply != nil {
			option.apply(&g)
		}
	}
	return g
}

// statement returns what to run for a user, who may be nil.
func (g guard) statement(ctx context.Context, user *perms.User, request rewrite.Request) (string, []any, error) {
	sql, args := request.Text, request.Args
	if user == nil {
		return unlessHarmless(sql, args, errNoUser())
	}
	request.Context, request.Options = ctx, rewrite.Options{Checked: true, Strict: g.strict}
	guarded, values, err := rewrite.Statement((*core.User)(user), request)
	if err != nil {
		return unlessHarmless(sql, args, withWayOut(err))
	}
	return guarded, values, nil
}

// forContext is statement for the user in the context.
func (g guard) forContext(ctx context.Context, sql string, args []any) (string, []any, error) {
	return g.statement(ctx, perms.FromContext(ctx), rewrite.Request{Text: sql, Args: args})
}

// unlessHarmless lets a statement that needs no guard run in spite of an error, so
// that a savepoint is rolled back even for a user who has gone stale.
func unlessHarmless(sql string, args []any, err error) (string, []any, error) {
	if len(args) == 0 && sqlscan.Harmless(sql) {
		return sql, nil, nil
	}
	return "", nil, err
}

// withWayOut adds to a refusal the way out that only connectors and handles have.
func withWayOut(err error) error {
	var refusal *rowperm.Error
	if !errors.As(err, &refusal) || !errors.Is(refusal.Kind, rowperm.ErrRefused) || strings.Contains(refusal.Detail, "query.Unguarded") {
		return err
	}
	told := *refusal
	told.Detail += " (trusted code can run it as it stands with query.Unguarded)"
	return &told
}

// translated returns what a driver's error means for the caller of a guarded
// statement. It is nil for an upsert that only skipped its row.
func translated(err error) error {
	if rewrite.Skipped(err) {
		return nil
	}
	return rewrite.Failure(err)
}

func errNoUser() error {
	return fault.New(rowperm.ErrNoUser, "", "the user comes from the context; add one with perms.NewContext and pass that to the call, "+
		"or use query.Unguarded in trusted code")
}

func errPrepare() error {
	return fault.New(rowperm.ErrRefused, "", "a statement prepared on a handle would keep one user's rights for the next; "+
		"run the SQL itself, or prepare it on a database from query.Open, or with query.Unguarded in trusted code")
}

// splitPgxOptions takes out the options that pgx accepts before the arguments, or
// beside named ones.
func splitPgxOptions(args []any) (options, rest []any) {
	var named []any
	for i, arg := range args {
		switch arg.(type) {
		case pgx.QueryExecMode, pgx.QueryResultFormats, pgx.QueryResultFormatsByOID:
			options = append(options, arg)
		case pgx.QueryRewriter:
			named = append(named, arg)
		default:
			if options == nil {
				return nil, args
			}
			return options, slices.Concat(named, args[i:])
		}
	}
	return options, named
}

// pgxOnly holds arguments in a form that every other driver rejects. One of those
// would take an option of pgx for a number, and bind each value one place too late.
type pgxOnly struct{ args []any }

func (p pgxOnly) RewriteQuery(_ context.Context, _ *pgx.Conn, sql string, _ []any) (string, []any, error) {
	return sql, p.args, nil
}
