package rewrite

import (
	"slices"
	"strconv"

	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// condition writes the test that a row passes all of a guard's decisions.
func (pl placer) condition(g guard, qualifier string) {
	few := pl.meetsFewRows(g)
	for i, need := range g.needs {
		if i > 0 {
			pl.Text(" AND ")
		}
		if scope := pl.Scope(need, pl.decisions[need], qualifier); few {
			scope.Check()
		} else {
			scope.Filter()
		}
	}
}

// meetsFewRows reports whether the statement names the guard's rows by key, as an upsert also does.
func (pl placer) meetsFewRows(g guard) bool {
	source := g.source
	if source.Write != nil && source.Write.Verb == sqlscan.Insert {
		return true
	}
	return source.Clause != nil && slices.ContainsFunc(source.Clause.Comparisons, func(c sqlscan.Comparison) bool {
		return c.Operator == "=" && pl.isKey(g, c.Column)
	})
}

func (pl placer) isKey(g guard, column sqlscan.Column) bool {
	key := g.table.Key.Name
	return g.source.Names(column) && (column.Name == key || pl.dialect.Name != sqldb.Postgres && sameButForCase(column.Name, key))
}

// narrow replaces the table with just the rows that a page or a count needs. It
// reports false, and does nothing, if the statement is of another kind.
func (pl placer) narrow(g guard) bool {
	source, block := g.source, g.source.Block
	if len(g.needs) != 1 || source.Write != nil || source.Modified || source.Operand || pl.stmt.NeedsTables ||
		block == nil || block.Items != 1 || block.Locked || block.Dependent || block.Page == nil && !block.Count ||
		source.Clause != block.Where || !block.Where.Empty() && !block.Where.Repeatable || pl.meetsFewRows(g) {
		return false
	}
	scope := pl.Scope(g.needs[0], pl.decisions[g.needs[0]], source.Label)
	if !scope.HasSubset() || !pl.canRepeat(block) {
		return false
	}
	pl.replace(source.Span, func() {
		scope.Subset(pl.selection(g))
		pl.Text(" AS ", source.Label)
	})
	return true
}

// canRepeat keeps a statement with very many parameters from passing the
// database's limit, since each branch has them again where they go by position.
func (pl placer) canRepeat(block *sqlscan.Block) bool {
	const mostParams, mostBytes = 500, 16 << 10
	return len(pl.stmt.Params) <= mostParams && block.Where.End-block.Where.Start <= mostBytes
}

func (pl placer) selection(g guard) (s render.Selection) {
	again := func(span sqlscan.Span) func() { return func() { pl.repeat(span) } }
	where, page := g.source.Block.Where, g.source.Block.Page
	if !where.Empty() {
		s.Where = again(where.Span)
	}
	if page == nil {
		return s
	}
	s.ByKey, s.Desc = pl.isKey(g, page.Order[0].Column), page.Order[0].Descending
	s.Order, s.Limit, s.Rows = func() { pl.order(page.Order) }, again(page.Limit.Span), literalRows(page)
	if page.Offset.Kind != sqlscan.Absent {
		s.Offset = again(page.Offset.Span)
	}
	for _, c := range where.Comparisons {
		if c.Operator != "=" && pl.isKey(g, c.Column) {
			s.KeyBounds = append(s.KeyBounds, func() {
				pl.Text(c.Operator, " ")
				pl.repeat(c.Value.Span)
			})
		}
	}
	return s
}

func (pl placer) order(terms []sqlscan.Ordering) {
	for i, term := range terms {
		if i > 0 {
			pl.Text(", ")
		}
		if pl.repeat(term.Column.Span); term.Descending {
			pl.Text(" DESC")
		}
		if term.Nulls != "" {
			pl.Text(" NULLS ", term.Nulls)
		}
	}
}

// literalRows returns the limit plus the offset, or 0 unless both are literals of a modest size.
func literalRows(page *sqlscan.Page) (rows int64) {
	for _, value := range []sqlscan.Value{page.Limit, page.Offset} {
		n, err := strconv.ParseInt(value.Literal, 10, 32)
		if value.Kind != sqlscan.Absent && (value.Kind != sqlscan.Integer || err != nil) {
			return 0
		}
		rows += n
	}
	return rows
}
