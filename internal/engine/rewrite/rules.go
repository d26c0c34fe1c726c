package rewrite

import (
	"slices"
	"strings"
	"unicode"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
)

// anyTest reports whether some single test within a condition matches.
func anyTest(e cond.Expr, matches func(cond.Expr) bool) bool {
	search := func(part cond.Expr) bool { return anyTest(part, matches) }
	switch e := e.(type) {
	case cond.And:
		return slices.ContainsFunc(e, search)
	case cond.Or:
		return slices.ContainsFunc(e, search)
	case cond.Not:
		return search(e.Operand)
	case *cond.Granted:
		return slices.ContainsFunc(e.Cases, func(c cond.Case) bool { return search(c.When) })
	}
	return matches(e)
}

// ruleCaptures reports whether a SQL rule has a subquery that may define the
// name by which the statement knows the table. Inside it, the rule's references
// to the row would then mean another one.
func ruleCaptures(d *cond.Decision, name string) bool {
	return anyTest(d.Expr(), func(e cond.Expr) bool {
		rule, _ := e.(cond.SQL)
		var words strings.Builder
		for _, part := range rule {
			words.WriteString(spacedWords(part.Text))
		}
		text := words.String()
		return strings.Contains(text, " select ") && strings.Contains(text, spacedWords(name))
	})
}

func errCaptured(name string, table *catalog.Table) error {
	return refused(name, "the condition on %s uses this name too, and would test the wrong row; give the table another alias", table.Name)
}

// spacedWords returns the words of a text in lower case, with a space around each.
func spacedWords(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return " " + strings.ToLower(strings.Join(words, " ")) + " "
}

// readsColumn reports whether a rule in the decision reads a column.
func (p *plan) readsColumn(d *cond.Decision, written string) bool {
	return anyTest(d.Expr(), func(e cond.Expr) bool {
		switch e := e.(type) {
		case cond.Equals:
			return p.mayBeColumn(written, e.Column)
		case cond.Among:
			return p.mayBeColumn(written, e.Column)
		case cond.SQL:
			return slices.ContainsFunc(e, func(part cond.Part) bool { return p.mayBeColumn(written, part.Column) })
		}
		return false
	})
}
