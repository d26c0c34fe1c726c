package sqlscan

// arms describes the SELECT and VALUES blocks whose rows make up a query.
type arms struct {
	blocks []*Block
	tuples []Tuple
}

// output is one item of a select list.
type output struct {
	// name is the alias, if it has one.
	name Name
	// reads is set if the item is a column, or a cast of one.
	reads Column
	// plain is set for a column, a placeholder, "*" and "t.*".
	plain bool
	// star is set if the item may stand for several columns.
	star bool
}

// query parses a SELECT, VALUES or TABLE with its WITH, set operations and tail.
func (p *parser) query() arms {
	defer p.leaveScope(p.scope)
	firstBlock := len(p.blocks)
	p.with()
	return p.queryBody(firstBlock)
}

func (p *parser) queryBody(firstBlock int) arms {
	bare := p.is("select")
	all := p.arm()
	for p.acceptAny("union", "intersect", "except") {
		p.acceptAny("all", "distinct")
		next := p.arm()
		all.blocks = append(all.blocks, next.blocks...)
		all.tuples = append(all.tuples, next.tuples...)
		bare = false
	}

	windows, beforeTail := p.windows, p.at
	tail := p.tail()
	switch {
	case tail.locks:
		for _, block := range p.blocks[firstBlock:] {
			block.Locked, block.Page = true, nil
		}
	case bare && p.windows == windows:
		block := all.blocks[0]
		block.Limited, block.Order, block.Page = block.Plain && tail.limit.Kind != Absent, tail.order, p.page(block, tail)
	case p.at > beforeTail:
		// PostgreSQL reads "(SELECT ... LIMIT 5) OFFSET 10" as one query, so the inner tail is not the whole page.
		for _, block := range all.blocks {
			block.Page = nil
		}
	}
	return all
}

func (p *parser) arm() arms {
	switch {
	case p.accept("("):
		inner := p.query()
		p.expect(")")
		return inner
	case p.is("select"):
		return p.selectBlock()
	case p.is("table"):
		return p.tableBlock()
	case p.accept("values"):
		return arms{tuples: p.valueRows()}
	}
	p.refuse("expected a query")
	return arms{}
}

func (p *parser) newBlock() *Block {
	block := &Block{Dependent: p.dependent > 0}
	p.blocks = append(p.blocks, block)
	checkLimit(len(p.blocks), MaxBlocks, "SELECT blocks")
	return block
}

// tableBlock parses "TABLE t", and respells it so that it can take a WHERE.
func (p *parser) tableBlock() arms {
	keyword := p.token().Span
	p.at++
	// The keyword is replaced in two parts, so that there is a position after "*" at which to add columns.
	listEnd := keyword.End - 1
	p.respell(Span{keyword.Start, listEnd}, "SELECT *")
	p.respell(Span{listEnd, keyword.End}, " FROM ")

	block := p.newBlock()
	source := p.tableName(block)
	block.Items = 1
	block.Where = &Clause{Span: Span{p.end(), p.end()}}
	source.Clause = block.Where
	return arms{blocks: []*Block{block}, tuples: []Tuple{{End: listEnd, Starred: true}}}
}

func (p *parser) valueRows() (rows []Tuple) {
	p.list(func() {
		var row Tuple
		p.accept("row")
		p.expect("(")
		if !p.is(")") {
			p.list(func() {
				first := p.at
				p.expression()
				row.Values = append(row.Values, p.value(first, p.at))
				row.Starred = row.Starred || p.hasStar(first)
			})
		}
		row.End = p.end()
		p.expect(")")
		rows = append(rows, row)
	})
	return rows
}

func (p *parser) selectBlock() arms {
	p.expect("select")
	block := p.newBlock()
	plain := p.selectOptions()

	first, windows := p.at, p.windows
	tuple := p.selectList(block)
	block.List = Span{min(p.tokens[first].Start, tuple.End), tuple.End}
	plain = plain && p.windows == windows
	if p.is("into") {
		p.refuse("SELECT ... INTO is not supported; use INSERT ... SELECT, or scan the result")
	}

	var pending []*Source
	if p.accept("from") {
		pending = p.fromList(block)
	}
	p.where(block, pending)
	block.Plain = !p.grouping() && plain
	return arms{blocks: []*Block{block}, tuples: []Tuple{tuple}}
}

// selectOptions parses the words between SELECT and its list. It reports false
// for DISTINCT and for any of MySQL's options, since they may need all the rows.
func (p *parser) selectOptions() (plain bool) {
	if p.syntax == MySQL {
		first := p.at
		for mysqlSelectOptions[p.token().key] {
			p.at++
		}
		return p.at == first
	}
	if !p.accept("distinct") {
		p.accept("all")
		return true
	}
	if p.accept("on") {
		p.group()
	}
	return false
}

// selectList parses the items of a SELECT or a RETURNING.
func (p *parser) selectList(block *Block) (tuple Tuple) {
	if p.syntax == Postgres && p.is("from") {
		return Tuple{End: p.end()}
	}
	p.list(func() {
		first := p.at
		if !p.accept("*") {
			p.expression()
		}
		item := output{star: p.hasStar(first)}
		item.reads, _ = p.castColumn(first, p.at)
		_, item.plain = p.column(first, p.at)
		item.plain = item.plain || p.at == first+1 && p.tokens[first].kind == param || item.star && p.at <= first+3
		tuple.Values = append(tuple.Values, p.value(first, p.at))
		tuple.Starred = tuple.Starred || item.star
		item.name = p.outputName()
		block.outputs = append(block.outputs, item)
	})
	tuple.End = p.end()
	return tuple
}

func (p *parser) outputName() Name {
	explicit := p.accept("as")
	switch t := p.token(); {
	case t.kind == text && p.syntax != Postgres:
		p.at++
		return p.written(t)[1 : t.End-t.Start-1]
	case explicit && t.kind == word && p.syntax == Postgres:
		p.at++ // After AS, even a reserved word is a name.
		return p.nameOf(t)
	case explicit || p.isName(t) && !p.is("offset"):
		return p.name()
	}
	return ""
}

// where parses an optional WHERE, which becomes the place for conditions on the
// pending sources.
func (p *parser) where(block *Block, pending []*Source) {
	block.Where = p.optionalWhere()
	for _, source := range pending {
		source.Clause = block.Where
	}
}

func (p *parser) optionalWhere() *Clause {
	if !p.accept("where") {
		return &Clause{Span: Span{p.end(), p.end()}, Complete: true}
	}
	if p.is("current", "of") {
		p.refuse("WHERE CURRENT OF cannot take a condition; select the row by its key")
	}
	return p.condition()
}

func (p *parser) condition() *Clause {
	first := p.at
	p.expression()
	clause := &Clause{Span: Span{p.tokens[first].Start, p.end()}, Searched: p.searched(first, p.at)}
	clause.Comparisons, clause.Complete = p.comparisons(first, p.at)
	return clause
}

// grouping parses GROUP BY, HAVING and WINDOW, and reports whether any is there.
func (p *parser) grouping() bool {
	first := p.at
	if p.accept("group", "by") {
		p.acceptAny("all", "distinct")
		p.list(func() {
			p.accept("grouping", "sets")
			p.expression()
			p.acceptAny("asc", "desc")
		})
		p.accept("with", "rollup")
	}
	if p.accept("having") {
		p.expression()
	}
	if p.accept("window") {
		p.list(func() {
			p.name()
			p.expect("as")
			p.group()
		})
	}
	return p.at > first
}
