package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// rank orders edits at one position, so that brackets nest: inner things end
// first, and whatever replaces the next token comes last.
type rank uint8

const (
	endOfSource rank = iota
	endOfExpression
	addition
	endOfQuery
	startOfExpression
	wholeExpression
	startOfSource
	replacement
)

// edit replaces a span of the caller's text, or inserts at an empty one.
type edit struct {
	sqlscan.Span
	rank  rank
	write func()
	// apart asks for a space if a word comes just before.
	apart bool
}

// editor copies the caller's text into a writer, with edits.
type editor struct {
	*render.Writer
	text string
	// spelling holds the placeholders and respellings, in order; edits holds all the rest.
	spelling, edits []edit
	// all holds both, in order, once the text is being written.
	all []edit
}

func newEditor(w *render.Writer, stmt *sqlscan.Statement) *editor {
	e := &editor{Writer: w, text: stmt.Text}
	for _, param := range stmt.Params {
		e.spelling = append(e.spelling, edit{param.Span, replacement, func() { w.Arg(param.Arg) }, true})
	}
	for _, respelling := range stmt.Respellings {
		e.spelling = append(e.spelling, edit{respelling.Span, replacement, e.words(respelling.With), false})
	}
	sortEdits(e.spelling)
	return e
}

func compareEdits(a, b edit) int {
	return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.rank, b.rank))
}

func sortEdits(edits []edit) { slices.SortStableFunc(edits, compareEdits) }

// words returns a function that writes fixed text.
func (e *editor) words(parts ...string) func() { return func() { e.Text(parts...) } }

// sql returns a function that writes a pattern, with the next of the parts for each %s.
func (e *editor) sql(pattern string, parts ...func()) func() {
	return func() {
		for i, text := range strings.Split(pattern, "%s") {
			if i > 0 {
				parts[i-1]()
			}
			e.Text(text)
		}
	}
}

func (e *editor) join(separator string, parts []func()) {
	for i, part := range parts {
		if i > 0 {
			e.Text(separator)
		}
		part()
	}
}

// rewrite replaces an expression and the edits within it. Write may call [editor.guarded] for it.
func (e *editor) rewrite(span sqlscan.Span, write func()) {
	e.edits = append(e.edits, edit{span, wholeExpression, write, true})
}

// guarded returns a function that writes a part of the caller's text with the
// conditions on the tables in it. Last is the outermost of the edits at its end that belong to it.
func (e *editor) guarded(span sqlscan.Span, last rank) func() {
	return func() {
		position := func(at int, r rank) int {
			i, _ := slices.BinarySearchFunc(e.all, edit{Span: sqlscan.Span{Start: at}, rank: r}, compareEdits)
			return i
		}
		e.copy(span, e.all[position(span.Start, startOfSource):position(span.End, last+1)])
	}
}

// expression is guarded for an expression.
func (e *editor) expression(span sqlscan.Span) func() { return e.guarded(span, endOfSource) }

func (e *editor) insert(at int, r rank, write func()) {
	e.edits = append(e.edits, edit{sqlscan.Span{Start: at, End: at}, r, write, r >= startOfExpression})
}

func (e *editor) replace(span sqlscan.Span, write func()) {
	e.edits = append(e.edits, edit{span, replacement, write, true})
}

// repeat writes a part of the caller's text, which must hold no table, once more.
func (e *editor) repeat(span sqlscan.Span) {
	byStart := func(ed edit, at int) int { return cmp.Compare(ed.Start, at) }
	first, _ := slices.BinarySearchFunc(e.spelling, span.Start, byStart)
	end, _ := slices.BinarySearchFunc(e.spelling, span.End, byStart)
	e.copy(span, e.spelling[first:end])
}

// finish writes the whole text.
func (e *editor) finish() *render.Template {
	e.all = slices.Concat(e.edits, e.spelling)
	sortEdits(e.all)
	e.copy(sqlscan.Span{End: len(e.text)}, e.all)
	return e.Template()
}

func (e *editor) copy(span sqlscan.Span, edits []edit) {
	at, rewritten := span.Start, -1
	for _, ed := range edits {
		if ed.Start < rewritten || ed.Start == rewritten && ed.rank == endOfSource {
			continue
		}
		if ed.rank == wholeExpression {
			rewritten = ed.End
		}
		e.Text(e.text[at:ed.Start])
		if ed.apart && ed.Start > 0 && joinsWords(e.text[ed.Start-1]) {
			e.Text(" ")
		}
		ed.write()
		if at = ed.End; ed.rank != startOfExpression && at < span.End && joinsWords(e.text[at]) {
			e.Text(" ")
		}
	}
	e.Text(e.text[at:span.End])
}

// joinsWords reports whether a character could merge with text put beside it.
func joinsWords(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '_' || c == '$' || c == '"' || c == '`' || c == '\'' || c >= 0x80
}
