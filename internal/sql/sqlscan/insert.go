package sqlscan

func (p *parser) insert(outermost bool) {
	write := p.newWrite(Insert, outermost)
	if !p.accept("into") && p.syntax != MySQL {
		p.refuse("expected INTO")
	}
	target := p.tableName(nil)
	write.addTarget(target)
	if p.syntax != MySQL && p.is("as") {
		p.tableAlias(target)
	}
	if p.syntax == MySQL && p.accept("partition") {
		p.nameList()
	}

	sources := p.insertedRows(write)
	if p.syntax == MySQL {
		p.onDuplicateKey(write, sources)
	}
	for p.syntax != MySQL && p.accept("on", "conflict") {
		p.onConflict(write)
	}
	p.returning(write)
}

// insertedRows parses an INSERT's columns and data, and returns the blocks that
// the data comes from.
func (p *parser) insertedRows(write *Write) []*Block {
	rows := &Rows{Form: Unlisted}
	write.Rows = rows
	start := p.token().Start
	switch {
	case p.accept("default", "values"):
		rows.Form, rows.End = Defaults, Span{start, p.end()}
		return nil
	case p.syntax == MySQL && p.accept("set"):
		p.assignedRow(rows)
		return nil
	case p.is("(") && !p.token().opensQuery:
		p.at++
		if !p.is(")") {
			p.list(func() { rows.Columns = append(rows.Columns, p.assignedColumn().Name) })
		}
		rows.Form, rows.End = Listed, Span{p.end(), p.end()}
		p.expect(")")
	}
	if p.accept("overriding", "user", "value") {
		refuse(p.text, start, "OVERRIDING USER VALUE is not supported; leave the identity column out")
	}
	p.accept("overriding", "system", "value")
	if p.syntax == MySQL && p.accept("value") {
		rows.Tuples = p.valueRows()
		return nil
	}
	data := p.query()
	rows.Tuples, rows.Selected = data.tuples, len(data.blocks) > 0
	return data.blocks
}

func (p *parser) assignedRow(rows *Rows) {
	var row Tuple
	p.list(func() {
		rows.Columns = append(rows.Columns, p.assignedColumn().Name)
		p.expect("=")
		row.Values = append(row.Values, p.valueExpression())
	})
	rows.Form, rows.End, rows.Tuples = Assigned, Span{p.end(), p.end()}, []Tuple{row}
}

func (p *parser) onConflict(write *Write) {
	target := write.Targets[0]
	if p.accept("on", "constraint") {
		p.name()
	} else if p.is("(") {
		p.group()
		if p.accept("where") {
			p.expression()
		}
	}
	if p.accept("do", "nothing") {
		return
	}
	p.expect("do", "update", "set")
	if equalFold(target.Alias, "excluded") {
		refuse(p.text, target.Start, "the table of an upsert cannot go by the name excluded; give it another alias")
	}
	p.assignments(write, func(Column) *Source { return target })
	write.Conflicts = append(write.Conflicts, p.optionalWhere())
}

func (p *parser) onDuplicateKey(write *Write, sources []*Block) {
	target := write.Targets[0]
	shadowed := false
	if p.accept("as") {
		shadowed = equalFold(p.newName(), target.Alias)
		if p.is("(") {
			p.nameList()
		}
	}
	if !p.accept("on", "duplicate", "key", "update") {
		return
	}
	// The assignments can see the tables of the SELECT as well as the target.
	for _, block := range sources {
		_, taken := block.labels[p.fold(target.Alias)]
		shadowed = shadowed || taken
	}
	if shadowed {
		refuse(p.text, target.Start, "an upsert reads from a table with the same name as its target; give that one another alias")
	}
	write.OnDuplicateKey, p.inUpsert = true, true
	p.assignments(write, func(Column) *Source { return target })
	p.inUpsert = false
}
