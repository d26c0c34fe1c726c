package schema

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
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
	relation *introspect.Relation
	// command is the rowperm command that registers the table.
	command string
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
	populated, err := d.Exists(ctx, d.ddl.Table(d.relation.Ref))
	if err != nil {
		return err
	}
	origin, sure := d.origin(c.kept)
	problem := fmt.Sprintf("its %s column %s is gone", c.purpose, c.kept)
	fix := fmt.Sprintf("if it was renamed, give the new name with %s or in the policy file", c.flag)
	switch {
	case origin == c.kept:
		problem = fmt.Sprintf("it has no column %q, and its %s column is %s", name, c.purpose, c.kept)
		fix = "did you mean " + cmp.Or(suggest.Closest(name, d.relation.ColumnNames()), c.kept) + "? To use a new column, add and fill it first"
	case !populated && !c.key && name == c.kept && (origin == "" || len(d.indexed) == 0):
		// There are no values to lose.
		return nil
	case origin != "":
		fix = renamedAdvice(c.kept, origin, sure, follow)
	case name != c.kept:
		problem += fmt.Sprintf(", and it has no column %q", name)
		fix += suggest.Hint(name, d.relation.ColumnNames())
	}
	if c.key {
		return fault.New(rowperm.ErrInvalid, d.table, "%s: %s", problem, fix)
	}
	return d.refuse(problem, fix, "add "+name+" and give every row a new "+c.purpose)
}

func renamedAdvice(kept, origin string, sure bool, follow string) string {
	advice := fmt.Sprintf("%s was renamed to %s, so run `%s`, and use the new name in your code or policy file", kept, origin, follow)
	if !sure {
		return "if " + strings.Replace(advice, ", so run", ", run", 1)
	}
	return advice
}

func (d drift) checkReplaced(ctx context.Context, c namedColumn, name, follow string) error {
	difference, err := d.difference(ctx, c.kept, name)
	if difference == "" {
		return err
	}
	problem := fmt.Sprintf("%s would become its %s column, and %s", name, c.purpose, difference)
	fix := "keep " + c.kept + ", or copy its values first"
	if origin, sure := d.origin(c.kept); origin == "" {
		fix = "check that it has the values that " + c.kept + " had"
	} else if origin != c.kept {
		fix = renamedAdvice(c.kept, origin, sure, follow)
	}
	if d.overwrite && !strings.EqualFold(name, c.kept) {
		d.warn("check that this is meant", "%s: %s", d.table, problem)
		return nil
	}
	return d.refuse(problem, fix, "take "+name+" as it is")
}

// difference says how a column's values may differ from those of a registered column. It is empty if they are the same.
func (d drift) difference(ctx context.Context, kept, name string) (string, error) {
	origin, _ := d.origin(kept)
	if kept == "" || origin == name || origin == "" && !slices.Contains(d.before, name) {
		return "", nil
	}
	rows, differs := d.ddl.Table(d.relation.Ref), "may differ from "+kept+", which is gone,"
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
	pr.drift = drift{plan: pr.plan, relation: pr.relation, command: "protect", before: kept.Columns, overwrite: pr.asked.Overwrite}
	if !pr.first {
		pr.drift.indexed = pr.ddl.IndexedColumns(pr.relation, kept)
	}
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
	if pr.relation.Has(defaultOrgColumn) && !pr.first && !kept.Tenant() && !pr.asked.Tenant && asked.Org == "" {
		return pr.refuse("its new column "+defaultOrgColumn+" would make it a tenant table",
			"if that is meant, run `"+suggest.Command("protect --tenant", pr.table)+"`; if not, rename the column", "make it one")
	}
	return pr.warnOfRules(ctx)
}

// warnOfRules speaks up for each rule that reads a column that the table has lost.
func (pr *protection) warnOfRules(ctx context.Context) error {
	now := pr.relation.ColumnNames()
	lost := slices.DeleteFunc(slices.Clone(pr.kept.Columns), func(name string) bool { return slices.Contains(now, name) })
	if len(lost) == 0 {
		return nil
	}
	rules, err := pr.StoredRules(ctx)
	for _, stored := range rules {
		rule, _ := stored.Decode()
		for _, column := range lost {
			if slices.Contains(rule.Columns(), column) {
				pr.warn("define the rule again with the column's new name, if it is for this table",
					"the rule %s reads %s, which %s no longer has, so it allows nothing there", rule.Name, column, pr.table)
			}
		}
	}
	return err
}
