package schema

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// namedColumn is a column that a registration names for one purpose.
type namedColumn struct {
	purpose, flag string
	// asked is the caller's name for it, and kept the registered one. Either may be empty.
	asked, kept string
	// key is set for a column that cannot be added, and whose values the caller compares.
	key bool
}

// drift is how a table's columns have changed since it was registered.
type drift struct {
	*plan
	// before lists the columns that the table had, if that is known.
	before []string
	// indexed maps a registered column to its present name, as rowperm's indexes show. It is empty for a rebuilt table.
	indexed map[string]string
	// overwrite is set if the caller may name another column than the registered one.
	overwrite bool
}

// origin returns the column that holds what a registered one held, or "" if there is no sign of it.
func (d drift) origin(kept string) (name string, sure bool) {
	if name := d.indexed[kept]; name != "" {
		return name, true
	}
	column, found := d.relation.Column(kept)
	now, was := d.relation.ColumnNames(), slices.Index(d.before, kept)
	if was < 0 || was >= len(now) || now[was] == column.Name || d.relation.Columns[was].Kind == "" || found && len(d.indexed) == 0 {
		return column.Name, true
	}
	// A renamed column keeps its place, unless an earlier one was dropped. Neighbours also change places when one is dropped and added again.
	is := slices.Index(now, column.Name)
	if found && is < len(d.before) && d.before[is] == now[was] && max(is-was, was-is) > 1 {
		now[is], now[was] = now[was], now[is]
		if slices.Equal(now, d.before) {
			return now[is], false
		}
		return column.Name, true
	}
	for i, name := range now[:was+1] {
		if name != d.before[i] && (i == was || name != d.indexed[d.before[i]]) && slices.Contains(d.before, name) {
			return column.Name, true
		}
	}
	return now[was], false
}

