// Package render turns condition trees into SQL.
//
// A [Writer] produces a [Template]: text, and where each parameter comes from.
// It serves every user whose decisions have the same shapes, so it can be cached,
// and the database can reuse its plan.
package render

import (
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// ref says where a parameter's value comes from.
type ref struct {
	// source indexes the decisions given to Bind, or is fromCaller.
	source int
	index  int
	// use tells apart the parameters of an untyped value: PostgreSQL gives each parameter one type.
	use any
	// element, counted from 1, picks one element of a list.
	element int
}

const fromCaller = -1

// Writer builds one statement.
type Writer struct {
	dialect  *dialect.Dialect
	numbered string
	sql      strings.Builder
	refs     []ref
	numbers  map[ref]int
	// literal, if set, spells a value in place of its parameter, or returns "".
	literal func(ref) string
}

// NewWriter returns a writer that uses the database's own placeholders.
func NewWriter(d *dialect.Dialect) *Writer {
	return &Writer{dialect: d, numbered: d.Numbered, numbers: map[ref]int{}}
}

// NewQuestionWriter returns a writer that uses a plain ? for each parameter, for text that other libraries embed.
func NewQuestionWriter(d *dialect.Dialect) *Writer { return &Writer{dialect: d} }

// Inline makes the writer spell the decisions' values as literals, and also the arguments
// from index first on. The template then serves only these values, and must not be cached.
func (w *Writer) Inline(args []any, first int, now int64, decisions []*cond.Decision) {
	w.literal = func(r ref) string {
		if r.source == fromCaller && r.index < first {
			return ""
		}
		switch value := r.value(w.dialect, args, now, decisions).(type) {
		case string:
			return w.dialect.Literal(value)
		case int64:
			// After a rule's minus sign, a negative number would start a comment.
			return "(" + strconv.FormatInt(value, 10) + ")"
		}
		return ""
	}
}

// Text appends SQL as it is.
func (w *Writer) Text(parts ...string) {
	for _, part := range parts {
		w.sql.WriteString(part)
	}
}

// Arg appends the placeholder for the caller's argument with this index. It may be written many times.
func (w *Writer) Arg(index int) { w.Text(w.placeholder(ref{source: fromCaller, index: index})) }

// Scope returns the means to write about the table that the statement calls
// alias, which is SQL. Source is the decision's index among those given to Bind.
func (w *Writer) Scope(source int, decision *cond.Decision, alias string) Scope {
	return Scope{w: w, source: source, decision: decision, alias: alias}
}

// Template returns what was written.
func (w *Writer) Template() *Template {
	return &Template{SQL: w.sql.String(), dialect: w.dialect, refs: w.refs}
}

func (w *Writer) placeholder(r ref) string {
	if w.literal != nil {
		if literal := w.literal(r); literal != "" {
			return literal
		}
	}
	if w.numbered == "" {
		w.refs = append(w.refs, r)
		return "?"
	}
	number, ok := w.numbers[r]
	if !ok {
		w.refs = append(w.refs, r)
		number = len(w.refs)
		w.numbers[r] = number
	}
	return w.numbered + strconv.Itoa(number)
}

// around writes one of the dialect's patterns, calling inner for its %s.
func (w *Writer) around(pattern string, inner func()) {
	before, after, _ := strings.Cut(pattern, "%s")
	w.Text(before)
	inner()
	w.Text(after)
}

// anyOf writes the OR of one or more tests.
func (w *Writer) anyOf(tests ...func()) {
	w.around("(%s)", func() { w.separated(" OR ", tests...) })
}

func (w *Writer) separated(separator string, parts ...func()) {
	for i, part := range parts {
		if i > 0 {
			w.Text(separator)
		}
		part()
	}
}
