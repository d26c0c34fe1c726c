package policy

import (
	"context"
	"fmt"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
)

// phase orders the steps, so that a thing is created before anything refers to it, and removed after.
type phase int

const (
	phaseGroups phase = iota
	phaseDefinitions
	phaseEdges
	phaseRemovals
	phaseCount
)

type step func(ctx context.Context, c core.Change) error

// plan compares a file with a database. Making one only reads, and stops soon after the first error.
type plan struct {
	options
	firstError
	file  *File
	store store.Store
	// The state starts as the database's. Its names of groups and statuses, its rules and its items become what they will be.
	*state
	// inFile has the kind and name of each thing that the file defines.
	inFile map[[2]string]bool
	// wanted has the file's edges.
	wanted map[edge]wantedEdge
	// planned has the file's protected tables, by their registered names.
	planned map[string]*plannedTable
	// uses counts what refers to each thing. It is read only for pruning.
	uses map[string][]store.Use

	diff    Diff
	steps   [phaseCount][]step
	audited [phaseCount][]store.Entry
	// newUsers is set if the users table has to be registered.
	newUsers *schema.Users
	// protect and unprotect list the tables that change; altersTables is set if that takes DDL.
	protect      []*plannedTable
	unprotect    []string
	altersTables bool
}

func makePlan(ctx context.Context, s store.Store, file *File, opts []Option) (p *plan, err error) {
	if file == nil || file.name == "" {
		return nil, fault.Invalid("the file is nil or a zero value: get one from policy.Parse")
	}
	p = &plan{
		file: file, store: s, inFile: map[[2]string]bool{}, planned: map[string]*plannedTable{}, wanted: map[edge]wantedEdge{},
		diff: Diff{Changes: []Change{}, Left: []Change{}, Warnings: []string{}},
	}
	for _, option := range opts {
		option(&p.options)
	}
	if p.state, err = readSteadyState(ctx, s); err != nil {
		return nil, err
	}
	for _, part := range []func(context.Context){
		p.planUsers, p.planStatuses, p.planGroups, p.planRules, p.planItems, p.planTables, p.planEdges, p.checkRules, p.planRemovals,
	} {
		if part(ctx); p.err != nil {
			return nil, p.err
		}
	}
	return p, nil
}

// show adds to the diff changes that package schema or perms will make, and log itself.
func (p *plan) show(changes ...Change) { p.diff.Changes = append(p.diff.Changes, changes...) }

// record adds a change to the diff, and to the audit log once its phase has run.
func (p *plan) record(when phase, table string, change Change) {
	p.show(change)
	before, after := map[string]string{}, map[string]string{}
	for _, field := range change.Fields {
		before[field.Key], after[field.Key] = field.Before, field.After
	}
	entry := store.Entry{Operation: "policy." + change.Kind + "." + string(change.Op), Table: table, Target: change.Name}
	if change.Op != OpAdd {
		entry.Before = before
	}
	if change.Op != OpRemove {
		entry.After = after
	}
	p.audited[when] = append(p.audited[when], entry)
}

// prunes reports whether something that the file lacks is to be removed. If not, the diff lists it as left.
func (p *plan) prunes(change Change) bool {
	if !p.prune {
		p.diff.Left = append(p.diff.Left, change)
	}
	return p.prune
}

func (p *plan) then(when phase, do step) { p.steps[when] = append(p.steps[when], do) }

func (p *plan) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(p.diff.Warnings, warning) {
		p.diff.Warnings = append(p.diff.Warnings, warning)
	}
}

// define notes that the file defines a thing.
func (p *plan) define(kind, name string) { p.inFile[[2]string{kind, name}] = true }

func (p *plan) defines(kind, name string) bool { return p.inFile[[2]string{kind, name}] }

// refer checks a name that the file uses. A name that only the database has is accepted, unless pruning would remove it.
func refer[V any](p *plan, unknown error, kind string, name word, known map[string]V, builtIn bool) V {
	value, exists := known[name.text]
	switch {
	case p.err != nil:
		// Finding a suggestion for every further name would take quadratic time.
	case !exists:
		p.refuse(name.at, unknown, "%q is neither in the file nor in the database%s", name.text, suggestion(name.text, sortedKeys(known)))
	case p.prune && !builtIn && !p.defines(kind, name.text):
		p.refuse(name.at, rowperm.ErrConflict, "%q is used here, and pruning would remove it: define it in the file", name.text)
	}
	return value
}
