package sqlscan

// comparisons finds the conjuncts of a parsed condition that test a column
// against given values. They guide the choice of a plan, never what is allowed.
func (p *parser) comparisons(first, end int) (found []Comparison) {
	start, between := first, 0
	for i := first; i <= end; i++ {
		switch key := p.tokens[i].key; {
		case i < end && key == "and" && between > 0:
			between--
		case i == end || key == "and":
			found = append(found, p.conjunct(start, i)...)
			start = i + 1
		case key == "between":
			between++
		case key == "or" || key == "xor" || key == "case" || key == "||" && p.syntax == MySQL:
			return nil
		case key == "(" || key == "[":
			i = int(p.tokens[i].link)
		}
	}
	return found
}

func (p *parser) conjunct(first, end int) []Comparison {
	if t := p.tokens[first]; t.key == "(" && int(t.link) == end-1 && !t.opensQuery {
		return p.comparisons(first+1, end-1)
	}
	const longestColumn = 5
	for op := first + 1; op < end-1 && op <= first+longestColumn; op++ {
		column, onLeft := p.column(first, op)
		switch key := p.tokens[op].key; key {
		case "=", "in":
			if onLeft && p.isGiven(op+1, end) {
				return []Comparison{{Column: column, Operator: "="}}
			}
			if column, onRight := p.column(op+1, end); onRight && p.isGiven(first, op) {
				return []Comparison{{Column: column, Operator: "="}}
			}
		case "<", "<=", ">", ">=":
			if value := p.value(op+1, end); onLeft && value.Kind != Computed {
				return []Comparison{{column, key, value}}
			}
		}
	}
	return nil
}

// isGiven recognises a literal or placeholder, a list of them, and ANY of one.
func (p *parser) isGiven(first, end int) bool {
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
