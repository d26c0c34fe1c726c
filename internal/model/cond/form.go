package cond

import (
	"slices"

	"github.com/rowperm/rowperm"
)

// Form is how a statement finds the rows that a decision allows. Every form gives
// the same rows, so the choice can only make a statement faster or slower.
type Form uint8

const (
	// Scan tests the rows that the statement reads anyway.
	Scan Form = iota
	// Gather starts from the user's rows, which it finds through indexes.
	Gather
	// Merge reads a page in key order from the same indexes.
	Merge
	// Union is Gather by a list of keys, which costs more for each row but does not slow down as the list grows.
	// It is how SQLite and MySQL always gather.
	Union
)

// In returns the same decision, to be written in another form.
func (d *Decision) In(form Form) *Decision {
	formed := *d
	formed.Form, formed.Shape = form, d.Shape+string(rune('0'+form))
	return &formed
}

// OnlyMask reports whether the user is in no stored group, so that Mask alone decides.
func (e InGroups) OnlyMask() bool {
	return e.Mask != nil && e.Groups.Len() > 0 && slices.Max(e.Groups.Ints) < int64(rowperm.FirstStoredGroup)
}
