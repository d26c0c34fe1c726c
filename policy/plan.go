package policy

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/textfile"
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

// plan compares a file with a database. Making one only reads.
type plan struct {
	options
	file  *File
	store store.Store
	// The state starts as the database's. Its names of groups and statuses, its rules and its items become what they will be.
	*state
	// inFile has what the file defines, under keys such as "rule own".
	inFile map[string]bool
	// wanted has the file's edges, and edgesAt their lines.
	wanted  map[edge]time.Time
	edgesAt map[edge]textfile.Position
	// planned has the file's protected tables, by their registered names.
	planned map[string]*plannedTable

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
		file: file, store: s, inFile: map[string]bool{}, planned: map[string]*plannedTable{},
		wanted: map[edge]time.Time{}, edgesAt: map[edge]textfile.Position{},
		diff: Diff{Changes: []Change{}, Left: []Change{}, Warnings: []string{}},
	}
	for _, option := range opts {
		option(&p.options)
	}
	if p.state, err = readSteadyState(ctx, s); err != nil {
		return nil, err
	}
	for _, part := range []func(context.Context) error{
		p.planUsers, p.planStatuses, p.planGroups, p.planRules, p.planItems, p.planTables, p.checkPublic, p.planEdges, p.checkRules, p.planRemovals,
	} {
		if err := part(ctx); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// record adds a change to the diff, and to the audit log once its phase has run. Packages schema and perms log their own.
func (p *plan) record(when phase, table string, change Change) {
	p.diff.Changes = append(p.diff.Changes, change)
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

func (p *plan) then(when phase, do step) { p.steps[when] = append(p.steps[when], do) }

func (p *plan) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(p.diff.Warnings, warning) {
		p.diff.Warnings = append(p.diff.Warnings, warning)
	}
}

// define notes that the file defines a thing.
func (p *plan) define(kind, name string) { p.inFile[kind+" "+name] = true }

func (p *plan) defines(kind, name string) bool { return p.inFile[kind+" "+name] }

// refer checks a name that the file uses. One that only the database has will do, unless pruning would remove it.
func refer[V any](p *plan, unknown error, kind string, name word, known map[string]V, builtIn bool) error {
	switch _, exists := known[name.text]; {
	case !exists:
		return name.at.Fail(unknown, "%q is neither in the file nor in the database%s", name.text, suggestion(name.text, sortedKeys(known)))
	case p.prune && !builtIn && !p.defines(kind, name.text):
		return name.at.Fail(rowperm.ErrConflict, "%q is used here, and pruning would remove it: define it in the file", name.text)
	}
	return nil
}
