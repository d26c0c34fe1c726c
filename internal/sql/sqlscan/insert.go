package sqlscan

import (
	"cmp"
	"slices"
)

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
	for _, tuple := range write.Rows.Tuples {
		for i, value := range tuple.Values {
			tuple.Values[i] = p.insertedValue(value)
		}
	}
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
	first := p.at
	data := p.query()
	rows.Tuples, rows.Selected = data.tuples, len(data.blocks) > 0
	rows.Query = Span{p.tokens[first].Start, p.end()}
	for i := first; i < p.at && rows.Selected; i++ {
		key := p.tokens[i].key
		rows.Trimmed = rows.Trimmed || trimmingWords[key] || key == "distinct" && p.tokens[i+1].key == "on"
	}
	return data.blocks
}

var (
	trimmingWords = words(`limit offset fetch having`)
	// idTypes are those to which an ID may be cast. The guard stores the ID itself, so the cast need not be exact.
	idTypes = words(`smallint int integer bigint int2 int4 int8 uuid text varchar char signed unsigned`)
	// bareCalls are what MySQL takes for values, though a column in backticks may have the same name.
	bareCalls = words(`null true false current_date current_time current_timestamp current_user current_role
		localtime localtimestamp utc_date utc_time utc_timestamp sysdate rownum`)
)

// insertedValue looks through the brackets and casts around a value of a new row.
func (p *parser) insertedValue(v Value) Value {
	if v.Kind != Computed {
		return v
	}
	tokenAt := func(position int) int {
		i, _ := slices.BinarySearchFunc(p.tokens[:p.at], position, func(t token, at int) int { return cmp.Compare(t.Start, at) })
		return i
	}
	first, end := tokenAt(v.Start), tokenAt(v.End)
	for bare := false; !bare; {
		encloses := func(open int) bool {
			return p.tokens[open].key == "(" && int(p.tokens[open].link) == end-1 && !p.tokens[open].opensQuery
		}
		switch {
		case encloses(first) && end-first > 2:
			first, end = first+1, end-1
		case p.tokens[first].key == "cast" && encloses(first+1) && p.tokens[end-3].key == "as" && idTypes[p.tokens[end-2].key]:
			first, end = first+2, end-3
		case end-first > 2 && p.tokens[end-2].key == "::" && idTypes[p.tokens[end-1].key]:
			end -= 2
		default:
			bare = true
		}
	}
	if first >= end {
		return v
	}
	inner := p.value(first, end)
	switch _, isColumn := p.column(first, end); {
	case inner.Known():
		inner.Span = v.Span
		return inner
	case end-first == 1 && p.tokens[first].key == "null":
		v.Kind = Null
	case isColumn:
		v.Kind = Copied
	}
	return v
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
	write.Yields = true
	if p.accept("on", "constraint") {
		p.name()
	} else if p.is("(") {
		open := p.at
		p.group()
		if p.accept("where") {
			p.expression()
		} else if write.ConflictColumns == nil {
			write.ConflictColumns = p.plainNames(open+1, p.at-1)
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

// plainNames returns the names in a list that was just parsed, or nil if it holds anything else.
func (p *parser) plainNames(first, end int) (names []Name) {
	for i := first; i < end; i += 2 {
		if !p.isName(p.tokens[i]) || i+1 < end && p.tokens[i+1].key != "," {
			return nil
		}
		names = append(names, p.nameOf(p.tokens[i]))
	}
	return names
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
	write.OnDuplicateKey, write.Yields, p.inUpsert = true, true, true
	p.assignments(write, func(Column) *Source { return target })
	p.inUpsert = false
}