// check refuses to let a purpose pass to a column that lacks the registered one's values.
func (d drift) check(ctx context.Context, columns ...namedColumn) error {
	// The advice names every column at once, or each would be refused in turn.
	words := d.command
	for _, c := range columns {
		if origin, _ := d.origin(c.kept); origin != "" && origin != c.kept {
			words += " " + c.flag + " " + suggest.Quote(origin)
		} else if _, found := d.relation.Column(c.asked); origin == "" && found {
			words += " " + c.flag + " " + suggest.Quote(c.asked)
		}
	}
	follow := suggest.Command(words, d.table)
	for _, c := range columns {
		name := cmp.Or(c.asked, c.kept)
		column, found := d.relation.Column(name)
		var err error
		switch {
		case c.kept == "":
			if near := suggest.Closest(name, d.relation.ColumnNames()); name != "" && !found && near != "" && !c.key {
				d.warn("if "+near+" was meant, name that one and drop "+name, "%s has no column %s, so it is added as the %s", d.table, name, c.purpose)
			}
		case !found:
			err = d.checkMissing(ctx, c, name, follow)
		case !c.key:
			err = d.checkReplaced(ctx, c, column.Name, follow)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d drift) checkMissing(ctx context.Context, c namedColumn, name, follow string) error {
	populated, err := d.Exists(ctx, d.quoted())
	if err != nil {
		return err
	}
	origin, _ := d.origin(c.kept)
	r := fault.RefusalError{
		Problem: fmt.Sprintf("its %s column %s is gone", c.purpose, c.kept),
		Fix:     fmt.Sprintf("restore it, or if it was renamed, give the new name with %s or in the policy file", c.flag),
	}
	switch {
	case origin == c.kept:
		r.Problem = fmt.Sprintf("it has no column %q, and its %s column is %s", name, c.purpose, c.kept)
		r.Fix = "did you mean " + cmp.Or(suggest.Closest(name, d.relation.ColumnNames()), c.kept) + "? To use a new column, add and fill it first"
	case !populated && !c.key && name == c.kept && (origin == "" || len(d.indexed) == 0):
		// There are no values to lose.
		return nil
	case origin != "":
		r.Fix, r.Command = d.renamedAdvice(c.kept, follow)
	case name != c.kept:
		r.Problem += fmt.Sprintf(", and it has no column %q", name)
		r.Fix += suggest.Hint(name, d.relation.ColumnNames())
	}
	if c.key {
		r.Err = d.invalid("%s: %s", r.Problem, r.Fix)
		return &r
	}
	return d.refuse(r, "add "+name+" and give every row a new "+c.purpose)
}

// renamedAdvice returns the way out, and also the bare command if the rename is certain.
func (d drift) renamedAdvice(kept, follow string) (fix, command string) {
	const then = "run `%s`, and use the new name in your code or policy file"
	origin, sure := d.origin(kept)
	if !sure {
		return fmt.Sprintf("if %s was renamed to %s, "+then, kept, origin, follow), ""
	}
	return fmt.Sprintf("%s was renamed to %s, so "+then, kept, origin, follow), follow
}

func (d drift) checkReplaced(ctx context.Context, c namedColumn, name, follow string) error {
	difference, err := d.difference(ctx, c.kept, name)
	if difference == "" {
		return err
	}
	r := fault.RefusalError{
		Problem: fmt.Sprintf("%s would become its %s column, and %s", name, c.purpose, difference),
		Fix:     "keep " + c.kept + ", or copy its values first",
	}
	if origin, _ := d.origin(c.kept); origin == "" {
		r.Fix = "check that it has the values that " + c.kept + " had"
	} else if origin != c.kept {
		r.Fix, r.Command = d.renamedAdvice(c.kept, follow)
	}
	if d.overwrite && !strings.EqualFold(name, c.kept) {
		d.warn("check that this is meant", "%s: %s", d.table, r.Problem)
		return nil
	}
	return d.refuse(r, "take "+name+" as it is")
}

// difference says how a column's values may differ from those of a registered column. It is empty if they are the same.
func (d drift) difference(ctx context.Context, kept, name string) (string, error) {
	origin, _ := d.origin(kept)
	if kept == "" || origin == name || origin == "" && !slices.Contains(d.before, name) {
		return "", nil
	}
	rows, differs := d.quoted(), "may differ from "+kept+", which is gone,"
	if origin != "" {
		text := func(column string) string {
			return "COALESCE(" + d.Dialect.Stored("=", d.Dialect.Quote(column)) + ", '')"
		}
		rows, differs = rows+" WHERE "+text(origin)+" <> "+text(name), "differs from "+origin
	}
	count, err := d.CountFrom(ctx, rows)
	if count == 0 {
		return "", err
	}
	return fmt.Sprintf("%s in %d of its rows", differs, count), nil
}

// checkDrift compares the access columns with the registered ones, before anything is planned for them.
func (pr *protection) checkDrift(ctx context.Context) error {
	asked, kept := pr.asked.Columns, pr.kept
	pr.drift = drift{plan: pr.plan, before: kept.Columns, indexed: pr.ddl.IndexedColumns(pr.relation, kept), overwrite: pr.asked.Overwrite}
	err := pr.drift.check(ctx,
		namedColumn{"key", "--key-column", asked.Key, kept.Key.Name, true},
		namedColumn{"owner", "--owner-column", asked.Owner, kept.Owner.Name, false},
		namedColumn{"group", "--group-column", asked.Group, kept.Group, false},
		namedColumn{"mode", "--mode-column", asked.Mode, kept.Mode, false},
		namedColumn{"status", "--status-column", asked.Status, kept.Status, false},
		namedColumn{"organisation", "--org-column", asked.Org, kept.Org.Name, false})
	if err != nil {
		return err
	}
	if pr.relation.Has(introspect.OrgColumn) && !pr.first && !kept.Tenant() && !pr.asked.Tenant && asked.Org == "" {
		err = pr.refuse(fault.RefusalError{
			Problem: "its new column " + introspect.OrgColumn + " would make it a tenant table",
			Fix:     "if that is meant, run `" + suggest.Command("protect --tenant", pr.table) + "`; if not, rename the column",
		}, "make it one")
	}
	// A policy file may define the rule again as well, and checks its rules itself.
	if err != nil || pr.asked.Overwrite {
		return err
	}
	return pr.checkRules(ctx)
}

// checkRules refuses to go on while a rule that applies to the table reads a column that was renamed or dropped.
func (pr *protection) checkRules(ctx context.Context) error {
	lost := slices.DeleteFunc(slices.Clone(pr.kept.Columns), func(name string) bool {
		origin, _ := pr.drift.origin(name)
		return strings.EqualFold(origin, name)
	})
	if len(lost) == 0 {
		return nil
	}
	rules, err := rulefit.RulesOn(ctx, pr.Store, pr.kept.Name)
	for _, rule := range rules {
		for _, column := range rule.Columns() {
			if err == nil && slices.Contains(lost, column) {
				err = pr.refuse(fault.RefusalError{
					Problem: "the rule " + rule.Name + " applies to it and reads " + column + ", which seems to have been renamed or dropped",
					Fix:     "define the rule again with the column's new name, or restore the column",
				}, "leave the rule as it is")
			}
		}
	}
	return err
}
