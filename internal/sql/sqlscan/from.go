package sqlscan

// joined is the outcome of parsing part of a FROM clause.
type joined struct {
	// pending lists the sources that have no Clause yet. This part never pads them
	// with NULLs, so an enclosing WHERE or ON can filter them. A source that leaves
	// the list without a Clause has to be replaced by a filtered subquery.
	pending []*Source
	// hasBareJoin is set if the part has a join with no condition. MySQL may then
	// group the later joins in another way than from left to right.
	hasBareJoin bool
}

type joinKind uint8

const (
	innerJoin joinKind = iota
	leftJoin
	rightJoin
	fullJoin
)

type joinOperator struct {
	kind joinKind
	// needsCondition says that an ON or USING must follow, so that any joins
	// before it belong to the right-hand side.
	needsCondition bool
}

// fromList parses comma-separated joins and returns their pending sources.
func (p *parser) fromList(block *Block) (pending []*Source) {
	p.list(func() { pending = append(pending, p.joins(block).pending...) })
	return pending
}

func (p *parser) joins(block *Block) joined {
	p.joinDepth++
	checkLimit(p.joinDepth, MaxDepth, "levels of nesting")
	left := p.fromItem(block)
	for op, ok := p.joinOperator(); ok; op, ok = p.joinOperator() {
		var right joined
		if op.needsCondition {
			right = p.joins(block)
		} else {
			right = p.fromItem(block)
		}
		left = p.join(op, left, right)
	}
	p.joinDepth--
	return left
}

func (p *parser) joinOperator() (op joinOperator, ok bool) {
	// In SQLite a comma is a join like any other, with no lower precedence.
	if p.syntax == SQLite && p.accept(",") || p.syntax == MySQL && p.accept("straight_join") || p.accept("cross", "join") {
		return op, true
	}
	first := p.at
	natural := p.accept("natural")
	switch {
	case p.accept("left"):
		op.kind = leftJoin
	case p.accept("right"):
		op.kind = rightJoin
	case p.syntax != MySQL && p.accept("full"):
		op.kind = fullJoin
	default:
		p.accept("inner")
	}
	if op.kind != innerJoin {
		p.accept("outer")
	}
	if p.at == first && !p.is("join") {
		return op, false
	}
	p.expect("join")
	op.needsCondition = !natural && (p.syntax == Postgres || p.syntax == MySQL && op.kind != innerJoin)
	return op, true
}

// join parses a join's condition, and makes it the Clause of the sources on the
// nullable side. Filtering those further out would turn it into an inner join.
func (p *parser) join(op joinOperator, left, right joined) joined {
	var on *Clause
	hasBareJoin := left.hasBareJoin || right.hasBareJoin
	switch {
	case p.is("on") && !p.atUpsert():
		p.at++
		on = p.condition()
	case p.accept("using"):
		p.nameList()
		if p.syntax == Postgres && p.accept("as") {
			p.newName()
		}
	case op.needsCondition:
		p.refuse("expected ON or USING")
	default:
		hasBareJoin = p.syntax == MySQL
	}

	var kept, nullable []*Source
	switch op.kind {
	case innerJoin:
		kept = left.pending
		kept = append(kept, right.pending...)
	case leftJoin:
		kept, nullable = left.pending, right.pending
	case rightJoin:
		kept = right.pending
		if !left.hasBareJoin {
			nullable = left.pending
		}
	case fullJoin:
	}
	for _, source := range nullable {
		source.Clause = on
	}
	return joined{kept, hasBareJoin}
}

func (p *parser) atUpsert() bool {
	if p.syntax == MySQL {
		return p.is("on", "duplicate", "key")
	}
	return p.is("on", "conflict", "(") || p.is("on", "conflict", "do") || p.is("on", "conflict", "on")
}

func (p *parser) fromItem(block *Block) joined {
	lateral := (p.syntax == Postgres || p.syntax == MySQL && p.is("lateral", "(")) && p.accept("lateral")
	if p.is("(") && !p.token().opensQuery {
		return p.parenthesisedJoin(block)
	}
	block.Items++
	switch {
	case lateral && p.is("("):
		p.group()
	case p.accept("("):
		p.query()
		p.expect(")")
	case p.syntax == Postgres && p.accept("rows", "from"):
		p.group()
		p.accept("with", "ordinality")
	case p.syntax == MySQL && p.accept("dual"):
		return joined{}
	case p.atTableFunction():
		p.qualifiedName()
		p.call()
		p.accept("with", "ordinality")
	default:
		return p.table(block)
	}
	p.nonTableAlias(block)
	return joined{}
}

func (p *parser) parenthesisedJoin(block *Block) joined {
	p.expect("(")
	items := block.Items
	var inner joined
	p.list(func() {
		part := p.joins(block)
		inner.pending = append(inner.pending, part.pending...)
	})
	p.expect(")")
	// An alias hides the inner tables' names from the outer WHERE. SQLite may hide them even without one.
	if p.nonTableAlias(block) || p.syntax == SQLite && (block.Items > items+1 || len(inner.pending) == 1 && inner.pending[0].aliased) {
		return joined{}
	}
	return inner
}

func (p *parser) atTableFunction() bool {
	switch p.syntax {
	case SQLite:
		return sqliteTableFunctions[p.token().key] && p.ahead(1).key == "("
	case MySQL:
		return p.is("json_table", "(")
	default:
		return !p.is("only") && (p.ahead(1).key == "(" || p.ahead(1).key == "." && p.ahead(3).key == "(")
	}
}
