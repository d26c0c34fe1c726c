package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// privateAlias names a table where the caller's name for it will not do.
const privateAlias = sqlscan.ReservedPrefix + "row"

// placer writes a plan's conditions into the statement, for decisions of given shapes.
type placer struct {
	*plan
	*editor
	decisions []*cond.Decision
	// clauses holds all that is added to each WHERE and ON, and filters the part of that which picks rows.
	clauses, filters map[*sqlscan.Clause][]func()
	wrapped          map[*catalog.Table]bool
}

func (p *plan) template(w *render.Writer, r run) (*render.Template, error) {
	pl := placer{
		plan: p, editor: newEditor(w, p.stmt), decisions: r.decisions,
		clauses: map[*sqlscan.Clause][]func(){}, filters: map[*sqlscan.Clause][]func(){}, wrapped: map[*catalog.Table]bool{},
	}
	if r.insertsNothing {
		pl.insertNothing(p.public)
	}
	for i, in := range p.inserts {
		pl.stampRows(in, r.stamps[i])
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
	if most := p.dialect.MaxNumbered; most > 0 && len(p.stmt.Params) > most {
		return render.NewQuestionWriter(p.dialect)
	}
	return render.NewWriter(p.dialect)
}

func (pl placer) anyDecision(g guard, matches func(*cond.Decision) bool) bool {
	return slices.ContainsFunc(g.needs, func(need int) bool { return matches(pl.decisions[need]) })
}

// passesAll reports whether the user's decisions let every row through a guard.
func (pl placer) passesAll(g guard) bool {
	return !pl.anyDecision(g, func(d *cond.Decision) bool { return !cond.Is(d.Expr(), cond.True) })
}

// test returns a function that writes a guard's condition.
func (pl placer) test(g guard) func() { return func() { pl.condition(g, g.source.Qualifier) } }

func (pl placer) place(g guard) error {
	source := g.source
	switch {
	case g.target != nil:
		return pl.placeWrite(g)
	case pl.passesAll(g):
	case pl.anyDecision(g, func(d *cond.Decision) bool { return ruleCaptures(d, source.Alias) }):
		pl.wrap(g, true)
	case pl.narrow(g):
	case source.Clause == nil:
		pl.wrap(g, false)
	default:
		pl.filter(source.Clause, pl.test(g))
	}
	return nil
}

// filter adds a condition that picks rows.
func (pl placer) filter(clause *sqlscan.Clause, condition func()) {
	pl.filters[clause] = append(pl.filters[clause], condition)
	pl.addTo(clause, condition)
}

// addTo puts a condition in a WHERE or ON. The caller's text goes in
// parentheses, and second: a database that keeps the order then never
// evaluates it on a hidden row.
func (pl placer) addTo(clause *sqlscan.Clause, condition func()) {
	if pl.clauses[clause] = append(pl.clauses[clause], condition); len(pl.clauses[clause]) > 1 {
		return
	}
	conditions := func() { pl.join(" AND ", pl.clauses[clause]) }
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
