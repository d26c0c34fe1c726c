package schema

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// A planner compares what is asked with what the database has, and adds the
// steps between them to the plan. It only reads, so it can be run again.
type planner func(ctx context.Context, p *plan) error

type plan struct {
	store.Store
	registered
	ddl   ddl.Writer
	force bool
	// command is the rowperm command that makes the same call.
	command string
	// relation is the one that the call is about, and table its name as checks and grants spell it.
	relation *introspect.Relation
	table    string
	// usersReadable is set once the users table is known to have its registered columns.
	usersReadable bool
	steps         []step
	warnings      []Warning
}

// registered is what rowperm's own tables say about the application's.
type registered struct {
	// home is the schema that holds rowperm's tables.
	home   string
	tables []*catalog.Table
	// users is nil if no users table is registered.
	users *catalog.Users
}

// open returns the store, and the schema that holds rowperm's tables, if this release reads their format.
func open(ctx context.Context, db sqldb.DB) (s store.Store, home string, err error) {
	if s, err = store.On(db); err == nil {
		home, err = s.Home(ctx)
	}
	return s, home, err
}

func readRegistered(ctx context.Context, s store.Store, home string) (r registered, err error) {
	r.home = home
	if r.tables, err = s.Tables(ctx, home); err == nil {
		r.users, err = s.UsersTable(ctx, home)
	}
	return r, err
}

// named returns the registration of this name, or nil.
func (r registered) named(name string) *catalog.Table {
	if at := slices.IndexFunc(r.tables, func(table *catalog.Table) bool { return table.Name == name }); at >= 0 {
		return r.tables[at]
	}
	return nil
}

func (r registered) usersRef() introspect.Ref {
	return introspect.RefOf(r.home, r.users.Schema, r.users.Relation)
}

func (r registered) isUsers(name string) bool {
	return r.users != nil && r.usersRef().Display(r.home) == name
}

// inOrder plans the parts of a call, until one fails.
func inOrder(ctx context.Context, parts ...func(context.Context) error) error {
	for _, part := range parts {
		if err := part(ctx); err != nil {
			return err
		}
	}
	return nil
}

// step is a change and the means to make it.
type step struct {
	Change
	// register writes to rowperm's tables, after SQL.
	register func(ctx context.Context, w store.Writer) error
	// online replaces SQL outside a transaction, and does not block writes.
	online []string
	// tidying is set if leaving the step out does no harm.
	tidying bool
}

func (p *plan) add(kind ChangeKind, description string, statements ...string) *step {
	p.steps = append(p.steps, step{Change: Change{Kind: kind, Table: p.table, Description: description, SQL: statements}})
	return &p.steps[len(p.steps)-1]
}

// register adds a write to rowperm's tables.
func (p *plan) register(description string, write func(ctx context.Context, w store.Writer) error) {
	p.add(ChangeRegistration, description).register = write
}

func (p *plan) warn(fix, format string, args ...any) {
	p.warnings = append(p.warnings, Warning{Message: fmt.Sprintf(format, args...), Fix: fix})
}

// refuse stops a call that would change who has access. Under [Force] it only warns. Forced says what happens then.
func (p *plan) refuse(r fault.RefusalError, forced string) error {
	if !p.force {
		r.Err = fault.New(rowperm.ErrConflict, p.table, "%s: %s. Or use %s --force (schema.Force) to %s", r.Problem, r.Fix, p.command, forced)
		return &r
	}
	p.warn("check who has access now", "%s: %s; the call was forced to %s", p.table, r.Problem, forced)
	return nil
}

// invalid returns a [rowperm.ErrInvalid] about the table.
func (p *plan) invalid(format string, args ...any) error {
	return fault.New(rowperm.ErrInvalid, p.table, format, args...)
}

func isRefusal(err error) bool {
	return errors.Is(err, rowperm.ErrInvalid) || errors.Is(err, rowperm.ErrConflict)
}

// blank returns an empty plan for a part that may be given up. It is never forced.
func (p *plan) blank(command string, relation *introspect.Relation) *plan {
	return &plan{Store: p.Store, registered: p.registered, ddl: p.ddl, command: command, relation: relation, table: relation.Display(p.home)}
}

// only returns the steps that pass a test.
func (p *plan) only(keep func(step) bool) []step {
	return slices.DeleteFunc(slices.Clone(p.steps), func(s step) bool { return !keep(s) })
}

func (s step) registers() bool    { return s.Kind == ChangeRegistration }
func (s step) structural() bool   { return !s.registers() }
func (s step) altersColumn() bool { return s.Kind == ChangeColumn }
