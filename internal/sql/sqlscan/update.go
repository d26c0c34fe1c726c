package sqlscan

import "slices"

func (p *parser) newWrite(verb Verb, outermost bool) *Write {
	p.at++
	write := &Write{Verb: verb, Outermost: outermost}
	p.stmt.Writes = append(p.stmt.Writes, write)
	for p.syntax == MySQL && p.acceptAny("low_priority", "high_priority", "quick", "ignore") {
		write.Yields = write.Yields || p.tokens[p.at-1].key == "ignore"
	}
	if p.syntax == SQLite && verb != Delete && p.accept("or") {
		if p.is("replace") {
			p.refuse("OR REPLACE deletes rows that the user may not delete; use ON CONFLICT ... DO UPDATE")
		}
		write.Yields = p.is("ignore")
		if !p.acceptAny("abort", "fail", "ignore", "rollback") {
			p.refuse("expected a conflict resolution")
		}
	}
	return write
}

func (w *Write) addTarget(source *Source) {
	if source.Write == nil {
		source.Write = w
		w.Targets = append(w.Targets, source)
	}
}

// target parses the one table that an UPDATE or DELETE changes.
func (p *parser) target(write *Write, block *Block) *Source {
	source := p.tableName(block)
	if !p.is("set") {
		p.tableAlias(source)
	}
	if p.syntax == SQLite {
		p.tableModifiers()
	}
	source.End = p.end()
	block.Items++
	p.claimLabel(block, source.Alias, source)
	write.addTarget(source)
	return source
}

func (p *parser) update(outermost bool) {
	write, block := p.newWrite(Update, outermost), p.newBlock()
	var pending []*Source
	if p.syntax == MySQL {
		pending = p.joinedTables(write, block)
	} else {
		pending = []*Source{p.target(write, block)}
	}
	p.expect("set")
	p.assignments(write, func(column Column) *Source {
		if p.syntax != MySQL {
			return write.Targets[0]
		}
		return p.assignedTable(block, column)
	})
	if p.syntax != MySQL && p.accept("from") {
		pending = append(pending, p.joinedToTarget(write, block)...)
	}
	p.finishWrite(write, block, pending)
}

func (p *parser) joinedTables(write *Write, block *Block) []*Source {
	start := p.token().Start
	pending := p.fromList(block)
	write.Tables = Span{start, p.end()}
	return pending
}

// joinedToTarget parses the other tables of an UPDATE or DELETE.
func (p *parser) joinedToTarget(write *Write, block *Block) []*Source {
	items := block.Items
	pending := p.joinedTables(write, block)
	if p.syntax == SQLite && block.Items > items+1 {
		return nil // SQLite turns several into one subquery, as it does a join in parentheses.
	}
	return pending
}

// assignedTable finds the table of a column in MySQL's UPDATE of a join.
func (p *parser) assignedTable(block *Block, column Column) *Source {
	source := block.labels[p.fold(column.Of)]
	if column.Of == "" {
		source = p.tableWithColumn(block, column)
	}
	if source == nil {
		refuse(p.text, column.Start, "it is not clear which table this column belongs to; write it as table.column")
	}
	return source
}

// tableWithColumn returns the one table to which an unqualified column can belong, or nil.
func (p *parser) tableWithColumn(block *Block, column Column) *Source {
	if len(block.tables) == 1 {
		return block.tables[0]
	}
	having := slices.DeleteFunc(slices.Clone(block.tables), func(s *Source) bool {
		_, isCTE := s.scope.find(p.fold(s.Table))
		return isCTE || p.hasColumn == nil || !p.hasColumn(s.Schema, s.Table, column.Name)
	})
	if len(having) != 1 {
		return nil
	}
	// What is known of the columns may be out of date, so the choice is written down.
	p.respell(column.Span, " "+having[0].Qualifier+"."+p.stmt.Of(column.Span))
	return having[0]
}

// assignments parses a SET list.
func (p *parser) assignments(write *Write, tableOf func(Column) *Source) {
	p.list(func() {
		var columns []Column
		var values []Value
		var a Assignment
		if p.syntax != MySQL && p.accept("(") {
			p.list(func() { columns = append(columns, p.assignedColumn()) })
			p.expect(")", "=")
			values = p.assignedValues()
		} else {
			columns = []Column{p.assignedColumn()}
			p.expect("=")
			first := p.at
			values = []Value{p.valueExpression()}
			a.Unchanged = p.repeatsColumn(columns[0], first)
			a.Inserted = p.inUpsert && p.isInserted(columns[0], first)
		}
		for i, column := range columns {
			a.Target, a.Column, a.Value = tableOf(column), column, Value{}
			if len(values) == len(columns) && !column.partial {
				a.Value = values[i]
			}
			write.addTarget(a.Target)
			write.Assignments = append(write.Assignments, a)
		}
	})
}

