package sqlscan

// comparisons finds the conjuncts of a parsed condition that test a column
// against given values, and reports whether the condition tests nothing else.
func (p *parser) comparisons(first, end int) (found []Comparison, complete bool) {
	start, between, complete := first, 0, true
	for i := first; i <= end; i++ {
		switch key := p.tokens[i].key; {
		case i < end && key == "and" && between > 0:
			between--
		case i == end || key == "and":
			more, understood := p.conjunct(start, i)
			found, complete, start = append(found, more...), complete && understood, i+1
		case key == "between":
			between++
		case key == "or" || key == "xor" || key == "case" || key == "||" && p.syntax == MySQL:
			return nil, false
		case key == "(" || key == "[":
			i = int(p.tokens[i].link)
		}
	}
	return found, complete
}

func (p *parser) conjunct(first, end int) (found []Comparison, understood bool) {
	if t := p.tokens[first]; t.key == "(" && int(t.link) == end-1 && !t.opensQuery {
		return p.comparisons(first+1, end-1)
	}
	const longestColumn = 5
	for op := first + 1; op < end-1 && op <= first+longestColumn; op++ {
		column, onLeft := p.column(first, op)
		switch key := p.tokens[op].key; key {
		case "=", "in":
			if onLeft && p.isConstant(op+1, end) {
				return []Comparison{{Column: column, Operator: "="}}, false
			}
			if column, onRight := p.column(op+1, end); onRight && p.isConstant(first, op) {
				return []Comparison{{Column: column, Operator: "="}}, false
			}
		case "<", "<=", ">", ">=":
			if value := p.value(op+1, end); onLeft && value.Kind != Computed {
				return []Comparison{{column, key, value}}, true
			}
		}
	}
	// Builders write this for a condition with no parts.
	spelled := p.text[p.tokens[first].Start:p.tokens[end-1].End]
	return nil, spelled == "1 = 1" || spelled == "1=1"
}

// searched returns the names for [Clause.Searched]. It skips subqueries, whose clauses have their own.
func (p *parser) searched(first, end int) (names []Name) {
	for i := first; i < end; i++ {
		switch t, next := p.tokens[i], p.tokens[i+1].key; {
		case t.opensQuery:
			i = int(t.link)
		case p.isName(t) && next != "is" && next != "<>" && next != "!=" && next != ".":
			names = append(names, p.nameOf(t))
		}
	}
	return names
}

// isConstant recognises a literal or placeholder, a list of them, and ANY of one.
func (p *parser) isConstant(first, end int) bool {
	for i := first; i < end; i++ {
		switch t := p.tokens[i]; {
		case t.key == "::":
			i++
		case t.kind == word && t.key != "any" && t.key != "array", t.kind == quoted:
			return false
		}
	}
	return true
}
