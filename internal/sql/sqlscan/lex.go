package sqlscan

import (
	"slices"
	"strings"
	"unicode"
)

type lexer struct {
	Input
	at, depth int
	tokens    []token
	stmt      *Statement
}

// lex splits the text into tokens, dropping white space and comments.
func lex(in Input, stmt *Statement) []token {
	l := lexer{Input: in, stmt: stmt, tokens: make([]token, 0, len(in.Text)/5+2)}
	for l.skipSpace(); l.at < len(l.Text); l.skipSpace() {
		l.token()
	}
	return append(l.tokens, token{Span: Span{l.at, l.at}})
}

// peek returns a byte at an offset from the position, or 0 past the end.
func (l *lexer) peek(offset int) byte {
	if l.at+offset >= len(l.Text) {
		return 0
	}
	return l.Text[l.at+offset]
}

func (l *lexer) skipWhile(test func(byte) bool) {
	for l.at < len(l.Text) && test(l.Text[l.at]) {
		l.at++
	}
}

func (l *lexer) previous() token {
	if len(l.tokens) == 0 {
		return token{}
	}
	return l.tokens[len(l.tokens)-1]
}

func (l *lexer) emit(kind kind, start int, key string) {
	// Counting here refuses a deep statement without reading the rest of it.
	switch key {
	case "(", "[":
		l.depth++
		checkLimit(l.depth, MaxDepth, "levels of nesting")
	case ")", "]":
		l.depth--
	}
	if len(l.tokens) == cap(l.tokens) {
		l.tokens = slices.Grow(l.tokens, len(l.tokens)) // append alone grows large slices by only a quarter.
	}
	l.tokens = append(l.tokens, token{Span: Span{start, l.at}, kind: kind, key: key})
}

func (l *lexer) symbol(kind kind, length int) {
	start := l.at
	l.at += length
	l.emit(kind, start, l.Text[start:l.at])
}

func (l *lexer) token() {
	switch c := l.peek(0); {
	case c == '\'':
		l.stringLiteral(l.at, "")
	case c == '"', c == '`' && l.Syntax != Postgres:
		l.quotedName()
	case c == '[' && l.Syntax == SQLite:
		l.bracketedName()
	case isWordStart(c):
		l.word()
	case isDigit(c), c == '.' && isDigit(l.peek(1)):
		l.number()
	case c == '?':
		l.question()
	case c == '$':
		l.dollar()
	case l.Syntax == SQLite && (c == ':' || c == '@'):
		l.namedParam()
	case l.Syntax == MySQL && c == '@':
		l.variable()
	case l.Syntax == Postgres && c == ':' && l.peek(1) == ':':
		l.symbol(punctuation, 2)
	case strings.IndexByte("(),;.", c) >= 0, l.Syntax == Postgres && strings.IndexByte("[]:", c) >= 0:
		l.symbol(punctuation, 1)
	case l.isOperatorPart(c):
		l.operator()
	default:
		refuse(l.Text, l.at, "unexpected character")
	}
}

func (l *lexer) word() {
	start := l.at
	l.skipWhile(isWordPart)
	written := l.Text[start:l.at]
	for _, r := range written {
		// Some servers skip a byte order mark or an unusual space.
		if r >= 0x80 && !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number) {
			refuse(l.Text, start, "the character %U is allowed only inside quotes", r)
		}
	}
	key := lower(written)
	switch {
	case l.peek(0) == '\'' && l.isStringPrefix(key):
		l.stringLiteral(start, key)
		return
	case l.Syntax == Postgres && key == "u" && l.peek(0) == '&' && l.peek(1) == '\'':
		l.at++
		l.stringLiteral(start, "u&")
		return
	case l.Syntax == Postgres && key == "u" && l.peek(0) == '&' && l.peek(1) == '"':
		refuse(l.Text, start, `U&"..." identifiers are not supported; write the name itself in double quotes`)
	}
	if dot := l.previous(); dot.key == "." && dot.End == start {
		key = ""
	}
	if l.Syntax == MySQL && l.peek(0) == '.' && isWordPart(l.peek(1)) {
		key = "" // MySQL reads even a keyword as a name here.
	}
	l.emit(word, start, key)
}

func (l *lexer) number() {
	start := l.at
	if before := l.previous(); l.peek(0) == '.' && l.Syntax == MySQL && before.End == start && (before.kind == word || before.kind == quoted) {
		l.symbol(punctuation, 1) // t.2fa
		return
	}
	if l.peek(0) == '0' && l.peek(1)|0x20 == 'x' {
		l.at += 2
		l.skipWhile(func(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' })
	} else {
		l.skipWhile(isDigit)
		if c := l.peek(0); l.Syntax == MySQL && l.at > start && isWordStart(c) && c|0x20 != 'e' {
			l.at = start // A MySQL name may start with digits.
			l.word()
			return
		}
		l.fraction()
	}
	// Servers disagree on whether "1from" is one token or two.
	if isWordPart(l.peek(0)) || l.peek(0) == '.' {
		refuse(l.Text, start, "a number runs into the next word; put a space between them")
	}
	l.emit(number, start, "")
}

func (l *lexer) fraction() {
	if l.peek(0) == '.' {
		l.at++
		l.skipWhile(isDigit)
	}
	if l.peek(0)|0x20 != 'e' {
		return
	}
	sign := 0
	if l.peek(1) == '+' || l.peek(1) == '-' {
		sign = 1
	}
	if isDigit(l.peek(1 + sign)) {
		l.at += 1 + sign
		l.skipWhile(isDigit)
	}
}

func (l *lexer) variable() {
	start := l.at
	l.skipWhile(func(c byte) bool { return c == '@' })
	name := l.at
	l.skipWhile(func(c byte) bool { return c < 0x80 && isWordPart(c) || c == '.' })
	if l.at == name || name-start > 2 || l.peek(0) >= 0x80 || l.Text[l.at-1] == '.' {
		refuse(l.Text, start, "only variables with plain names are supported")
	}
	l.emit(variable, start, "")
}

func (l *lexer) isOperatorPart(c byte) bool {
	return strings.IndexByte("+-*/<>=~!%^&|", c) >= 0 || l.Syntax == Postgres && (c == '@' || c == '#')
}

// operator reads a run of operator characters. How the server divides the run
// does not matter, except that "*" is also an operand and "=" also assigns.
func (l *lexer) operator() {
	start := l.at
	l.at++
	if first := l.Text[start]; first != '*' && (first != '=' || l.peek(0) == '>') {
		for l.isOperatorPart(l.peek(0)) && !l.atComment() {
			l.at++
		}
	}
	l.emit(operator, start, l.Text[start:l.at])
}
