package sqlscan

import (
	"slices"
	"strconv"
)

// withClause holds the items of one WITH, by folded name.
type withClause struct {
	items  map[Name]cte
	parent scope
}

type cte struct {
	position int
	renamed  string
}

// scope is the set of WITH items visible at some point: the first few items of
// the nearest clause, and whatever was visible at that clause.
type scope struct {
	clause  *withClause
	visible int
}

const allItems = MaxTables + 1

func (p *parser) leaveScope(outer scope) { p.scope = outer }

// with parses a WITH clause, if there is one, and leaves its items in scope.
func (p *parser) with() {
	if !p.accept("with") {
		return
	}
	// SQLite ignores the word RECURSIVE: every item sees every other.
	recursive := p.accept("recursive") || p.syntax == SQLite
	clause := &withClause{items: map[Name]cte{}, parent: p.scope}
	p.list(func() {
		p.scope = scope{clause, len(clause.items)}
		if recursive {
			p.scope.visible = allItems
		}
		p.withItem(clause)
	})
	p.scope = scope{clause, allItems}
}

func (p *parser) withItem(clause *withClause) {
	declared := p.token()
	name := p.fold(p.newName())
	if _, taken := clause.items[name]; taken {
		refuse(p.text, declared.Start, "a WITH clause uses one name twice")
	}
	p.ctes++
	checkLimit(p.ctes, MaxTables, "WITH items")
	item := cte{position: len(clause.items), renamed: ReservedPrefix + "with" + strconv.Itoa(p.ctes)}
	clause.items[name] = item
	p.respell(declared.Span, " "+item.renamed+" ")

	if p.is("(") {
		p.nameList()
	}
	p.expect("as")
	_ = p.accept("materialized") || p.accept("not", "materialized")
	p.expect("(")
	if p.syntax == Postgres {
		p.queryOrWrite(false)
	} else {
		p.query()
	}
	p.expect(")")
	p.searchAndCycle()
}

func (p *parser) searchAndCycle() {
	columns := func() { p.list(func() { p.name() }) }
	if p.accept("search", "depth", "first", "by") || p.accept("search", "breadth", "first", "by") {
		columns()
		p.expect("set")
		p.name()
	}
	if !p.accept("cycle") {
		return
	}
	columns()
	if p.accept("restrict") {
		return
	}
	p.expect("set")
	p.name()
	if p.accept("to") {
		p.expression()
		p.expect("default")
		p.expression()
	}
	p.expect("using")
	p.name()
}

func (s scope) find(name Name) (cte, bool) {
	for ; s.clause != nil; s = s.clause.parent {
		if item, ok := s.clause.items[name]; ok && item.position < s.visible {
			return item, true
		}
	}
	return cte{}, false
}

// resolveNames tells references to WITH items from references to tables. It
// runs last because a recursive WITH may refer to an item that comes later.
func (p *parser) resolveNames() {
	for _, source := range p.stmt.Sources {
		// The target of a write is a table, even if a WITH item has its name.
		if source.Schema != "" || source.Write != nil {
			continue
		}
		item, found := source.scope.find(p.fold(source.Table))
		if !found {
			continue
		}
		source.isCTE = true
		spelling := " " + item.renamed
		if !source.aliased && !source.Operand {
			spelling += " AS " + source.Label
		}
		p.respell(source.name, spelling+" ")
	}
	p.stmt.Sources = slices.DeleteFunc(p.stmt.Sources, func(s *Source) bool { return s.isCTE })
}
