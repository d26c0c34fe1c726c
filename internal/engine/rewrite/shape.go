package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// condition writes the test that a row passes all of a guard's decisions.
func (pl placer) condition(g guard, qualifier string) {
	for i, need := range g.needs {
		if i > 0 {
			pl.Text(" AND ")
		}
		decision := pl.decisions[need]
		if listed, _ := pl.listedFor(need); listed.source != g.source {
			decision = decision.In(cond.Scan)
		}
		switch scope, clause := pl.Scope(need, decision, qualifier), g.source.Clause; {
		case pl.meetsFewRows(g):
			scope.Check()
		case clause != nil && len(clause.Searched) == 0:
			scope.FilterAll()
		default:
			scope.Filter()
		}
	}
}

// meetsFewRows reports whether the statement names the guard's rows by key, as an upsert also does.
func (p *plan) meetsFewRows(g guard) bool {
	source := g.source
	if source.Write != nil && source.Write.Verb == sqlscan.Insert {
		return true
	}
	return source.Clause != nil && slices.ContainsFunc(source.Clause.Comparisons, func(c sqlscan.Comparison) bool {
		return c.Operator == "=" && p.isKey(g, c.Column)
	})
}

func (p *plan) isKey(g guard, column sqlscan.Column) bool {
	return g.source.Names(column) && p.isColumn(column.Name, g.table.Key.Name)
}

// listedFor returns the mention of a table, if there is one, whose form a need's hint chooses.
// It is the first whose rows no other part of the statement picks, and that nothing locks or changes.
func (p *plan) listedFor(need int) (guard, bool) {
	if len(p.stmt.Writes) > 0 || p.needs[need].action != catalog.Read {
		return guard{}, false
	}
	for _, g := range p.guards {
		block := g.source.Block
		if slices.Contains(g.needs, need) && g.source.Clause != nil && g.source.Clause == block.Where && !block.Locked &&
			!block.Dependent && (block.Outermost || block.Limited || !block.Plain) && !p.mayUseIndex(g, []string{g.table.Key.Name}) {
			return g, true
		}
	}
	return guard{}, false
}

// mayUseIndex reports whether the statement's own WHERE may lead to few rows, given the
// table's indexed columns. A page's cursor does not, and nor does a test of a column with few values.
func (p *plan) mayUseIndex(g guard, indexed []string) bool {
	block, table := g.source.Block, g.table
	for _, c := range block.Where.Comparisons {
		if block.Items > 1 && (!g.source.Names(c.Column) || !p.hasColumn(table, c.Column.Name)) {
			return true
		}
	}
	return slices.ContainsFunc(block.Where.Searched, func(name string) bool {
		is := func(column string) bool { return p.isColumn(name, column) }
		isCursor := block.Limited && slices.ContainsFunc(block.Order, func(o sqlscan.Ordering) bool { return is(o.Column.Name) }) &&
			!slices.ContainsFunc(block.Where.Comparisons, func(c sqlscan.Comparison) bool { return c.Operator == "=" && is(c.Column.Name) })
		return slices.ContainsFunc(indexed, is) && !isCursor && !is(table.Org.Name) && !is(table.Status) && !is(table.Mode)
	})
}

// isKeyPage reports whether a subquery of the page's rows can stand in for the
// table. That is exact only if all of the block is understood.
func (p *plan) isKeyPage(g guard) bool {
	source, block := g.source, g.source.Block
	if p.dialect.Name != sqldb.Postgres || block.Page == nil || len(g.needs) != 1 || source.Modified || p.stmt.NeedsTables {
		return false
	}
	// Any other name may be the whole row, or a function of it.
	isOwn := func(c sqlscan.Column) bool {
		return (c.Of == "" || c.Of == source.Alias) && p.hasColumn(g.table, c.Name)
	}
	isKey := func(c sqlscan.Column) bool { return isOwn(c) && c.Name == g.table.Key.Name }
	// A placeholder takes its type from its first use, and the subquery would come before the others.
	reused := len(p.stmt.Params) > 0 &&
		slices.MaxFunc(p.stmt.Params, func(a, b sqlscan.Param) int { return a.Arg - b.Arg }).Arg+1 < len(p.stmt.Params)
	return !reused && isKey(block.Order[0].Column) &&
		!slices.ContainsFunc(block.Page.Columns, func(c sqlscan.Column) bool { return !isOwn(c) }) &&
		!slices.ContainsFunc(block.Where.Comparisons, func(c sqlscan.Comparison) bool { return !isKey(c.Column) })
}

// narrow replaces the table with just the rows that its page needs, if the hint chose that form.
func (pl placer) narrow(g guard) bool {
	need, source := g.needs[0], g.source
	if listed, _ := pl.listedFor(need); listed.source != source || pl.decisions[need].Form != cond.Merge {
		return false
	}
	again := func(span sqlscan.Span) func() { return func() { pl.repeat(span) } }
	block := source.Block
	page := render.Page{Desc: block.Order[0].Descending, Limit: again(block.Page.Limit.Span)}
	if block.Page.Offset.Kind != sqlscan.Absent {
		page.Offset = again(block.Page.Offset.Span)
	}
	for _, c := range block.Where.Comparisons {
		page.Bounds = append(page.Bounds, func() {
			pl.Text(c.Operator, " ")
			pl.repeat(c.Value.Span)
		})
	}
	if !block.Page.Star {
		page.Columns = []string{g.table.Key.Name}
		for _, column := range block.Page.Columns {
			page.Columns = append(page.Columns, column.Name)
		}
		for _, f := range pl.flags {
			page.Columns = append(page.Columns, render.Columns(pl.decisions[f.need])...)
		}
	}
	pl.replace(source.Span, func() {
		pl.Scope(need, pl.decisions[need], source.Label).Merge(page)
		pl.Text(" AS ", source.Label)
	})
	return true
}
