package schema

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// A planner compares what is asked with what the database has, and adds the
// steps between them to the plan. It only reads, so it can be run again.
type planner func(ctx context.Context, p *plan) error

type plan struct {
	store.Store
	// home is the schema that holds rowperm's tables.
	home  string
	ddl   ddl.Writer
	force bool
	// command is the rowperm command that makes the same call.
	command string
	// table is the name of the table that the call is about, as checks and grants spell it.
	table    string
	steps    []step
	warnings []Warning
}

// open returns the store, and the schema that holds rowperm's tables, if this release reads their format.
func open(ctx context.Context, db sqldb.DB) (s store.Store, home string, err error) {
	if s, err = store.On(db); err == nil {
		home, err = s.Home(ctx)
	}
	return s, home, err
}

// step is a change and the means to make it.
type step struct {
	Change
	// register writes to rowperm's tables, after SQL.
	register func(ctx context.Context, w store.Writer) error
	// online replaces SQL outside a transaction, and does not block writes.
	online []string
	// quick is set if SQL is over in a moment, so that online is not worth its waits.
	quick bool
	// tidying is set if leaving the step out does no harm.
	tidying bool
}

func (p *plan) add(kind ChangeKind, description string, statements ...string) {
	p.steps = append(p.steps, step{Change: Change{Kind: kind, Table: p.table, Description: description, SQL: statements}})
}

// register adds a write to rowperm's tables.
func (p *plan) register(description string, write func(ctx context.Context, w store.Writer) error) {
	p.add(ChangeRegistration, description)
	p.steps[len(p.steps)-1].register = write
}

func (p *plan) warn(fix, format string, args ...any) {
	p.warnings = append(p.warnings, Warning{Message: fmt.Sprintf(format, args...), Fix: fix})
}

// refuse stops a call that would change who has access. Under [Force] it only warns. Forced says what happens then.
func (p *plan) refuse(r fault.Refusal, forced string) error {
	if !p.force {
		r.Err = fault.New(rowperm.ErrConflict, p.table, "%s: %s. Or use %s --force (schema.Force) to %s", r.Problem, r.Fix, p.command, forced)
		return &r
	}
	p.warn("check who has access now", "%s: %s; the call was forced to %s", p.table, r.Problem, forced)
	return nil
}

func isRefusal(err error) bool {
	return errors.Is(err, rowperm.ErrInvalid) || errors.Is(err, rowperm.ErrConflict)
}

// blank returns an empty plan for a part that may be given up. It is never forced.
func (p *plan) blank(table, command string) *plan {
	return &plan{Store: p.Store, home: p.home, ddl: p.ddl, command: command, table: table}
}

// only returns the steps that pass a test.
func (p *plan) only(keep func(step) bool) []step {
	return slices.DeleteFunc(slices.Clone(p.steps), func(s step) bool { return !keep(s) })
}

func (s step) registers() bool  { return s.Kind == ChangeRegistration }
func (s step) structural() bool { return !s.registers() }

// tidy adds a step that removes something no longer needed.
func (p *plan) tidy(kind ChangeKind, description string, statements ...string) {
	p.add(kind, description, statements...)
	p.steps[len(p.steps)-1].tidying = true
}