// assignedValues parses the right side of "(a, b) = ...", and returns its values if it is a plain list.
func (p *parser) assignedValues() []Value {
	open := p.token()
	if p.is("row", "(") {
		open = p.ahead(1)
	}
	if open.key != "(" || open.opensQuery {
		p.expression()
		return nil
	}
	var values []Value
	starred := false
	p.accept("row")
	p.expect("(")
	p.list(func() {
		first := p.at
		values = append(values, p.valueExpression())
		starred = starred || p.hasStar(first)
	})
	p.expect(")")
	if starred {
		return nil
	}
	return values
}

// repeatsColumn reports whether the value just parsed is the assigned column itself.
func (p *parser) repeatsColumn(assigned Column, first int) bool {
	// MySQL takes "c" for a string, unless the session is one in which it may stand on the left too.
	value := p.tokens[first]
	if p.syntax == MySQL && (bareCalls[value.key] || p.text[value.Start] == '"' && p.text[assigned.Start] != '"') {
		return false
	}
	same, ok := p.column(first, p.at)
	return ok && same.Of == assigned.Of && same.Name == assigned.Name
}

// isInserted reports whether the value just parsed is VALUES(c) of the assigned column.
func (p *parser) isInserted(assigned Column, first int) bool {
	const length = 4
	if p.at-first != length || p.tokens[first].key != "values" || p.tokens[first+1].key != "(" {
		return false
	}
	same, ok := p.column(first+2, p.at-1)
	return ok && same.Name == assigned.Name
}

// assignedColumn parses the left side of an assignment. In MySQL "a.b" is a
// table's column; in PostgreSQL it is a field of the column a.
func (p *parser) assignedColumn() Column {
	column := Column{Span: p.token().Span}
	column.Name = p.name()
	for {
		switch {
		case p.syntax == MySQL && p.accept("."):
			column.Of, column.Name = column.Name, p.name()
		case p.syntax == Postgres && p.accept("."):
			p.name()
			column.partial = true
		case p.is("["):
			p.group()
			column.partial = true
		default:
			column.End = p.end()
			return column
		}
	}
}

func (p *parser) delete(outermost bool) {
	write, block := p.newWrite(Delete, outermost), p.newBlock()
	if p.syntax == MySQL {
		p.finishWrite(write, block, p.mysqlDeleteTables(write, block))
		return
	}
	p.expect("from")
	pending := []*Source{p.target(write, block)}
	if p.syntax == Postgres && p.accept("using") {
		pending = append(pending, p.joinedToTarget(write, block)...)
	}
	p.finishWrite(write, block, pending)
}

// mysqlDeleteTables parses "FROM t", "a, b FROM joins" or "FROM a, b USING joins".
func (p *parser) mysqlDeleteTables(write *Write, block *Block) []*Source {
	tablesKeyword := "from"
	if p.accept("from") {
		tablesKeyword = "using"
		if !p.listsTargets() {
			pending := p.table(block).pending
			block.Items++
			write.addTarget(pending[0])
			write.Tables = pending[0].Span
			return pending
		}
	}
	var targets []Column
	p.list(func() {
		target := Column{Span: p.token().Span}
		for target.Of = p.name(); p.accept(".") && !p.accept("*"); {
			target.Of = p.name()
		}
		targets = append(targets, target)
	})
	p.expect(tablesKeyword)
	pending := p.joinedTables(write, block)
	for _, target := range targets {
		source := block.labels[p.fold(target.Of)]
		if source == nil {
			refuse(p.text, target.Start, "the table to delete from is not among the joined tables")
		}
		write.addTarget(source)
	}
	return pending
}

// listsTargets reports whether a list of names followed by USING comes next.
func (p *parser) listsTargets() bool {
	i := slices.IndexFunc(p.tokens[p.at:], func(t token) bool {
		return !p.isName(t) && t.key != "." && t.key != "*" && t.key != ","
	})
	return p.tokens[p.at+i].key == "using"
}

func (p *parser) finishWrite(write *Write, block *Block, pending []*Source) {
	p.where(block, pending)
	p.returning(write)
	if p.syntax != Postgres {
		start := p.token().Start
		if p.tail().limit.Kind != Absent {
			write.Limit = Span{start, p.end()}
		}
		p.returning(write)
	}
	for _, target := range write.Targets {
		if target.Clause == nil {
			refuse(p.text, target.Start, "a table that is changed is on the nullable side of a join with no ON; write the join with ON")
		}
	}
}

func (p *parser) returning(write *Write) {
	if p.accept("returning") {
		write.Returning = true
		p.selectList(&Block{})
	}
}
