// Package rewrite puts a user's conditions into a statement.
//
// It works in three steps, of which the first two are cached. A plan, made from
// the text and the tables' definitions, lists the decisions that are needed and
// where each goes. A template is the plan written out for decisions of certain
// shapes. Binding fills it with the caller's arguments and one user's values.
package rewrite

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// Request is a statement to guard.
type Request struct {
	Text string
	Args []any
	// Built says that squirrel wrote the text.
	Built bool
	// Actions, if any, replace read, write or delete on the statement's main table.
	Actions []string
	// Flags are the placeholders that stand for an action's outcome on that table's row.
	Flags []Flag
	Options

	// Context, if set, bounds the counting of hints.
	Context context.Context //nolint:containedctx // A request lasts for one call, and ToSql has no context.
	// RunsOnUser says that the caller is about to run the statement on the user's own handle.
	RunsOnUser bool
	// Ask, if set, runs on a connection that the caller holds, outside any transaction. Hints are counted there if no other is free.
	Ask Asker
}

// Options change what a write does with rows that it may not change as asked.
type Options struct {
	// Checked says that the caller passes the database's errors to [Skipped] and
	// [Failure]. What can be judged only as the statement runs is then not refused.
	Checked bool
	// OwnDriver says that the application runs the text, so nobody asks [Skipped].
	OwnDriver bool
	// Strict fails a write that matches a row which the user may read but not change.
	Strict bool
}

var syntaxes = map[sqldb.Dialect]sqlscan.Syntax{
	sqldb.Postgres: sqlscan.Postgres, sqldb.SQLite: sqlscan.SQLite, sqldb.MySQL: sqlscan.MySQL,
}

// Statement returns the guarded SQL and its arguments.
func Statement(user *core.User, request Request) (string, []any, error) {
	access, err := user.Access()
	if err != nil {
		return "", nil, err
	}
	if request, err = expandNamedArgs(request); err != nil {
		return "", nil, err
	}
	cache := core.Attached(user.Engine(), newCache)
	p, err := cache.plan(user, request)
	if err != nil {
		return "", nil, err
	}
	args, err := positional(p.stmt, request.Args)
	if err != nil {
		return "", nil, err
	}

	r, err := p.start(&access, user, args)
	if err != nil {
		return "", nil, err
	}
	p.chooseForms(access, request, r.decisions)
	template, err := cache.template(p, r)
	if err == nil && template.Params() > p.dialect.MaxParams {
		w := p.newWriter()
		w.Inline(r.args, len(args), access.Now, r.decisions)
		template, err = p.template(w, r)
	}
	if err != nil {
		return "", nil, err
	}
	return template.SQL, template.Bind(r.args, access.Now, r.decisions...), nil
}

// run is one execution of a plan, by one user.
type run struct {
	// args holds the caller's arguments, and then the guard's.
	args      []any
	decisions []*cond.Decision
	stamps    []stamp
	// insertsNothing says that the statement's write to a public table may only name rows that exist.
	insertsNothing bool
	// shape spells out what the SQL depends on, apart from the decisions.
	shape string
}

func (p *plan) start(access rights, user account, args []any) (r run, err error) {
	if p.public != nil && !user.IsRoot() {
		if p.public.identity == nil {
			return r, p.public.forbidden().err()
		}
		r.insertsNothing, r.shape = true, "public"
	}
	if r.args, err = settled(args, p.comparedArgs); err != nil {
		return r, err
	}
	r.decisions = make([]*cond.Decision, len(p.needs))
	for i, need := range p.needs {
		if r.decisions[i], err = access.Decide(need.table, need.action); err != nil {
			return r, err
		}
	}
	if len(p.inserts) == 0 {
		return r, nil
	}
	return p.stampInserts(r, access, user)
}

// stampInserts is apart from start, so that only an INSERT's run goes on the heap.
func (p *plan) stampInserts(r run, access rights, user account) (run, error) {
	var shape []byte
	for _, in := range p.inserts {
		c := creator{rights: access, user: user, insert: in, dialect: p.dialect, run: &r}
		if err := c.check(); err != nil {
			return r, err
		}
		r.stamps, shape = append(r.stamps, c.stamp), c.stamp.describe(shape)
	}
	r.shape += string(shape)
	return r, nil
}

// settled returns the arguments with each Valuer among the chosen ones replaced by
// its value. The driver would ask it once for each placeholder, and might get two answers.
func settled(args []any, chosen []int) ([]any, error) {
	if len(chosen) > 0 {
		args = slices.Clone(args)
	}
	for _, i := range chosen {
		if _, ok := args[i].(driver.Valuer); ok {
			value, err := driver.DefaultParameterConverter.ConvertValue(args[i])
			if err != nil {
				return nil, &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "argument " + strconv.Itoa(i+1) + " has no value", Cause: err}
			}
			args[i] = value
		}
	}
	return args, nil
}

func analyse(user *core.User, request Request) (*plan, error) {
	d := user.Store().Dialect
	find := tableFinder(user.Policy(), d)
	input := sqlscan.Input{
		Syntax: syntaxes[d.Name], Text: request.Text, Args: len(request.Args), Built: request.Built,
		HasColumn: func(schema, name, column string) bool {
			table, found := find(schema, name)
			return found && slices.ContainsFunc(table.Columns, func(known string) bool { return sameButForCase(known, column) })
		},
	}
	stmt, err := scanQualified(input, user.Policy(), d, find)
	if refusal := (*sqlscan.Error)(nil); errors.As(err, &refusal) && refusal.Limit {
		return nil, &rowperm.Error{Kind: rowperm.ErrRefused, Detail: err.Error(), Cause: rowperm.ErrLimit}
	}
	if err != nil {
		return nil, refused("", "%v. Trusted code can run it as it is, with query.Unguarded", err)
	}
	p, err := newPlan(stmt, d, find, request.Actions, request.Options)
	if err != nil {
		return nil, err
	}
	return p, p.addFlags(request)
}
