// Package cond turns (user, action, table) into a condition tree. Checks,
// statements, listings and native policies all render this one tree, so they
// cannot drift apart.
//
// A condition passes only if it is true: SQL's NULL counts as false everywhere,
// also under [Not].
package cond

import "github.com/rowperm/rowperm/internal/model/catalog"

// Expr is a condition on one row of one table. Build them with [All], [Any] and
// [Negate], which fold constants.
type Expr interface{ describe(*shaper) }

// Const is true or false for every row.
type Const bool

// The constants.
const (
	True  = Const(true)
	False = Const(false)
)

// And passes if all of its two or more parts pass.
type And []Expr

// Or passes if any of its two or more parts passes.
type Or []Expr

// Not passes unless its operand passes.
type Not struct{ Operand Expr }

// HasBits passes if the column overlaps Bits. They are written as a literal: a partial index needs that.
type HasBits struct {
	Column string
	Bits   int64
}

// Equals passes if the column is exactly the value, whatever its collation.
type Equals struct {
	Column string
	Value  *Value
}

// InGroups passes if the column is among Groups, which lists the user's single
// bits and stored groups, or is a set of several bits that overlaps Mask.
type InGroups struct {
	Column string
	Groups *Value
	// Mask is nil for a user in no mask group.
	Mask *Value
}

// Among passes if the column, spelled as text, is exactly one of the list's texts.
type Among struct {
	Column string
	Values *Value
}

// SQL is a condition written by the application: a SQL rule.
type SQL []Part

// Part is plain text, followed by at most one of a column of the row and a value.
type Part struct {
	Text   string
	Column string
	Value  *Value
}

// Granted passes if the row has an unexpired object grant of this action and
// effect, to one of Subjects, and each of the Cases that names that subject passes.
type Granted struct {
	Table  *catalog.Table
	Action string
	Effect catalog.Effect
	// Subjects lists every stored subject that may match.
	Subjects *Value
	Cases    []Case
	// Org is the user's organisation, or nil. A grant must name it or, except on a tenant table, name none.
	Org *Value
	// Now is the time of the check, in Unix milliseconds.
	Now *Value
}

// Case is a further condition on the grants to one fixed Subject, or to a list of Subjects.
type Case struct {
	Subject  string
	Subjects *Value
	When     Expr
}

// Unknown is a rule that cannot be evaluated. If the answer depends on it, the decision is an error.
type Unknown struct{ Err error }

// All is the conjunction of parts.
func All(parts ...Expr) Expr { return join[And](True, parts) }

// Any is the disjunction of parts.
func Any(parts ...Expr) Expr { return join[Or](False, parts) }

func join[T interface {
	And | Or
	Expr
}](neutral Const, parts []Expr) Expr {
	var only Expr
	count := 0
	for _, part := range parts {
		if Is(part, !neutral) {
			return !neutral
		}
		if !Is(part, neutral) {
			only = part
			count++
		}
	}
	switch count {
	case 0:
		return neutral
	case 1:
		return only
	}
	kept := make(T, 0, count)
	for _, part := range parts {
		if nested, ok := part.(T); ok {
			kept = append(kept, nested...)
		} else if !Is(part, neutral) {
			kept = append(kept, part)
		}
	}
	return kept
}

// Negate passes unless operand passes.
func Negate(operand Expr) Expr {
	if constant, ok := operand.(Const); ok {
		return !constant
	}
	return Not{operand}
}

// Is reports whether e is the given constant.
func Is(e Expr, want Const) bool {
	constant, ok := e.(Const)
	return ok && constant == want
}

// Alternatives splits a condition at its top-level ORs. False has none.
func Alternatives(e Expr) []Expr {
	if parts, ok := e.(Or); ok {
		return parts
	}
	if Is(e, False) {
		return nil
	}
	return []Expr{e}
}
