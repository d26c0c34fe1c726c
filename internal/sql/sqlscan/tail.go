package sqlscan

// tail is what follows a query's last block: ORDER BY, limits and locks.
type tail struct {
	order         []Ordering
	limit, offset Value
	locks         bool
	// unpageable marks an order or a limit that Page cannot describe.
	unpageable bool
}

func (p *parser) tail() (t tail) {
	if p.accept("order", "by") {
		p.list(func() { p.ordering(&t) })
	}
	for {
		switch {
		case p.accept("limit"):
			p.limit(&t)
		case p.accept("offset"):
			t.offset = p.valueExpression()
			p.acceptAny("row", "rows")
		case p.accept("fetch"):
			p.fetch(&t)
		case p.accept("for"):
			p.lockingClause()
			t.locks = true
		case p.accept("lock", "in", "share", "mode"):
			p.lockWait()
			t.locks = true
		default:
			return t
		}
	}
}

func (p *parser) ordering(t *tail) {
	first := p.at
	p.expression()
	column, plain := p.column(first, p.at)
	term := Ordering{Column: column}
	switch {
	case p.accept("desc"):
		term.Descending = true
	case p.is("using") && p.ahead(1).kind == operator:
		p.at += 2
		plain = false
	default:
		p.accept("asc")
	}
	_ = p.accept("nulls", "first") || p.accept("nulls", "last")
	t.order = append(t.order, term)
	t.unpageable = t.unpageable || !plain
}

func (p *parser) limit(t *tail) {
	if p.accept("all") {
		return
	}
	t.limit = p.valueExpression()
	if p.accept(",") {
		t.offset, t.limit = t.limit, p.valueExpression()
	}
}

func (p *parser) fetch(t *tail) {
	if !p.acceptAny("first", "next") {
		p.refuse("expected FIRST or NEXT")
	}
	if !p.acceptAny("row", "rows") {
		t.limit = p.valueExpression()
		p.acceptAny("row", "rows")
	}
	if p.accept("with", "ties") {
		t.unpageable = true
	} else {
		p.expect("only")
	}
}

func (p *parser) lockingClause() {
	if !p.acceptAny("update", "share") && !p.accept("no", "key", "update") && !p.accept("key", "share") && !p.accept("read", "only") {
		p.refuse("expected UPDATE or SHARE")
	}
	if p.accept("of") {
		p.list(func() { p.name() })
	}
	p.lockWait()
}

func (p *parser) lockWait() {
	if p.is("wait") && p.ahead(1).kind == number {
		p.at += 2
	}
	_ = p.accept("nowait") || p.accept("skip", "locked")
}
