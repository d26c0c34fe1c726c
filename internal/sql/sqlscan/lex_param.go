package sqlscan

func (l *lexer) question() {
	start := l.at
	l.at++
	switch {
	case l.Syntax == Postgres && l.Built && l.peek(0) == '?':
		l.at++
		l.stmt.Respellings = append(l.stmt.Respellings, Respelling{Span{start, l.at}, "?"})
		l.emit(operator, start, "?")
		return
	case l.Syntax == SQLite:
		l.skipWhile(isDigit)
	}
	// Whether PostgreSQL's "?" is an operator is decided by numberParams.
	l.emit(param, start, "")
}

func (l *lexer) dollar() {
	switch start := l.at; {
	case isDigit(l.peek(1)) && (l.Syntax != MySQL || l.Built):
		l.at++
		l.skipWhile(isDigit)
		l.endParam(start)
	case l.Syntax == Postgres:
		l.dollarQuoted()
	case l.Syntax == SQLite:
		l.namedParam()
	default:
		refuse(l.Text, start, "MySQL's placeholder is ?, and a name that starts with $ needs backticks")
	}
}

func (l *lexer) namedParam() {
	start := l.at
	l.at++
	if !isWordPart(l.peek(0)) {
		refuse(l.Text, start, "unexpected character")
	}
	l.skipWhile(isWordPart)
	l.endParam(start)
}

func (l *lexer) endParam(start int) {
	// SQLite would take a following "(...)" or "::" as part of the name.
	next := l.peek(0)
	if isWordPart(next) || l.Syntax == SQLite && (next == '(' || next == ':') {
		refuse(l.Text, start, "a placeholder runs into the next word; put a space between them")
	}
	l.emit(param, start, "")
}
