package sqlscan

import "strings"

func (l *lexer) isStringPrefix(prefix string) bool {
	switch prefix {
	case "x":
		return true
	case "b", "n":
		return l.Syntax != SQLite
	case "e":
		return l.Syntax == Postgres
	}
	return false
}

// skipQuoted moves past a quoted run in which the quote is escaped by doubling
// it, or with a backslash if escapes is set.
func (l *lexer) skipQuoted(escapes bool) {
	start, quote := l.at, l.peek(0)
	for l.at++; l.at < len(l.Text); l.at++ {
		switch c := l.peek(0); {
		case c == '\\' && escapes, c == quote && l.peek(1) == quote:
			l.at++
		case c == quote:
			l.at++
			return
		}
	}
	refuse(l.Text, start, "a quote is not closed")
}

// stringLiteral reads a string whose prefix, such as E or X, began at start.
func (l *lexer) stringLiteral(start int, prefix string) {
	open := l.at
	l.skipQuoted(l.Syntax == MySQL || prefix == "e")
	written := l.Text[open:l.at]
	spelling := written
	if strings.Contains(written, `\`) {
		spelling = l.respellBackslashes(start, prefix, written)
	}
	l.respellQuoted(open, spelling)
	l.emit(text, start, "")
}

// respellBackslashes returns a spelling of a string that ends at the same place
// whatever standard_conforming_strings or NO_BACKSLASH_ESCAPES is set to, and
// means what it means under the server's default.
func (l *lexer) respellBackslashes(start int, prefix, written string) string {
	switch {
	case l.Syntax == SQLite:
		return written
	case prefix == "x" || prefix == "b":
		refuse(l.Text, start, "a binary string contains a backslash")
	case l.Syntax == MySQL:
		return doubleEscapedQuotes(written)
	case l.previous().kind == text:
		// A continued string takes its escape rules from the first part.
		refuse(l.Text, start, "a continued string contains a backslash; join the parts with ||")
	case prefix == "e" || prefix == "u&" || !strings.Contains(written, `\'`):
		return written
	case prefix == "n":
		refuse(l.Text, start, "an N'' string has a backslash before a quote; drop the N")
	}
	return " E" + strings.ReplaceAll(written, `\`, `\\`)
}

// doubleEscapedQuotes writes each backslash-escaped quote as a doubled one.
func doubleEscapedQuotes(written string) string {
	spelling := []byte(written)
	for i := 1; i < len(spelling)-1; i++ {
		if spelling[i] == '\\' {
			if spelling[i+1] == written[0] {
				spelling[i] = written[0]
			}
			i++
		}
	}
	return string(spelling)
}

// respellQuoted records the spelling of the quoted run that began at start.
func (l *lexer) respellQuoted(start int, spelling string) {
	if l.Built && l.Syntax == Postgres {
		// squirrel's Dollar format undoes this escape inside quotes too.
		spelling = strings.ReplaceAll(spelling, "??", "?")
	}
	if spelling != l.Text[start:l.at] {
		l.stmt.Respellings = append(l.stmt.Respellings, Respelling{Span{start, l.at}, spelling})
	}
}

// quotedName reads an identifier in double quotes or backticks. MySQL may take
// double quotes for a string. That is safe, since a string cannot name a table.
func (l *lexer) quotedName() {
	start := l.at
	maybeString := l.Syntax == MySQL && l.peek(0) == '"'
	l.skipQuoted(maybeString)
	if maybeString {
		l.respellQuoted(start, doubleEscapedQuotes(l.Text[start:l.at]))
	}
	l.emit(quoted, start, "")
}

func (l *lexer) bracketedName() {
	start := l.at
	length := strings.IndexByte(l.Text[start:], ']')
	if length < 0 {
		refuse(l.Text, start, "a bracket is not closed")
	}
	l.at += length + 1
	l.emit(quoted, start, "")
}

func (l *lexer) dollarQuoted() {
	start := l.at
	l.at++
	l.skipWhile(func(c byte) bool { return isWordPart(c) && c != '$' })
	if l.peek(0) != '$' {
		refuse(l.Text, start, "unexpected character")
	}
	l.at++
	tag := l.Text[start:l.at]
	length := strings.Index(l.Text[l.at:], tag)
	if length < 0 {
		refuse(l.Text, start, "a dollar-quoted string is not closed")
	}
	l.at += length + len(tag)
	l.respellQuoted(start, l.Text[start:l.at])
	l.emit(text, start, "")
}

// unquote returns the content of a quoted name or a plain string.
func unquote(written string) string {
	quote, content := written[:1], written[1:len(written)-1]
	if quote == "[" {
		return content
	}
	return strings.ReplaceAll(content, quote+quote, quote)
}
