// Package keyset pages through sorted rows by their sort values: it encodes a
// position as a cursor, and writes the conditions for the rows after it.
package keyset

// Term is one part of an ORDER BY.
type Term struct {
	// SQL is an expression that can stand beside a comparison operator.
	SQL  string
	Desc bool
	// NullsLast says where the database puts NULLs in this direction.
	NullsLast bool
	// NotNull is set if the expression is known never to be NULL.
	NotNull bool
}

// Condition is SQL with "?" placeholders, which can stand beside AND.
type Condition struct {
	SQL  string
	Args []any
}

// After returns the conditions for the rows that follow a position, which has
// one value for each term. All the rows that pass one condition sort before those
// that pass the next. They are apart because no index range holds both the
// values after some value and the NULLs.
func After(terms []Term, position []any) []Condition {
	first, value := terms[0], position[0]
	rest, hasRest := beyond(terms[1:], position[1:])
	var stretches []Condition
	switch {
	case value == nil && hasRest:
		stretches = append(stretches, Condition{first.SQL + " IS NULL AND " + rest.SQL, rest.Args})
	case value != nil && hasRest:
		stretches = append(stretches, Condition{
			first.compare("= ?") + " AND (" + first.compare(" ?") + " OR " + rest.SQL + ")", append([]any{value, value}, rest.Args...),
		})
	case value != nil:
		stretches = append(stretches, Condition{first.compare(" ?"), []any{value}})
	}
	switch {
	case value == nil && !first.NullsLast:
		stretches = append(stretches, Condition{SQL: first.SQL + " IS NOT NULL"})
	case value != nil && first.NullsLast && !first.NotNull:
		stretches = append(stretches, Condition{SQL: first.SQL + " IS NULL"})
	}
	return stretches
}

// beyond returns one condition for all the rows after a position, or false if there can be none.
func beyond(terms []Term, position []any) (Condition, bool) {
	if len(terms) == 0 {
		return Condition{}, false
	}
	stretches := After(terms, position)
	if len(stretches) == 0 {
		return Condition{}, false
	}
	all := stretches[0]
	for _, stretch := range stretches[1:] {
		all = Condition{all.SQL + " OR " + stretch.SQL, append(all.Args, stretch.Args...)}
	}
	return Condition{"(" + all.SQL + ")", all.Args}, true
}

func (t Term) compare(tail string) string {
	if t.Desc {
		return t.SQL + " <" + tail
	}
	return t.SQL + " >" + tail
}
