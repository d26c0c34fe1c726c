package sqlscan

// group consumes a pair of brackets and their contents. A subquery is parsed in full.
// Other contents have too many forms for that (CAST, EXTRACT, window frames, XMLTABLE),
// so they are only searched for anything that could bring in a table.
func (p *parser) group() {
	open := p.token()
	if open.key != "(" && open.key != "[" {
		p.refuse("expected (")
	}
	p.at++
	// In MySQL's upsert, VALUES(c) is a function.
	if open.opensQuery && (p.syntax != MySQL || !p.inUpsert || !p.is("values")) {
		p.dependent++
		p.query()
		p.dependent--
		p.expect(")")
		return
	}
	for p.at < int(open.link) {
		switch t := p.token(); {
		case t.key == "(" && (p.tokens[p.at-1].kind == word || p.tokens[p.at-1].kind == quoted):
			p.call()
		case t.key == "(", t.key == "[":
			p.group()
		case t.key == "select", t.key == "table", t.key == ";", t.key == "into":
			p.refuse("this syntax is not understood; a subquery needs its own parentheses")
		case t.key == "in" && p.syntax == SQLite && p.ahead(1).key != "(":
			p.at++
			p.tableOperand()
		case t.key == "over":
			p.windows++
			p.at++
		case t.key == "." && p.syntax == Postgres:
			p.at++
			p.checkFunction(p.token())
		default:
			p.at++
		}
	}
	p.at++
}

// call consumes the arguments of the function whose name was just consumed.
func (p *parser) call() {
	p.checkFunction(p.tokens[p.at-1])
	p.group()
}

// checkFunction refuses the functions that are known to bypass the guard.
// PostgreSQL also calls a function that is written as a field: (text).ts_stat.
func (p *parser) checkFunction(name token) {
	isCall := p.tokens[p.at].key == "("
	if name.kind != word && name.kind != quoted || !isCall && p.syntax != Postgres {
		return
	}
	if function := lower(p.nameOf(name)); opaqueFunctions[p.syntax][function] {
		refuse(p.text, name.Start, "the guard cannot see what %s reads or changes", function)
	}
}
