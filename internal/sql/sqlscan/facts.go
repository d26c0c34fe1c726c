package sqlscan

import "strings"

// The functions here look back at tokens that have been parsed, and recognise
// simple forms. Each takes the index of the first token, and of the one after
// the last where that is not the current position.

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

// afterCast skips a cast that keeps a value as it is.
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

// isCount reports whether the select list just parsed is one count, which can
// only be followed by a cast or an alias.
func (p *parser) isCount(first int) bool {
	t := p.tokens[first:p.at]
	const call, longestAlias = 4, 2
	return len(t) >= call && t[0].key == "count" && t[1].key == "(" && t[3].key == ")" &&
		(t[2].key == "*" || t[2].kind == number) && p.at-p.afterCast(first+call) <= longestAlias &&
		(len(t) == call || t[len(t)-1].kind == word || t[len(t)-1].kind == quoted) &&
		(len(t) == call || t[call].kind != operator && t[call].key != ",")
}

// page describes a block and its tail as an ordered page, if they are one.
func (p *parser) page(block *Block, t tail) *Page {
	isCount := func(v Value) bool { return v.Kind == Integer || v.Kind == Argument }
	if !block.rowwise || block.Items != 1 || t.irregular || len(t.order) == 0 ||
		!isCount(t.limit) || t.offset.Kind != Absent && !isCount(t.offset) {
		return nil
	}
	// ORDER BY prefers a result column's name to a table column's, and SQLite
	// lets WHERE use those names too. Only an alias can make the two differ, or
	// the name that PostgreSQL gives to a computed column.
	renamed := map[Name]bool{}
	for _, item := range block.outputs {
		switch {
		case p.syntax == Postgres && item.column != nil && item.column.Of == "" && block.labels[item.column.Name] != nil:
			return nil // The whole row, which has the table's own type.
		case item.name != "" && (item.column == nil || !equalFold(item.name, item.column.Name)):
			renamed[lower(item.name)] = true
		case item.name == "" && item.column == nil && !item.star:
			return nil
		}
	}
	for _, term := range t.order {
		if term.Column.Of == "" && renamed[lower(term.Column.Name)] {
			return nil
		}
		if _, own := block.labels[p.fold(term.Column.Of)]; term.Column.Of != "" && !own {
			return nil
		}
	}
	if p.syntax == SQLite && p.mentions(block.Where.Span, renamed) {
		return nil
	}
	return &Page{Order: t.order, Limit: t.limit, Offset: t.offset}
}

// mentions reports whether a span that was just parsed has one of the names.
func (p *parser) mentions(span Span, names map[Name]bool) bool {
	for i := p.at - 1; len(names) > 0 && p.tokens[i].Start >= span.Start; i-- {
		if t := p.tokens[i]; t.End <= span.End && p.isName(t) && names[lower(p.nameOf(t))] {
			return true
		}
	}
	return false
}

// findTableFeatures looks for what only a real table has, and a subquery does not.
func (p *parser) findTableFeatures() {
	for p.at = range p.tokens {
		t, table := p.token(), p.ahead(2)
		if !p.isName(t) {
			continue
		}
		prefixed := p.ahead(1).key == "." && p.isName(table) && p.ahead(3).key == "." && p.tokens[p.at-1].key != "." &&
			!strings.Contains(p.text[t.Start:table.Start], `\`) // It could overlap a respelling.
		if prefixed {
			p.stmt.SchemaPrefixes = append(p.stmt.SchemaPrefixes, SchemaPrefix{Span{t.Start, table.Start}, p.nameOf(t), p.nameOf(table)})
		}
		p.stmt.NeedsTables = p.stmt.NeedsTables || prefixed || systemColumns[lower(p.nameOf(t))]
	}
}
