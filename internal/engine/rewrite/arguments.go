package rewrite

import (
	"context"
	"database/sql"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// expandNamedArgs turns pgx's @name placeholders into numbered ones. pgx would
// do that after the guard, on text that the guard had not seen.
func expandNamedArgs(r Request) (Request, error) {
	if len(r.Args) == 0 {
		return r, nil
	}
	rewriter, ok := r.Args[0].(pgx.QueryRewriter)
	if !ok {
		return r, nil
	}
	switch rewriter.(type) {
	case pgx.NamedArgs, pgx.StrictNamedArgs:
		if len(r.Args) > 1 {
			return r, refused("", "named arguments cannot be mixed with others; name them all")
		}
	default:
		return r, refused("", "a %T would change the statement after it was guarded; apply it first", rewriter)
	}
	var err error
	if r.Text, r.Args, err = rewriter.RewriteQuery(context.Background(), nil, r.Text, nil); err != nil {
		return r, refused("", "%v", err)
	}
	return r, nil
}

// positional returns the arguments in the order that the placeholders index them.
func positional(stmt *sqlscan.Statement, args []any) ([]any, error) {
	var byName map[string]any
	for _, arg := range args {
		switch arg := arg.(type) {
		case sql.NamedArg:
			if byName == nil {
				byName = map[string]any{}
			}
			byName[arg.Name] = arg.Value
		case pgx.QueryRewriter, pgx.QueryExecMode, pgx.QueryResultFormats, pgx.QueryResultFormatsByOID:
			// Guarding may move an argument to the front, where pgx would take it for an option.
			return nil, refused("", "a %T is an option of pgx, not an argument; give it to a guarded handle, before the arguments", arg)
		}
	}
	if byName == nil {
		return slices.Clip(args), nil
	}
	ordered := make([]any, len(args))
	if !slices.ContainsFunc(stmt.Params, func(p sqlscan.Param) bool { return p.Name != "" }) {
		// Drivers take such arguments in order, whatever their names.
		for i, arg := range args {
			if named, ok := arg.(sql.NamedArg); ok {
				arg = named.Value
			}
			ordered[i] = arg
		}
		return positional(stmt, ordered)
	}
	for _, param := range stmt.Params {
		value, ok := byName[param.Name]
		if !ok {
			return nil, refused("", "no argument is named %q; name all the placeholders and arguments, or none", param.Name)
		}
		ordered[param.Arg] = value
	}
	return ordered, nil
}
