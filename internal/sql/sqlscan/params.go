package sqlscan

import (
	"fmt"
	"slices"
	"strconv"
)

// numberParams decides which argument each placeholder stands for, and refuses
// a statement unless it uses every argument and no more.
func numberParams(in Input, tokens []token, stmt *Statement) {
	if in.Syntax == Postgres {
		findQuestionOperators(in, tokens)
	}
	for i := range tokens {
		if t := &tokens[i]; t.kind == param {
			t.link = int32(len(stmt.Params)) //nolint:gosec // bounded by MaxBytes
			stmt.Params = append(stmt.Params, Param{Span: t.Span})
		}
	}

	needed := numberAsWritten(in, stmt)
	mixed := slices.ContainsFunc(stmt.Params, func(p Param) bool { return stmt.Of(p.Span) == "?" })
	if in.Built && (mixed || needed != in.Args) && len(stmt.Params) == in.Args {
		numberInOrder(stmt)
		needed = in.Args
	} else if in.Built && mixed {
		needed = len(stmt.Params)
	}
	if needed != in.Args {
		panic(&Error{Reason: fmt.Sprintf("the statement has placeholders for %d arguments, but %d were given", needed, in.Args)})
	}
	used := make([]bool, needed)
	for _, p := range stmt.Params {
		used[p.Arg] = true
	}
	if unused := slices.Index(used, false); unused >= 0 {
		panic(&Error{Reason: fmt.Sprintf("argument %d has no placeholder", unused+1)})
	}
}

// findQuestionOperators tells PostgreSQL's JSON operators from placeholders.
func findQuestionOperators(in Input, tokens []token) {
	isQuestion := func(t token) bool { return t.kind == param && in.Text[t.Start] == '?' }
	isDollar := func(t token) bool { return t.kind == param && in.Text[t.Start] == '$' }
	native := !in.Built && (in.Args == 0 || slices.ContainsFunc(tokens, isDollar))
	for i, t := range tokens {
		if !isQuestion(t) {
			continue
		}
		next := tokens[i+1]
		if (next.key == "|" || next.key == "&") && next.Start == t.End {
			next = tokens[i+2]
		}
		// A placeholder is never followed by another operand.
		if native || next.kind == text || isDollar(next) || next.key == "array" {
			tokens[i].kind, tokens[i].key = operator, "?"
		}
	}
}

// numberAsWritten numbers placeholders as the database would, and returns the
// number of arguments that takes.
func numberAsWritten(in Input, stmt *Statement) (needed int) {
	var named map[string]int
	for i := range stmt.Params {
		p := &stmt.Params[i]
		written := stmt.Of(p.Span)
		switch {
		case written == "?":
			p.Arg = needed
		case allDigits(written[1:]):
			n, err := strconv.Atoi(written[1:])
			if err != nil || n < 1 {
				refuse(in.Text, p.Start, "a placeholder's number is out of range")
			}
			p.Arg = n - 1
		default:
			p.Name = written[1:]
			if named == nil {
				named = map[string]int{}
			}
			if _, seen := named[p.Name]; !seen {
				named[p.Name] = needed
			}
			p.Arg = named[p.Name]
		}
		needed = max(needed, p.Arg+1)
	}
	return needed
}

// numberInOrder gives each placeholder the next argument, which is how squirrel
// collects them. A nested builder may already have numbered its own from $1 up.
// Any other numbering was written by hand, and is refused because its meaning is unknown.
func numberInOrder(stmt *Statement) {
	awaited := map[int]int{}
	for i := range stmt.Params {
		p := &stmt.Params[i]
		if written := stmt.Of(p.Span); written != "?" {
			if p.Name != "" || p.Arg > 0 && awaited[p.Arg] == 0 {
				refuse(stmt.Text, p.Start, "numbered placeholders are out of order; write them as ?, and leave nested builders in squirrel's default format")
			}
			awaited[p.Arg]--
			awaited[p.Arg+1]++
		}
		p.Arg = i
	}
}
