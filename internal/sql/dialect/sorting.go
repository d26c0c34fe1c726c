package dialect

// Sorting is what paging by sort values depends on. A page is exact only if its
// cursor holds a value without loss, and the WHERE compares as the ORDER BY sorts.
type Sorting struct {
	// NullsHigh is set if NULL sorts above all values.
	NullsHigh bool
	// IsNull and IsNotNull test a whole value, also one that has fields.
	IsNull, IsNotNull string
	// RoundsWithoutArgs is set if a statement without arguments gets its floats rounded.
	RoundsWithoutArgs bool
	// Key is how to page by a key that is not an integer, and Other by any other value.
	Key, Other SortType
	// ByType replaces those two for the types that it lists, by the driver's name for each.
	ByType map[string]SortType
}

// SortType says how to page by values of one type. An empty pattern stands for the expression itself.
type SortType struct {
	// Cut is the part of a long value that counts. It is applied to the cursor's value too.
	Cut string
	// Value selects the value for the cursor.
	Value string
	// Text is set if the driver returns that as bytes, but must be given it as a string.
	Text bool
	// Left and Right are the two sides of a comparison with the cursor's value, which is "?".
	Left, Right string
	// Exact selects a text that the cursor holds instead, or NULL if Value will do.
	// ExactLeft and ExactRight then make the comparison.
	Exact, ExactLeft, ExactRight string
	// Refusal, if set, is the error for a row whose Exact is not NULL.
	Refusal string
	// Settings goes before the statement.
	Settings string
}
