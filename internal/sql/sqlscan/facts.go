package sqlscan

import (
	"cmp"
	"strings"
)

// The functions here recognise simple forms among tokens that have already been
// parsed. They look at the tokens from first up to, but not including, end. Those
// that take no end stop at the current position.

func (p *parser) valueExpression() Value {
	first := p.at
	p.expression()
	return p.value(first, p.at)
}

// value describes an expression.
func (p *parser) value(first, end int) Value {
	v := Value{Span: Span{p.tokens[first].Start, p.tokens[end-1].End}, Kind: Computed}
	if p.afterCast(first+1) != end {
		return v
	}
	switch t := p.tokens[first]; {
	case t.key == "default":
		v.Kind = Default
	case t.kind == param:
		v.Kind, v.Arg = Argument, p.stmt.Params[t.link].Arg
	case t.kind == number && allDigits(p.written(t)):
		v.Kind, v.Literal = Integer, p.written(t)
	case t.kind == text && p.text[t.Start] == '\'' && !strings.ContainsAny(p.written(t), `\?`):
		v.Kind, v.Literal = String, unquote(p.written(t))
	}
	return v
}

// afterCast returns the index after a cast at i that cannot alter a value, or i if there is none.
func (p *parser) afterCast(i int) int {
	if p.tokens[i].key == "::" && exactTypes[p.tokens[i+1].key] {
		return i + 2
	}
	return i
}

// hasStar reports whether the expression just parsed may stand for several
// columns, as "t.*" and PostgreSQL's "(t.*)" do.
func (p *parser) hasStar(first int) bool {
	last := p.at - 1
	for p.tokens[first].key == "(" && int(p.tokens[first].link) == last && !p.tokens[first].opensQuery {
		first, last = first+1, last-1
	}
	return p.tokens[last].key == "*"
}

// column recognises "c", "t.c" and "s.t.c".
func (p *parser) column(first, end int) (Column, bool) {
	if length := end - first; length != 1 && length != 3 && length != 5 {
		return Column{}, false
	}
	for i := first; i < end; i += 2 {
		if !p.isName(p.tokens[i]) || i > first && p.tokens[i-1].key != "." {
			return Column{}, false
		}
	}
	column := Column{Span: Span{p.tokens[first].Start, p.tokens[end-1].End}, Name: p.nameOf(p.tokens[end-1])}
	if end-first > 1 {
		column.Of = p.nameOf(p.tokens[end-3])
	}
	return column, true
}

// castColumn recognises a column, "column::type" and "CAST(column AS type)".
func (p *parser) castColumn(first, end int) (Column, bool) {
	const shortestCast = 6
	switch t := p.tokens; {
	case end-first >= shortestCast && t[first].key == "cast" && int(t[first+1].link) == end-1 && t[end-3].key == "as":
		return p.column(first+2, end-3)
	case end-first > 2 && t[end-2].key == "::":
		return p.column(first, end-2)
	}
	return p.column(first, end)
}

// page returns nil unless the block and its tail have the form that [Page] describes.
func (p *parser) page(block *Block, t tail) *Page {
	isCount := func(v Value) bool { return v.Kind == Integer || v.Kind == Argument }
	if !block.Plain || block.Items != 1 || !block.Where.Complete || t.unpageable || len(t.order) != 1 ||
		!isCount(t.limit) || t.offset.Kind != Absent && !isCount(t.offset) {
		return nil
	}
	page, sorted := &Page{Limit: t.limit, Offset: t.offset}, t.order[0].Column
	for _, item := range block.outputs {
		// ORDER BY prefers a result column to a table column of the same name.
		name := cmp.Or(item.name, item.reads.Name)
		if sorted.Of == "" && name == sorted.Name && (!item.plain || item.reads.Name != name) {
			return nil
		}
		switch {
		case item.reads.Name != "":
			page.Columns = append(page.Columns, item.reads)
		case !item.plain:
			return nil
		}
		page.Star = page.Star || item.star
	}
	return page
}

// findTableFeatures sets the statement's SchemaPrefixes and NeedsTables.
func (p *parser) findTableFeatures() {
	for p.at = range p.tokens {
		t, table := p.token(), p.ahead(2)
		if !p.isName(t) {
			continue
		}
		prefixed := p.ahead(1).key == "." && p.isName(table) && p.ahead(3).key == "." && p.tokens[p.at-1].key != "." &&
			!strings.Contains(p.text[t.Start:table.Start], `\`) // A name with a backslash may be respelled, and edits must not overlap.
		if prefixed {
			p.stmt.SchemaPrefixes = append(p.stmt.SchemaPrefixes, SchemaPrefix{Span{t.Start, table.Start}, p.nameOf(t), p.nameOf(table)})
		}
		p.stmt.NeedsTables = p.stmt.NeedsTables || prefixed || systemColumns[lower(p.nameOf(t))]
	}
}
