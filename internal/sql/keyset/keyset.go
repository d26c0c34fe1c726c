// Package keyset pages through sorted rows by their sort values: it encodes a
// position as a cursor, and writes the conditions for the rows after it.
package keyset

import (
	"cmp"

	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Term is one part of an ORDER BY.
type Term struct {
	// SQL is an expression that can stand beside a comparison operator.
	SQL  string
	Desc bool
	// NotNull is set if the expression is known never to be NULL.
	NotNull bool
	// Type says how to read and compare the expression's values.
	Type dialect.SortType
}

// Exact is a value in a position that was selected by [dialect.SortType.Exact].
type Exact string

// Sorted returns the expression that the rows are sorted by.
func (t Term) Sorted() string { return dialect.Fill(t.Type.Cut, t.SQL) }

// Condition is SQL with "?" placeholders, which can stand beside AND.
type Condition struct {
	SQL  string
	Args []any
}

// After returns the conditions for the rows that follow a position, which has
// one value for each term. All the rows that pass one condition sort before those
// that pass the next. There may be two, because no index range holds both the
// values after some value and the NULLs.
func After(sorting *dialect.Sorting, terms []Term, position []any) []Condition {
	first, value := terms[0], position[0]
	rest, hasRest := beyond(sorting, terms[1:], position[1:])
	isNull, nullsLast := dialect.Fill(sorting.IsNull, first.SQL), first.Desc != sorting.NullsHigh
	var stretches []Condition
	if value == nil {
		if hasRest {
			stretches = append(stretches, Condition{isNull + " AND " + rest.SQL, rest.Args})
		}
		if !nullsLast {
			stretches = append(stretches, Condition{SQL: dialect.Fill(sorting.IsNotNull, first.SQL)})
		}
		return stretches
	}
	left, right, arg := first.operands(value)
	operator := " >"
	if first.Desc {
		operator = " <"
	}
	later := Condition{left + operator + " " + right, []any{arg}}
	if hasRest {
		later = Condition{left + operator + "= " + right + " AND (" + later.SQL + " OR " + rest.SQL + ")", append([]any{arg, arg}, rest.Args...)}
	}
	if stretches = append(stretches, later); nullsLast && !first.NotNull {
		stretches = append(stretches, Condition{SQL: isNull})
	}
	return stretches
}

// beyond returns one condition for all the rows after a position, or false if there can be none.
func beyond(sorting *dialect.Sorting, terms []Term, position []any) (Condition, bool) {
	if len(terms) == 0 {
		return Condition{}, false
	}
	stretches := After(sorting, terms, position)
	if len(stretches) == 0 {
		return Condition{}, false
	}
	all := stretches[0]
	for _, stretch := range stretches[1:] {
		all = Condition{all.SQL + " OR " + stretch.SQL, append(all.Args, stretch.Args...)}
	}
	return Condition{"(" + all.SQL + ")", all.Args}, true
}

// operands returns the two sides of the term's comparison with a value, and the argument for the right one.
func (t Term) operands(value any) (left, right string, arg any) {
	left, right, arg = t.Type.Left, t.Type.Right, value
	switch value := value.(type) {
	case Exact:
		left, right, arg = t.Type.ExactLeft, t.Type.ExactRight, string(value)
	case []byte:
		if t.Type.Text {
			arg = string(value)
		}
	}
	return dialect.Fill(left, t.Sorted()), dialect.Fill(t.Type.Cut, dialect.Fill(cmp.Or(right, "?"), t.SQL)), arg
}
