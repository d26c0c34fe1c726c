package sqlscan

import (
	"strings"
	"unicode/utf8"
)

type parser struct {
	syntax    Syntax
	text      string
	tokens    []token
	at        int
	stmt      *Statement
	hasColumn func(schema, table, column Name) bool

	scope scope
	ctes  int
	// blocks lists the blocks met so far, for a locking clause to mark.
	blocks []*Block
	// windows counts the window functions met so far.
	windows int
	// dependent counts the open subqueries that can see an outer block.
	dependent, joinDepth int
	inUpsert             bool
}

func (p *parser) token() token { return p.tokens[p.at] }

// ahead returns the token n places on, or the end of the text.
func (p *parser) ahead(n int) token { return p.tokens[min(p.at+n, len(p.tokens)-1)] }

// end returns the offset just after the last token consumed.
func (p *parser) end() int { return p.tokens[p.at-1].End }

func (p *parser) written(t token) string { return p.text[t.Start:t.End] }

// is reports whether the next tokens are these keywords or symbols.
func (p *parser) is(keys ...string) bool {
	for i, key := range keys {
		if p.ahead(i).key != key {
			return false
		}
	}
	return true
}

// accept consumes the next tokens if they are these keywords or symbols.
func (p *parser) accept(keys ...string) bool {
	if !p.is(keys...) {
		return false
	}
	p.at += len(keys)
	return true
}

// acceptAny consumes the next token if it is one of these.
func (p *parser) acceptAny(keys ...string) bool {
	for _, key := range keys {
		if p.accept(key) {
			return true
		}
	}
	return false
}

func (p *parser) expect(keys ...string) {
	if !p.accept(keys...) {
		p.refuse("expected %s", strings.ToUpper(strings.Join(keys, " ")))
	}
}

func (p *parser) refuse(format string, args ...any) {
	if p.token().kind == endOfText {
		format += " at the end of the statement"
	}
	refuse(p.text, p.token().Start, format, args...)
}

func (p *parser) respell(span Span, with string) {
	p.stmt.Respellings = append(p.stmt.Respellings, Respelling{span, with})
}

// list parses one or more items separated by commas.
func (p *parser) list(item func()) {
	for item(); p.accept(","); {
		item()
	}
}

// matchBrackets links each opening bracket to its partner, and marks the
// parentheses that hold a query. Doing that first spares the parser from
// backtracking over "((SELECT 1) + 1)" and "((SELECT 1) UNION ...)".
func (p *parser) matchBrackets() {
	var open []int
	for i, t := range p.tokens {
		switch t.key {
		case "(", "[":
			open = append(open, i)
		case ")", "]":
			if len(open) == 0 || (p.tokens[open[len(open)-1]].key == "(") != (t.key == ")") {
				refuse(p.text, t.Start, "a bracket closes that was not opened")
			}
			first := open[len(open)-1]
			open = open[:len(open)-1]
			p.tokens[first].link = int32(i) //nolint:gosec // bounded by MaxBytes
			p.tokens[first].opensQuery = t.key == ")" && p.startsQuery(first+1)
		}
	}
	if len(open) > 0 {
		refuse(p.text, p.tokens[open[0]].Start, "a bracket is not closed")
	}
}

func (p *parser) startsQuery(i int) bool {
	switch t := p.tokens[i]; t.key {
	case "select", "with", "table":
		return true
	case "values":
		return p.tokens[i+1].key == "(" || p.tokens[i+1].key == "row"
	case "(":
		after := p.tokens[t.link+1].key
		return t.opensQuery && (after == ")" || queryTailWords[after])
	}
	return false
}

func (p *parser) isName(t token) bool {
	return t.kind == quoted || t.kind == word && !reserved[p.syntax][t.key]
}

// name consumes an identifier.
func (p *parser) name() Name {
	if !p.isName(p.token()) {
		p.refuse("expected a name")
	}
	if name := p.written(p.token()); p.syntax == MySQL && name[0] == '"' && strings.Contains(name, `\`) {
		p.refuse("a name in double quotes has a backslash; use backticks")
	}
	p.at++
	return p.nameOf(p.tokens[p.at-1])
}

func (p *parser) nameOf(t token) Name {
	name := p.written(t)
	if t.kind == quoted {
		name = unquote(name)
	} else if p.syntax == Postgres {
		name = lower(name)
	}
	// PostgreSQL silently cuts long identifiers.
	const postgresNameBytes = 63
	if p.syntax == Postgres && len(name) > postgresNameBytes {
		cut := postgresNameBytes
		for !utf8.RuneStart(name[cut]) {
			cut--
		}
		name = name[:cut]
	}
	return name
}

// fold returns a name in the form in which aliases and WITH items are compared.
func (p *parser) fold(name Name) Name {
	if p.syntax == Postgres {
		return name
	}
	return lower(name)
}

// newName consumes an identifier that the statement itself defines.
func (p *parser) newName() Name {
	if t := p.token(); p.isName(t) && strings.HasPrefix(lower(p.nameOf(t)), ReservedPrefix) {
		p.refuse("names that start with %s are the guard's own; choose another", ReservedPrefix)
	}
	return p.name()
}

// nameList consumes "(a, b, c)".
func (p *parser) nameList() (names []Name) {
	p.expect("(")
	p.list(func() { names = append(names, p.name()) })
	p.expect(")")
	return names
}

func (p *parser) statement() {
	if p.token().kind == endOfText {
		panic(&Error{Reason: "the statement is empty"})
	}
	p.queryOrWrite(true)
	if p.accept(";") && p.token().kind != endOfText {
		p.refuse("the text holds more than one statement; run them one by one")
	}
	if p.token().kind != endOfText {
		p.refuse("this syntax is not understood")
	}
}

// queryOrWrite parses a whole statement, or the body of a WITH item.
func (p *parser) queryOrWrite(outermost bool) {
	defer p.leaveScope(p.scope)
	firstBlock := len(p.blocks)
	p.with()
	switch key := p.token().key; key {
	case "insert":
		p.insert(outermost)
	case "update":
		p.update(outermost)
	case "delete":
		p.delete(outermost)
	case "select", "values", "table", "(":
		for _, block := range p.queryBody(firstBlock).blocks {
			block.Outermost = outermost
		}
	case "replace":
		p.refuse("REPLACE deletes rows that the user may not delete; use an upsert")
	case "merge":
		p.refuse("MERGE is not supported; use INSERT ... ON CONFLICT, UPDATE or DELETE")
	default:
		p.refuse("only SELECT, INSERT, UPDATE and DELETE can be guarded")
	}
}
