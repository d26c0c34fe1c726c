package cond

import (
	"sync/atomic"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// ShortList is the length up to which a list's length is part of a decision's
// shape, so that its elements can be bound one by one.
const ShortList = 16

// Value is something that differs between users, and so is bound as a
// parameter. Values are shared by pointer and never changed.
type Value struct {
	// Kind is the type of the value, or of a list's elements. It is empty for a
	// rule's value: text that takes the type of whatever it is compared with.
	Kind catalog.Kind
	// Arg is a scalar: an int64, a string, or nil for NULL.
	Arg any
	// List is set for a list, which is in Ints or Texts according to Kind.
	List  bool
	Ints  []int64
	Texts []string
	// Clock is set for the time of the check, which is read when the statement is built.
	Clock bool
	// SQL, if set, is an expression that stands in for the parameter, in native policies.
	SQL string

	encoded  atomic.Pointer[any]
	elements atomic.Pointer[[]any]
}

// Encoded returns a list as an argument. It remembers what encode gave: a value
// belongs to one user, and so to one database.
func (v *Value) Encoded(encode func() string) any {
	if known := v.encoded.Load(); known != nil {
		return *known
	}
	var arg any = encode()
	v.encoded.Store(&arg)
	return arg
}

// Elements returns a list as one argument for each element. It remembers them, since each takes an allocation.
func (v *Value) Elements() []any {
	if known := v.elements.Load(); known != nil {
		return *known
	}
	elements := make([]any, 0, v.Len())
	for _, number := range v.Ints {
		elements = append(elements, number)
	}
	for _, text := range v.Texts {
		elements = append(elements, text)
	}
	v.elements.Store(&elements)
	return elements
}

// Len returns the length of a list.
func (v *Value) Len() int { return len(v.Ints) + len(v.Texts) }

// IntList returns a list of integers.
func IntList(numbers []int64) *Value { return &Value{Kind: catalog.Int, List: true, Ints: numbers} }

// TextList returns a list of texts.
func TextList(texts []string) *Value { return &Value{Kind: catalog.Text, List: true, Texts: texts} }
