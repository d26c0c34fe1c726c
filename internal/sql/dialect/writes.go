package dialect

import (
	"regexp"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Writes describes how a database changes rows. In its patterns, {old} is a column and {new} an expression.
// {relation} and {name} are a table and a column as SQL names them; {schema}, {table} and {column} are string
// literals, of which the first may be empty; {qualified} is {relation} as a string literal.
type Writes struct {
	// Fail is a condition that ends the statement with an error that quotes %s, a
	// string literal. It is volatile, so that it is evaluated for a row and never ahead of time.
	Fail string
	// Failed matches that error's text up to where the literal's content begins. No
	// quotation comes earlier, so a value that another error quotes does not match.
	Failed *regexp.Regexp
	// SkipsByFailing is set if an upsert has no WHERE, and no value can be made to raise that error.
	SkipsByFailing bool
	// Same passes if storing the expression {new} would leave the column {old} as it is.
	Same string
	// StaysNull passes if the column is NULL and so is its default.
	StaysNull string
	// Keeps passes if the column gets its own value back from a CASE that has {new} in another branch.
	// It is empty if that is always so.
	Keeps string
	// Inert passes if assigning a row the values that it has leaves no trace. Only an upsert with no WHERE needs it.
	Inert string
	// NotNull passes if the column cannot hold NULL.
	NotNull string
	// Holds passes if the column would store the ID {new} unchanged. It is empty for a kind that is never altered.
	Holds map[catalog.Kind]string
	// Truncates is set if any value may be cut to fit its column without an error, and not only trailing spaces.
	// There a value of a VALUES row can read what the columns before it have stored.
	Truncates bool
	// Constrained passes if the table's unique keys cover the row {row}. It is empty if they cover every row.
	Constrained string
	// Keyed passes on a table, whose key Protect found unique, and fails on a view. It is set if a primary key may hold NULL.
	Keyed string
	// ForUpsert ends a SELECT whose row an upsert is about to meet.
	ForUpsert string
	// AssignsInOrder is set if each assignment of a SET list sees the effect of those before it.
	AssignsInOrder bool
	// CountsChanges is set if a row that already had the new values does not count as affected.
	CountsChanges bool
	// KeyAliases are other names for an integer key, unless a column has that name.
	KeyAliases []string
	// ExactNames is set if a column's name has one spelling. LooseAccents is set if
	// an accented letter in it may be taken for a plain one.
	ExactNames, LooseAccents bool
	// MaxParams is how many parameters a statement may have. Past MaxNumbered, if
	// that is set, numbered ones are too slow: SQLite looks them up one by one.
	MaxParams, MaxNumbered int
}
