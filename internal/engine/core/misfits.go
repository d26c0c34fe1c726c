package core

import (
	"context"
	"slices"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// trialAge is how long surveys reuse a trial. Only a change to the other tables that a rule reads can outdate it.
const trialAge = 10 * time.Minute

// trial is a SQL rule on a row with some types of column. Tables that agree in those share one trial.
type trial struct{ rule, shape string }

// findMisfits notes the rules that clash with each table. A rule goes into the condition of every table
// that has its columns, in case a row is shared with the rule's role. Where a column
// has another type than the rule expects, every statement of the role's holders would fail.
func (e *Engine) findMisfits(ctx context.Context, layer *snapshot.Layer, s *survey) (err error) {
	reads, columns := map[string][]string{}, []string{}
	for name, rule := range layer.Rules {
		if own := rule.Columns(); rule.Kind == catalog.RuleSQL && len(own) > 0 {
			reads[name], columns = own, append(columns, own...)
		}
	}
	if len(reads) == 0 || len(e.store.Dialect.TypeErrors) == 0 {
		return nil
	}
	trials, err := introspect.NewRuleTrial(ctx, e.store, e.shared.home, layer.Users)
	if err != nil {
		return err
	}
	slices.Sort(columns)
	columns, types := slices.Compact(columns), map[string]map[string]introspect.ColumnTypes{}
	for _, table := range layer.Tables {
		if table.Public {
			continue
		}
		ref := introspect.RefOf(e.shared.home, table.Schema, table.Relation)
		if types[ref.Schema] == nil {
			if types[ref.Schema], err = introspect.ReadColumnTypes(ctx, e.store, ref.Schema, columns); err != nil {
				return err
			}
		}
		for name, own := range reads {
			rows, shape := types[ref.Schema][ref.Name].Rows(e.store, table.SQL, own)
			misfit, tried := s.trials[trial{name, shape}]
			if !tried && rows != "" {
				misfit = trials.Fit(ctx, layer.Rules[name], rows)
				s.trials[trial{name, shape}] = misfit
			}
			if misfit.Always || len(misfit.Unless) > 0 {
				if s.misfits[table.Name] == nil {
					s.misfits[table.Name] = map[string]catalog.Misfit{}
				}
				s.misfits[table.Name][name] = misfit
			}
		}
	}
	return fault.Database(ctx.Err())
}
