package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// privateAlias names a table where the caller's name for it will not do.
const privateAlias = sqlscan.ReservedPrefix + "row"

// placer writes a plan's conditions into the statement, for decisions of given shapes.
type placer struct {
	*plan
	*editor
	decisions []*cond.Decision
	clauses   map[*sqlscan.Clause][]guard
	wrapped   map[*catalog.Table]bool
}

func (p *plan) template(decisions []*cond.Decision, stamps []stamp) (*render.Template, error) {
	pl := placer{p, newEditor(p.newWriter(), p.stmt), decisions, map[*sqlscan.Clause][]guard{}, map[*catalog.Table]bool{}}
	for i, in := range p.inserts {
		pl.stampRows(in, stamps[i])
	}
	if err := pl.placeFlags(); err != nil {
		return nil, err
	}
	for _, g := range p.guards {
		if err := pl.place(g); err != nil {
			return nil, err
		}
	}
	return pl.finish(), nil
}

func (p *plan) newWriter() *render.Writer {
	// SQLite looks numbered placeholders up one by one, which is quadratic.
	const manyParams = 500
	if p.dialect.Name == sqldb.SQLite && len(p.stmt.Params) > manyParams {
		return render.NewQuestionWriter(p.dialect)
	}
	return render.NewWriter(p.dialect)
}

func (pl placer) anyDecision(g guard, matches func(*cond.Decision) bool) bool {
	return slices.ContainsFunc(g.needs, func(need int) bool { return matches(pl.decisions[need]) })
}

func (pl placer) place(g guard) error {
	source := g.source
	if !pl.anyDecision(g, func(d *cond.Decision) bool { return !cond.Is(d.Expr(), cond.True) }) {
		return nil
	}
	captured := pl.anyDecision(g, func(d *cond.Decision) bool { return ruleCaptures(d, source.Alias) })
	switch {
	case captured && source.Write != nil:
		return errCaptured(source.Alias, g.table)
	case captured:
		pl.wrap(g, true)
	case source.Write != nil && source.Write.OnDuplicateKey:
		return pl.guardAssignments(g)
	case source.Write != nil && source.Write.Verb == sqlscan.Insert:
		for _, clause := range source.Write.Conflicts {
			pl.addTo(clause, g)
		}
	case pl.narrow(g):
	case source.Clause == nil:
		pl.wrap(g, false)
	default:
		pl.addTo(source.Clause, g)
	}
	return nil
}

// addTo puts a condition in a WHERE or ON. The caller's text goes in
// parentheses, and second: a database that keeps the order then never
// evaluates it on a hidden row.
func (pl placer) addTo(clause *sqlscan.Clause, g guard) {
	if pl.clauses[clause] = append(pl.clauses[clause], g); len(pl.clauses[clause]) > 1 {
		return
	}
	conditions := func() {
		for i, g := range pl.clauses[clause] {
			if i > 0 {
				pl.Text(" AND ")
			}
			pl.condition(g, g.source.Qualifier)
		}
	}
	if clause.Empty() {
		pl.insert(clause.End, addition, func() { pl.Text(" WHERE "); conditions() })
		return
	}
	pl.insert(clause.Start, startOfExpression, func() { conditions(); pl.Text(" AND (") })
	pl.insert(clause.End, endOfExpression, pl.words(")"))
}

// wrap replaces a table with a subquery of the rows that pass, under the same
// name. With rename, the condition knows the table by a name of our own.
func (pl placer) wrap(g guard, rename bool) {
	source := g.source
	before, after, qualifier := "(SELECT * FROM ", "", source.Qualifier
	if rename {
		before, after, qualifier = before+before, ") AS "+privateAlias, privateAlias
	}
	// A subquery is in no schema.
	if !pl.wrapped[g.table] {
		pl.wrapped[g.table] = true
		for _, prefix := range pl.prefixes[g.table] {
			pl.replace(prefix, pl.words())
		}
	}
	pl.insert(source.Start, startOfSource, pl.words(before))
	if !source.ColumnAliases.Empty() {
		pl.replace(source.ColumnAliases, pl.words(" "))
	}
	pl.insert(source.End, endOfSource, func() {
		pl.Text(after, " WHERE ")
		pl.condition(g, qualifier)
		pl.Text(")")
		if !source.Operand {
			pl.Text(" AS ", source.Label, pl.stmt.Of(source.ColumnAliases))
		}
	})
}

// guardAssignments confines MySQL's upsert, which has no WHERE: on a row that
// fails the condition, each column is assigned the value that it already has.
func (pl placer) guardAssignments(g guard) error {
	assignments := g.source.Write.Assignments
	for i, a := range assignments {
		if a.Unchanged {
			continue
		}
		// Later assignments see the effect of earlier ones, and so would their conditions.
		if i < len(assignments)-1 && pl.anyDecision(g, func(d *cond.Decision) bool { return pl.readsColumn(d, a.Column.Name) }) {
			return refused(a.Column.Name, "a rule on %s reads this column, so ON DUPLICATE KEY UPDATE must assign it last", g.table.Name)
		}
		column := g.source.Qualifier + "." + pl.dialect.Quote(a.Column.Name)
		pl.insert(a.Value.Start, startOfExpression, func() {
			pl.Text("IF(")
			pl.condition(g, g.source.Qualifier)
			pl.Text(", ")
		})
		if a.Value.Kind == sqlscan.Default {
			pl.replace(a.Value.Span, pl.words("DEFAULT(", column, ")"))
		}
		pl.insert(a.Value.End, endOfExpression, pl.words(", ", column, ")"))
	}
	return nil
}
