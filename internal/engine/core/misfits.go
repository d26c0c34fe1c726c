package core

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// trial is a SQL rule on a row with some types of column. Tables that agree in those share one trial.
type trial struct{ rule, row string }

// findMisfits notes the rules that clash with each table. A rule goes into the condition of every table
// that has its columns, in case a row is shared with the rule's role. Where a column
// has another type than the rule expects, every statement of the role's holders would fail.
func (e *Engine) findMisfits(ctx context.Context, layer *snapshot.Layer, s *survey) error {
	var rules, columns []string
	for _, name := range slices.Sorted(maps.Keys(layer.Rules)) {
		if rule := layer.Rules[name]; rule.Kind == catalog.RuleSQL && len(rule.Columns()) > 0 {
			rules, columns = append(rules, name), append(columns, rule.Columns()...)
		}
	}
	if len(rules) == 0 || len(e.store.Dialect.TypeErrors) == 0 {
		return nil
	}
	types, err := introspect.ColumnTypes(ctx, e.store, columns)
	for _, name := range rules {
		for _, table := range layer.Tables {
			row := e.emptyRow(layer.Rules[name].Columns(), types[introspect.RefOf(e.shared.home, table.Schema, table.Relation)])
			if row == "" || table.Public {
				continue
			}
			clashes, tried := s.trials[trial{name, row}]
			if !tried {
				// After any other error the rule stays in, and the statements that have it report the cause.
				var failure interface{ SQLState() string }
				clashes = errors.As(introspect.TryRule(ctx, e.store, layer.Rules[name], layer.Users, row), &failure) &&
					slices.Contains(e.store.Dialect.TypeErrors, failure.SQLState())
				s.trials[trial{name, row}] = clashes
			}
			if clashes {
				s.misfits[table.Name] = append(s.misfits[table.Name], name)
			}
		}
	}
	return cmp.Or(err, fault.Database(ctx.Err()))
}

// emptyRow returns a subquery with some columns of a table, or "" if it lacks one.
func (e *Engine) emptyRow(columns []string, types map[string]string) string {
	var items []string
	for _, column := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		if types[column] == "" {
			return ""
		}
		items = append(items, "CAST(NULL AS "+types[column]+") AS "+e.store.Dialect.Quote(column))
	}
	return "(SELECT " + strings.Join(items, ", ") + ")"
}
