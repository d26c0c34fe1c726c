package sqlscan

import "strings"

func (l *lexer) skipSpace() {
	for {
		switch c := l.peek(0); {
		case c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f':
			l.at++
		case !l.atComment():
			return
		case c == '/':
			l.blockComment()
		default:
			l.lineComment()
		}
	}
}

func (l *lexer) atComment() bool {
	switch l.peek(0) {
	case '/':
		return l.peek(1) == '*'
	case '-':
		// In MySQL "1--1" is a sum: a comment needs a space or control character.
		return l.peek(1) == '-' && (l.Syntax != MySQL || l.peek(2) <= ' ' || l.peek(2) == 0x7f)
	case '#':
		return l.Syntax == MySQL
	}
	return false
}

func (l *lexer) lineComment() {
	l.skipWhile(func(c byte) bool { return c != '\n' && (c != '\r' || l.Syntax != Postgres) })
}

func (l *lexer) blockComment() {
	start := l.at
	l.at += 2
	for depth := 1; depth > 0; {
		switch {
		case l.at >= len(l.Text):
			refuse(l.Text, start, "a comment is not closed")
		case l.peek(0) == '*' && l.peek(1) == '/':
			depth--
			l.at += 2
		case l.Syntax == Postgres && l.peek(0) == '/' && l.peek(1) == '*':
			depth++
			l.at += 2
		default:
			l.at++
		}
	}
	if l.Syntax != MySQL {
		return
	}
	body := l.Text[start+2 : l.at-2]
	if strings.HasPrefix(strings.TrimLeft(body, "Mm"), "!") {
		refuse(l.Text, start, "the server runs the text of a /*! */ comment; write that text outside the comment")
	}
	if strings.HasPrefix(body, "+") && strings.ContainsAny(body, "'\"`") {
		refuse(l.Text, start, "servers disagree on where an optimizer hint with quotes ends; leave the quotes out")
	}
}
