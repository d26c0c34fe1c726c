package rewrite

import (
	"cmp"
	"slices"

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
	startOfExpression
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

func sortEdits(edits []edit) {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.rank, b.rank)) })
}

// words returns a function that writes fixed text.
func (e *editor) words(parts ...string) func() { return func() { e.Text(parts...) } }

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
	all := slices.Concat(e.edits, e.spelling)
	sortEdits(all)
	e.copy(sqlscan.Span{End: len(e.text)}, all)
	return e.Template()
}

func (e *editor) copy(span sqlscan.Span, edits []edit) {
	at := span.Start
	for _, ed := range edits {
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
