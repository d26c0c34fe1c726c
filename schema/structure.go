package schema

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store"
)

// planInputs notices that a registered view has been replaced by one with the same columns, which changes no registration.
func (p *plan) planInputs(ctx context.Context) error {
	if !p.relation.Type.IsView() {
		return nil
	}
	if definitions, err := introspect.Definitions(ctx, p.Store, p.relation); err != nil {
		return err
	} else if definitions[""] == "" {
		p.warn("make the same call with an account that has SHOW VIEW, once and whenever the view changes",
			"this account cannot read how the view %s is defined, so it cannot find the columns that access is computed from", p.table)
	}
	if slices.ContainsFunc(p.steps, step.registers) {
		return nil
	}
	_, stale, err := lineage.StaleRecord(ctx, p.Store, p.home, p.tables, p.users)
	if stale {
		// The step belongs to no one table, and announce does the writing.
		p.add(ChangeRegistration, "record the columns that access is computed from in views").Table = ""
	}
	return err
}

// announce tells running engines what a call has changed, where no registration shows it.
func (j *job) announce(ctx context.Context) error {
	did := func(kind ChangeKind) bool {
		return slices.ContainsFunc(j.report.Changes, func(c Change) bool { return c.Kind == kind })
	}
	if !did(ChangeRegistration) {
		if !did(ChangeTrigger) {
			return nil
		}
		return j.Write(ctx, func(w store.Writer) error { return w.Revise(ctx) })
	}
	if _, stale, err := viewInputs(ctx, j.Store, j.home); !stale {
		return err
	}
	return j.Write(ctx, func(w store.Writer) error {
		inputs, stale, err := viewInputs(ctx, w.Store, j.home)
		if !stale {
			return err
		}
		return w.RecordInputs(ctx, inputs)
	})
}

// viewInputs finds the inputs that only the definitions of views show. It reports whether they should replace the recorded ones.
func viewInputs(ctx context.Context, s store.Store, home string) (inputs catalog.Inputs, stale bool, err error) {
	r, err := readRegistered(ctx, s, home)
	if err != nil {
		return nil, false, err
	}
	return lineage.StaleRecord(ctx, s, home, r.tables, r.users)
}
