package schema

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// job carries out one planner's steps, in the way that the database allows.
type job struct {
	store.Store
	options
	home    string
	planner planner
	report  Report
}

// change plans and, unless there is nothing to do, takes the lock, plans again and acts.
func change(ctx context.Context, db sqldb.DB, opts []Option, planner planner) (Report, error) {
	s, home, err := open(ctx, db)
	if err != nil {
		return Report{}, err
	}
	j := &job{Store: s, home: home, planner: planner}
	for _, option := range opts {
		option(&j.options)
	}
	first, err := j.plan(ctx, s)
	if err != nil {
		return Report{}, err
	}
	j.report = Report{Table: first.table, Warnings: first.warnings}
	if j.dryRun || len(first.steps) == 0 {
		j.record(first.steps...)
		return j.report, nil
	}
	inside, err := introspect.InTransaction(ctx, s)
	switch {
	case err != nil:
	case first.ddl.DDLCommits:
		err = j.runInStages(ctx, first, inside)
	case inside:
		err = j.inOneTransaction(ctx, func(p *plan) ([]step, error) { return p.steps, nil })
	default:
		err = j.runThenBuild(ctx, first.ddl)
	}
	if err == nil {
		err = j.announce(ctx)
	}
	if err != nil {
		return Report{}, err
	}
	return j.report, nil
}

func (j *job) plan(ctx context.Context, s store.Store) (p *plan, err error) {
	p = &plan{Store: s, ddl: ddl.For(s.Dialect, j.home), force: j.force}
	if p.registered, err = readRegistered(ctx, s, j.home); err == nil {
		err = j.planner(introspect.RememberTriggers(ctx), p)
	}
	if j.structureOnly {
		p.steps = p.only(step.structural)
	}
	return p, err
}

func (j *job) record(steps ...step) {
	for _, step := range steps {
		j.report.Changes = append(j.report.Changes, step.Change)
	}
}

// inOneTransaction plans under the policy lock, and runs the steps that pick chooses.
func (j *job) inOneTransaction(ctx context.Context, pick func(*plan) ([]step, error)) error {
	var steps []step
	err := j.Write(ctx, func(w store.Writer) error {
		p, err := j.plan(ctx, w.Store)
		if err != nil {
			return err
		}
		if steps, err = pick(p); err != nil {
			return err
		}
		for _, step := range steps {
			if err = execAll(ctx, w.Store, step.SQL); err == nil && step.register != nil {
				err = step.register(ctx, w)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		j.record(steps...)
	}
	return err
}

// runInStages is for a database whose DDL commits. It makes the structure first and registers last, so that an
// interrupted call leaves nothing in use half made. Tidying waits until nothing is registered that needs it.
func (j *job) runInStages(ctx context.Context, first *plan, inside bool) error {
	needed := func(s step) bool { return s.structural() && !s.tidying }
	if at := slices.IndexFunc(first.steps, needed); at >= 0 {
		if inside {
			return fault.New(rowperm.ErrInvalid, first.table, "MySQL cannot %s without committing the open transaction: "+
				"make the same call with schema.StructureOnly before it begins", first.steps[at].Description)
		}
		if err := j.runStructure(ctx, first.ddl, needed); err != nil {
			return err
		}
	}
	if j.structureOnly {
		return nil
	}
	if err := j.inOneTransaction(ctx, func(p *plan) ([]step, error) { return p.only(step.registers), nil }); err != nil {
		return err
	}
	tidying := func(s step) bool { return s.tidying }
	switch {
	case !slices.ContainsFunc(first.steps, tidying):
		return nil
	case inside:
		j.report.Warnings = append(j.report.Warnings, Warning{
			Message: "triggers or indexes that are no longer needed were left, since MySQL would commit the open transaction",
			Fix:     "make the same call again outside a transaction",
		})
		return nil
	}
	return j.runStructure(ctx, first.ddl, tidying)
}

func (j *job) runStructure(ctx context.Context, w ddl.Writer, keep func(step) bool) error {
	return w.Lock(ctx, j.Store, func(conn store.Store) error {
		p, err := j.plan(ctx, conn)
		if err != nil {
			return err
		}
		for _, step := range p.only(keep) {
			if err := execAll(ctx, conn, step.SQL); err != nil {
				return err
			}
			j.record(step)
		}
		return nil
	})
}
