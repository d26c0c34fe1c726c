package sqlscan

// qualifiedName consumes "name" or "schema.name".
func (p *parser) qualifiedName() (schema, name Name) {
	name = p.name()
	if p.accept(".") {
		schema, name = name, p.name()
	}
	if p.is(".") {
		p.refuse("a table's name has more than two parts; leave out the database")
	}
	return schema, name
}

// tableName consumes the name of a table and records it as a source.
func (p *parser) tableName(block *Block) *Source {
	checkLimit(len(p.stmt.Sources)+1, MaxTables, "references to tables")
	source := &Source{Block: block, scope: p.scope}
	source.Start = p.token().Start
	parenthesised := p.syntax == Postgres && p.accept("only") && p.accept("(")

	first := p.at
	source.Schema, source.Table = p.qualifiedName()
	source.name = Span{p.tokens[first].Start, p.end()}
	source.Alias = source.Table
	source.Label = p.written(p.tokens[p.at-1])
	source.Qualifier = source.Label
	if source.Schema != "" {
		source.Qualifier = p.written(p.tokens[first]) + "." + source.Label
	}

	if parenthesised {
		p.expect(")")
	} else if p.syntax == Postgres {
		p.accept("*")
	}
	source.End = p.end()
	p.stmt.Sources = append(p.stmt.Sources, source)
	return source
}

// table parses a table in a FROM clause, with its alias and modifiers.
func (p *parser) table(block *Block) joined {
	source := p.tableName(block)
	afterName := p.at
	if p.syntax == SQLite && p.is("(") {
		p.group() // the arguments of a virtual table
	}
	if p.syntax == MySQL && p.accept("partition") {
		p.nameList()
	}
	beforeAlias := p.at
	p.tableAlias(source)
	afterAlias := p.at
	if p.syntax == Postgres && source.aliased && p.is("(") {
		start := p.token().Start
		p.nameList()
		source.ColumnAliases = Span{start, p.end()}
	}
	p.tableModifiers()
	source.Modified = source.Span != source.name || beforeAlias > afterName || p.at > afterAlias
	source.End = p.end()
	p.claimLabel(block, source.Alias, source)
	block.tables = append(block.tables, source)
	if !source.ColumnAliases.Empty() {
		return joined{}
	}
	return joined{pending: []*Source{source}}
}

// atAlias consumes an AS, and reports whether a table's alias comes next.
func (p *parser) atAlias() bool {
	if p.accept("as") {
		return true
	}
	t := p.token()
	return p.isName(t) && !notAnAlias[p.syntax][t.key] && (t.key != "window" || p.ahead(2).key != "as")
}

func (p *parser) tableAlias(source *Source) {
	if p.atAlias() {
		source.Label = p.written(p.token())
		source.Qualifier, source.Alias, source.aliased = source.Label, p.newName(), true
	}
}

// nonTableAlias parses the alias of a subquery, function or join, if it has one.
func (p *parser) nonTableAlias(block *Block) bool {
	if !p.atAlias() {
		return false
	}
	if !p.is("(") {
		p.claimLabel(block, p.newName(), nil)
	}
	if p.is("(") {
		p.group() // column names, perhaps with types
	}
	return true
}

// claimLabel records a name by which a block refers to one of its items. Only
// SQLite lets two items share one, and a condition might then test the wrong item.
func (p *parser) claimLabel(block *Block, label Name, source *Source) {
	if block.labels == nil {
		block.labels = map[Name]*Source{}
	}
	if _, taken := block.labels[p.fold(label)]; taken && p.syntax != Postgres {
		refuse(p.text, p.tokens[p.at-1].Start, "two tables go by the name %q; give one an alias", label)
	}
	block.labels[p.fold(label)] = source
}

func (p *parser) tableModifiers() {
	switch p.syntax {
	case Postgres:
		if p.accept("tablesample") {
			p.qualifiedName()
			p.group()
			if p.accept("repeatable") {
				p.group()
			}
		}
	case SQLite:
		if p.accept("indexed", "by") {
			p.name()
		}
		p.accept("not", "indexed")
	case MySQL:
		for p.acceptAny("use", "force", "ignore") {
			if !p.acceptAny("index", "key") {
				p.refuse("expected INDEX")
			}
			_ = p.accept("for", "join") || p.accept("for", "order", "by") || p.accept("for", "group", "by")
			p.group()
		}
	}
}

// tableOperand parses what follows IN in SQLite, where it may be a table.
func (p *parser) tableOperand() {
	if p.atTableFunction() {
		p.name()
		p.call()
		return
	}
	source := p.tableName(&Block{Items: 1})
	source.Operand = true
	if p.is("(") {
		p.group()
		source.End = p.end()
	}
}
