package sqlscan

// expression consumes operands and the operators between them. Precedence does
// not matter here: the aim is to find the end, and every subquery on the way.
func (p *parser) expression() {
	// cases counts the open CASEs, and intervals MySQL's INTERVALs that await a unit.
	var cases, intervals int
	for {
		p.prefixes(&cases, &intervals)
		p.operand()
		for p.postfix() || p.closer(&cases, &intervals) {
		}
		if cases > 0 && p.acceptAny("when", "then", "else") || p.infix() {
			continue
		}
		if cases > 0 {
			p.refuse("expected END")
		}
		return
	}
}

func (p *parser) prefixes(cases, intervals *int) {
	for {
		switch t := p.token(); {
		case t.kind == operator && t.key != "*", t.key == "not", t.key == "binary" && p.syntax == MySQL:
			p.at++
		case p.accept("case"):
			*cases++
			p.accept("when")
		case p.syntax == MySQL && p.accept("interval"):
			*intervals++
		default:
			return
		}
	}
}

func (p *parser) closer(cases, intervals *int) bool {
	switch key := p.token().key; {
	case *cases > 0 && key == "end":
		*cases--
	case *intervals > 0 && intervalUnits[key]:
		*intervals--
	default:
		return false
	}
	p.at++
	return true
}

func (p *parser) operand() {
	switch t := p.token(); {
	case t.kind == number, t.kind == param, t.kind == variable:
		p.at++
	case t.kind == text:
		p.strings()
	case t.key == "(":
		p.group()
	case t.key == "default", p.is("all", "("):
		p.at++
		if p.is("(") {
			p.group()
		}
	case p.syntax == MySQL && p.accept("next", "value", "for"):
		p.qualifiedName()
	case p.isName(t):
		p.namedOperand()
	default:
		p.refuse("expected a value")
	}
}

// strings consumes a string, and those that continue it. SQLite has no such
// continuation: there the second string is an alias.
func (p *parser) strings() {
	for p.at++; p.syntax != SQLite && p.token().kind == text; {
		p.at++
	}
}

// namedOperand consumes a column, a call, or a literal such as DATE '2026-01-01'.
func (p *parser) namedOperand() {
	first := p.token()
	p.at++
	for p.accept(".") {
		if p.accept("*") {
			return
		}
		p.checkFunction(p.token())
		p.name()
	}
	if p.is("(") {
		p.call()
		p.callModifiers()
	}
	if p.syntax == Postgres {
		p.typeSuffix()
	}
	isType := p.syntax == Postgres || p.syntax == MySQL && (first.key == "date" || first.key == "time" || first.key == "timestamp")
	if isType && p.token().kind == text {
		p.strings()
		if first.key == "interval" {
			p.intervalFields()
		}
	}
	// MySQL's character set introducer, as in _utf8mb4'text'.
	if p.syntax == MySQL && p.text[first.Start] == '_' && (p.token().kind == text || p.token().kind == number) {
		p.strings()
	}
}

func (p *parser) callModifiers() {
	for {
		switch {
		case p.is("within", "group", "("):
			p.at += 2
		case p.is("filter", "("), p.syntax == MySQL && p.is("against", "("):
			p.at++
		case p.is("over", "("):
			p.at++
			p.windows++
		case p.is("over") && p.isName(p.ahead(1)):
			p.at += 2
			p.windows++
			continue
		case p.accept("respect", "nulls"), p.accept("ignore", "nulls"):
			continue
		default:
			return
		}
		p.group()
	}
}

func (p *parser) postfix() bool {
	switch {
	case p.accept("::"):
		p.typeName()
	case p.is("["):
		p.group()
	case p.syntax == Postgres && p.accept("."):
		if !p.accept("*") {
			p.checkFunction(p.token())
			p.name()
		}
	case p.accept("collate"):
		if p.token().kind == text {
			p.at++
		} else {
			p.qualifiedName()
		}
	case p.syntax != MySQL && p.acceptAny("isnull", "notnull"):
	case p.syntax == SQLite && p.accept("not", "null"):
	case p.syntax == Postgres && p.accept("at", "local"):
	case p.syntax == SQLite && (p.is("in") && p.ahead(1).key != "(" || p.is("not", "in") && p.ahead(2).key != "("):
		p.accept("not")
		p.at++
		p.tableOperand()
	default:
		return p.syntax == Postgres && p.postgresPredicate()
	}
	return true
}

// postgresPredicate consumes the forms of IS that take more than one word.
func (p *parser) postgresPredicate() bool {
	first := p.at
	if !p.accept("is") {
		return false
	}
	p.accept("not")
	switch {
	case p.accept("json"):
		p.acceptAny("value", "scalar", "array", "object")
		if p.accept("with", "unique") || p.accept("without", "unique") {
			p.accept("keys")
		}
	case p.acceptAny("nfc", "nfd", "nfkc", "nfkd"):
		p.expect("normalized")
	default:
		p.at = first
	}
	return p.at > first
}

func (p *parser) infix() bool {
	infixWords := infixWords[p.syntax]
	switch t := p.token(); {
	case t.kind == operator:
		p.at++
	case p.accept("is"):
		p.accept("not")
		p.accept("distinct", "from")
	case infixWords[t.key], t.key == "not" && infixWords[p.ahead(1).key]:
		p.accept("not")
		p.at++
		if p.syntax == Postgres {
			p.acceptAny("symmetric", "asymmetric")
		}
	case p.syntax == Postgres && p.is("operator", "("):
		p.at++
		p.group()
	case p.syntax == Postgres:
		return p.accept("similar", "to") || p.accept("not", "similar", "to") || p.accept("at", "time", "zone")
	case p.syntax == MySQL:
		return p.accept("sounds", "like") || p.accept("member", "of")
	default:
		return false
	}
	return true
}

// typeName consumes the type of a PostgreSQL cast.
func (p *parser) typeName() {
	interval := p.is("interval")
	p.qualifiedName()
	if interval {
		p.intervalFields()
	}
	p.typeSuffix()
	if p.is("(") {
		p.group()
		p.typeSuffix()
	}
}

func (p *parser) typeSuffix() {
	for typeWords[p.token().key] {
		p.at++
	}
	_ = p.accept("with", "time", "zone") || p.accept("without", "time", "zone")
}

func (p *parser) intervalFields() {
	if intervalUnits[p.token().key] {
		p.at++
		if p.is("to") && intervalUnits[p.ahead(1).key] {
			p.at += 2
		}
	}
}
