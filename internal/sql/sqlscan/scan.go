package sqlscan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Limits on one statement. Below them, the time taken grows with the length.
const (
	MaxBytes  = 4 << 20
	MaxDepth  = 200
	MaxTables = 2000
	MaxBlocks = 20000
)

// ReservedPrefix starts every name that the guard adds to a statement.
const ReservedPrefix = "rowperm_"

// Syntax is a family of SQL.
type Syntax uint8

// The supported families. MySQL includes MariaDB.
const (
	Postgres Syntax = iota + 1
	SQLite
	MySQL
)

// Input is a statement and what is needed to read its placeholders.
type Input struct {
	Syntax Syntax
	Text   string
	// Args is the number of arguments that come with the text.
	Args int
	// Built says that squirrel wrote the text, so that "??" is an escape and
	// nested builders may each have numbered their placeholders from $1.
	Built bool
	// HasColumn, if set, reports whether a table is known to have a column.
	HasColumn func(schema, table, column Name) bool
}

// Error says why a statement is refused.
type Error struct {
	Reason string
	// Near is the text at the fault, if it has one place.
	Near string
	// Limit says that the statement is too large, rather than not understood.
	Limit bool
}

func (e *Error) Error() string {
	if e.Near == "" {
		return e.Reason
	}
	return fmt.Sprintf("%s (near %q)", e.Reason, e.Near)
}

// refuse abandons the scan. The parser is deeply recursive and never recovers
// from a fault, so it unwinds by panic, which Scan turns back into an error.
func refuse(text string, at int, format string, args ...any) {
	const excerpt = 32
	near := strings.ToValidUTF8(text[at:min(len(text), at+excerpt)], "")
	panic(&Error{Reason: fmt.Sprintf(format, args...), Near: near})
}

// checkLimit abandons the scan if there are too many of something.
func checkLimit(count, limit int, what string) {
	if count > limit {
		panic(&Error{Reason: fmt.Sprintf("a statement may have at most %d %s", limit, what), Limit: true})
	}
}

// Scan analyses one statement. Any error is an *Error.
func Scan(in Input) (stmt *Statement, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			stmt, err = nil, fault
		default:
			panic(fault)
		}
	}()

	checkLimit(len(in.Text), MaxBytes, "bytes")
	if !utf8.ValidString(in.Text) || strings.IndexByte(in.Text, 0) >= 0 {
		return nil, &Error{Reason: "the statement is not UTF-8 text; pass binary values as arguments"}
	}
	stmt = &Statement{Text: in.Text}
	tokens := lex(in, stmt)
	numberParams(in, tokens, stmt)
	p := parser{syntax: in.Syntax, text: in.Text, tokens: tokens, stmt: stmt, hasColumn: in.HasColumn}
	p.matchBrackets()
	p.statement()
	p.resolveNames()
	p.findTableFeatures()
	slices.SortStableFunc(stmt.Respellings, func(a, b Respelling) int { return cmp.Compare(a.Start, b.Start) })
	return stmt, nil
}
