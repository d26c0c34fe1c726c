package cond

import (
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Reason says which part of the model a term stands for.
type Reason string

// What every row must pass, for root too.
const (
	Implemented Reason = "implemented"
	StatusGate  Reason = "status"
	OrgGate     Reason = "organisation"
)

// What allows or denies.
const (
	AsRoot   Reason = "root"
	OwnerBit Reason = "owner bit"
	GroupBit Reason = "group bit"
	OtherBit Reason = "other bit"
	// Ownership lets an owner chmod, chgrp and share.
	Ownership Reason = "ownership"
	WideGrant Reason = "table-wide grant"
	RowGrant  Reason = "object grant"
	Ban       Reason = "ban"
)

// Term is one part of a decision.
type Term struct {
	Reason Reason
	Expr   Expr
}

// Decision is the condition under which one user may do one action to a row:
// Require AND Allow AND NOT Deny. It is never changed once made.
type Decision struct {
	Table  *catalog.Table
	Action catalog.Action

	// Require holds the status and organisation gates.
	Require Expr
	// Allow is an OR with one alternative for each source of access, which an index can serve.
	Allow Expr
	Deny  Expr

	// Gates, Allows and Denies are the same three before folding, for explanations.
	Gates, Allows, Denies []Term

	// Shape is equal for two decisions only if the same SQL serves both, with Values bound in the same places.
	Shape  string
	Values []*Value
	// Form is part of Shape. See [Decision.In].
	Form Form
}

// Expr returns the whole condition.
func (d *Decision) Expr() Expr { return All(d.Require, d.Allow, Negate(d.Deny)) }

// finish folds the terms and works out the shape. It fails if the answer hangs on a rule that cannot be evaluated.
func (d *Decision) finish() (*Decision, error) {
	d.Require, d.Allow, d.Deny = fold(All, d.Gates), fold(Any, d.Allows), fold(Any, d.Denies)
	if Is(d.Require, False) || Is(d.Allow, False) || Is(d.Deny, True) {
		d.Require, d.Allow, d.Deny = False, False, False
	}
	s := shaper{text: make([]byte, 0, 384), values: make([]*Value, 0, 8)}
	for _, word := range []string{d.Table.SQL, d.Table.Name, d.Table.Key.Name, string(d.Table.Key.Kind), d.Table.Org.Name} {
		s.word(word)
	}
	d.Require.describe(&s)
	d.Allow.describe(&s)
	d.Deny.describe(&s)
	if s.err != nil {
		return nil, s.err
	}
	d.Shape, d.Values = string(s.text), s.values
	return d, nil
}

func fold(combine func(...Expr) Expr, terms []Term) Expr {
	parts := make([]Expr, len(terms))
	for i, term := range terms {
		parts[i] = term.Expr
	}
	return combine(parts...)
}

// Of wraps a bare condition on a table's rows, so that it can be rendered and bound like a decision.
func Of(table *catalog.Table, e Expr) (*Decision, error) {
	return (&Decision{Table: table, Allows: []Term{{Expr: e}}}).finish()
}

// Without returns the decision as it would be with one source of access gone.
func (d *Decision) Without(reason Reason) (*Decision, error) {
	narrower := &Decision{Table: d.Table, Action: d.Action, Gates: d.Gates, Denies: d.Denies}
	for _, term := range d.Allows {
		if term.Reason != reason {
			narrower.Allows = append(narrower.Allows, term)
		}
	}
	return narrower.finish()
}
