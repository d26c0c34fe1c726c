package sqlscan

// Span is a range of bytes in the statement's text.
type Span struct{ Start, End int }

// Empty reports whether the span marks a position rather than some text.
func (s Span) Empty() bool { return s.Start == s.End }

// Statement is the analysis of one text. It is not changed after Scan returns.
type Statement struct {
	Text string
	// Params lists the placeholders in the order of the text.
	Params []Param
	// Respellings replace the parts that a server might read differently from the
	// scanner. The rest of the analysis is true only once they have been applied.
	Respellings []Respelling
	// Sources lists every reference to a table or view.
	Sources []*Source
	// Writes lists every INSERT, UPDATE and DELETE, including those in a WITH.
	Writes []*Write
	// SchemaPrefixes lists the column references of the form schema.table.column.
	SchemaPrefixes []SchemaPrefix
	// NeedsTables is set if the text may name a system column, or put a schema before
	// a column. Neither would work if a subquery took the table's place.
	NeedsTables bool
}

// Of returns the text of a span.
func (s *Statement) Of(span Span) string { return s.Text[span.Start:span.End] }

// Param is a placeholder.
type Param struct {
	Span
	// Arg is the index of its argument.
	Arg int
	// Name is set for SQLite's :name, @name and $name.
	Name string
}

// SchemaPrefix spans the "schema." of "schema.table.column".
type SchemaPrefix struct {
	Span
	Schema, Table Name
}

// Respelling replaces a span of the text.
type Respelling struct {
	Span
	With string
}

// Name is an identifier as the database understands it: without its quotes,
// and folded to lower case where PostgreSQL folds it.
type Name = string

// Source is one reference to a table or view.
type Source struct {
	Schema, Table Name
	// Span covers the name, alias and modifiers such as TABLESAMPLE.
	Span
	// Qualifier is the SQL that goes before its columns: the alias, or else the
	// name as written. Label is the same without a schema.
	Qualifier, Label string
	// Alias is Label without its quotes, folded as a [Name] is.
	Alias Name
	// ColumnAliases is the list in "t AS x (a, b)", with its parentheses.
	ColumnAliases Span
	// Clause is the WHERE or ON where a condition has the same effect as removing
	// rows from this table. It is nil if there is no such place, and the source
	// must then be replaced by a filtered subquery.
	Clause *Clause
	// Modified is set if the reference has more than a name and an alias, such as ONLY or an index hint.
	Modified bool
	// Operand marks SQLite's "x IN table", where a subquery takes no alias.
	Operand bool
	// Write is the write that changes this source, if any.
	Write *Write
	// Block is the SELECT, UPDATE or DELETE that lists it. INSERT has none.
	Block *Block

	name    Span
	aliased bool
	scope   scope
	isCTE   bool
}

// Clause is a WHERE or an ON. If the span is empty, the statement has no WHERE
// and one could be added there.
type Clause struct {
	Span
	// Comparisons lists the top-level conjuncts that test a column against given values.
	Comparisons []Comparison
	// Complete is set if the whole clause is in Comparisons, and none of them tests equality.
	Complete bool
	// Searched lists the names that the database might look up in an index. That is
	// every name outside subqueries, unless IS, <> or != follows it.
	Searched []Name
}

// Comparison is a test such as "id > $1" or "id IN (1, 2)".
type Comparison struct {
	Column Column
	// Operator is one of < <= > >=, or = for any test of equality with a value or a list.
	Operator string
	// Value is the other side of an inequality: a literal or an argument.
	Value Value
}

// Column is a plain reference to a column.
type Column struct {
	Span
	// Of is the table's name or alias, if the reference is qualified.
	Of   Name
	Name Name

	// partial marks an assignment to an element or a field of the column.
	partial bool
}

// Block is one SELECT, UPDATE or DELETE, without its subqueries.
type Block struct {
	// Items counts the tables, subqueries and functions that it reads from.
	Items int
	// List spans the select list. Plain is set if the block has no DISTINCT, window function or grouping.
	List  Span
	Plain bool
	Where *Clause
	// Outermost says that the block gives the statement's result: it is the
	// main query or an arm of its set operation.
	Outermost bool
	// Dependent says that the block may refer to the columns of another.
	Dependent bool
	// Locked says that a FOR UPDATE or the like may apply to its rows.
	Locked bool
	// Limited says that a LIMIT lets the block stop before it has read all its rows. Order is then its ORDER BY.
	Limited bool
	Order   []Ordering
	// Page is set if the block has exactly the form that [Page] describes.
	Page *Page

	outputs []output
	tables  []*Source
	labels  map[Name]*Source
}

// Page is "SELECT columns FROM item WHERE comparisons ORDER BY column LIMIT n OFFSET m",
// in which every part is understood, and the ORDER BY names a column of the item.
type Page struct {
	// Columns are those that the select list reads. Star says that it reads them all.
	Columns []Column
	Star    bool
	// Limit and Offset are integers or arguments. Offset may be absent.
	Limit, Offset Value
}

// Ordering is one term of an ORDER BY.
type Ordering struct {
	Column     Column
	Descending bool
}

// NameStart returns where the table's name begins.
func (s *Source) NameStart() int { return s.name.Start }

// Names reports whether a column reference in the source's own block may mean
// one of the source's columns.
func (s *Source) Names(column Column) bool {
	return column.Of == "" || equalFold(column.Of, s.Alias)
}

// Verb is the kind of a write.
type Verb uint8

// The kinds of write.
const (
	Insert Verb = iota + 1
	Update
	Delete
)

func (v Verb) String() string { return [...]string{"", "INSERT", "UPDATE", "DELETE"}[v] }

// Write is an INSERT, UPDATE or DELETE.
type Write struct {
	Verb Verb
	// Targets has several entries only in MySQL's multi-table statements.
	Targets []*Source
	// Outermost says that it is the statement itself, not part of a WITH.
	Outermost bool
	Returning bool
	// Tables spans the tables that an UPDATE or DELETE joins to its target, if
	// there are any. In MySQL it spans the target too, and is always set.
	Tables Span
	// Limit spans the ORDER BY and LIMIT of an UPDATE or DELETE, if it has a LIMIT.
	Limit Span
	// Assignments are those of an UPDATE, or of an INSERT's upsert clauses.
	Assignments []Assignment
	// Rows describes what an INSERT inserts.
	Rows *Rows
	// Conflicts holds the WHERE of each ON CONFLICT DO UPDATE.
	Conflicts []*Clause
	// OnDuplicateKey marks MySQL's upsert, which has no WHERE.
	OnDuplicateKey bool
	// Yields says that an INSERT skips or updates a row whose key exists, and does not fail.
	Yields bool
	// ConflictColumns are those that the first ON CONFLICT names, if it names plain columns and no WHERE.
	ConflictColumns []Name
}

// Assignment is one column of a SET list.
type Assignment struct {
	Target *Source
	Column Column
	// Value is absent for a part of a column, and for one of "(a, b) = (SELECT ...)".
	Value Value
	// Unchanged marks "c = c", and Inserted marks MySQL's "c = VALUES(c)".
	Unchanged, Inserted bool
}

// RowsForm is the syntax by which an INSERT gives its rows.
type RowsForm uint8

// The forms of INSERT.
const (
	// Listed is "(columns) VALUES ..." or "(columns) SELECT ...".
	Listed RowsForm = iota
	// Unlisted is the same with no column list.
	Unlisted
	// Defaults is "DEFAULT VALUES".
	Defaults
	// Assigned is MySQL's "SET column = value".
	Assigned
)

// Rows is the data of an INSERT.
type Rows struct {
	Form    RowsForm
	Columns []Name
	// End is where more columns can be added: the end of the column list, or of the SET
	// list. For DEFAULT VALUES it spans those words.
	End Span
	// Tuples has each row of a VALUES, and the select list of each SELECT.
	Tuples []Tuple
	// Selected is set if the rows come from a query, and not from a single VALUES list.
	Selected bool
	// Query spans the VALUES or SELECT. Trimmed says that it may drop a row after computing its values.
	Query   Span
	Trimmed bool
}

// Tuple is a row of VALUES or a select list.
type Tuple struct {
	Values []Value
	// End is where more values can be added.
	End int
	// Starred says that a "*" makes the values' positions unknown.
	Starred bool
}

// ValueKind says how much is known of an expression without running it.
type ValueKind uint8

// The kinds of value.
const (
	Absent ValueKind = iota
	Computed
	Integer
	String
	Argument
	Default
	// Null and Copied, which is a plain column, are told from Computed only in an INSERT's rows.
	Null
	Copied
)

// Value is an expression.
type Value struct {
	Span
	Kind ValueKind
	// Literal holds an Integer's digits or a String's content.
	Literal string
	// Arg is an Argument's index.
	Arg int
}

// Known reports whether the value can be read without running the statement.
func (v Value) Known() bool {
	return v.Kind == Integer || v.Kind == String || v.Kind == Argument || v.Kind == Null
}
