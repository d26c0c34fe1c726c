// Package introspect reads what a database's own catalog says about a table:
// its columns, indexes, partitions and triggers.
package introspect

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Type is what sort of thing a relation is.
type Type string

// The types of relation, spelled for messages.
const (
	Table            Type = "table"
	Partitioned      Type = "partitioned table"
	Foreign          Type = "foreign table"
	View             Type = "view"
	MaterializedView Type = "materialized view"
	Virtual          Type = "virtual table"
)

// Ref names a relation. The schema is never empty.
type Ref struct {
	Schema, Name string
}

// Stored returns the schema as the catalog stores it: empty for rowperm's own.
func (r Ref) Stored(home string) string {
	if r.Schema == home {
		return ""
	}
	return r.Schema
}

// Display returns the name that checks and grants use.
func (r Ref) Display(home string) string {
	if r.Schema == home {
		return r.Name
	}
	return r.Schema + "." + r.Name
}

// RefOf is the reverse of [Ref.Stored].
func RefOf(home, schema, relation string) Ref {
	if schema == "" {
		schema = home
	}
	return Ref{Schema: schema, Name: relation}
}

// Relation is a table, or something that reads like one.
type Relation struct {
	Ref
	Type    Type
	Columns []Column
	Indexes []Index
	// Statistics names the extended statistics, on PostgreSQL. They stay in their schema when the table moves.
	Statistics []Ref
	// Partitions lists the leaves of a partitioned table, with their indexes but no columns.
	Partitions []Relation
	// Inherited is set if other tables inherit from this one, on PostgreSQL.
	Inherited bool
	// Bytes is the size of the rows, on PostgreSQL.
	Bytes int64
	// ReplacesOnConflict is set if a SQLite constraint says ON CONFLICT REPLACE.
	ReplacesOnConflict bool
	// NoRollback is set if a MySQL table's storage engine has no transactions.
	NoRollback bool
}

// Column is one column of a relation.
type Column struct {
	Name string
	// Type is as the database spells it.
	Type string
	// Kind is empty unless the column can hold IDs that compare exactly.
	Kind catalog.Kind
	// Bits is the width of the largest positive value of an integer column.
	Bits    int
	NotNull bool
	// RowID is set for SQLite's INTEGER PRIMARY KEY, which is never NULL although it does not say so.
	RowID bool
	// Default is an expression, or empty.
	Default   string
	Generated bool
	// Comment is read on MySQL only.
	Comment string
}

// Index is an index or a key constraint.
type Index struct {
	Name string
	// Columns has an empty name for each expression.
	Columns []string
	Primary bool
	// Unique is set only if it holds for every row at every moment: not partial, not deferrable.
	Unique bool
	// Invalid is set for what an interrupted build on PostgreSQL leaves behind.
	Invalid bool
	// Where is the condition of a partial index, as the database spells it.
	Where string
}

// Column finds a column by its exact name, or else by the only name that differs in case.
func (r *Relation) Column(name string) (Column, bool) {
	var folded []Column
	for _, column := range r.Columns {
		if column.Name == name {
			return column, true
		}
		if strings.EqualFold(column.Name, name) {
			folded = append(folded, column)
		}
	}
	if len(folded) != 1 {
		return Column{}, false
	}
	return folded[0], true
}

// Has reports whether the relation has all the columns. Empty names are skipped.
func (r *Relation) Has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { _, found := r.Column(name); return !found && name != "" })
}

// ColumnNames lists the columns in order.
func (r *Relation) ColumnNames() []string {
	names := make([]string, len(r.Columns))
	for i, column := range r.Columns {
		names[i] = column.Name
	}
	return names
}

// Index finds an index by name.
func (r *Relation) Index(name string) (Index, bool) {
	at := slices.IndexFunc(r.Indexes, func(index Index) bool { return index.Name == name })
	if at < 0 {
		return Index{}, false
	}
	return r.Indexes[at], true
}

// PrimaryKey lists the primary key's columns.
func (r *Relation) PrimaryKey() []string {
	for _, index := range r.Indexes {
		if index.Primary {
			return slices.Clone(index.Columns)
		}
	}
	return nil
}

// UniqueOn reports whether a constraint keeps the columns, taken together, unique.
func (r *Relation) UniqueOn(columns ...string) bool {
	outside := func(name string) bool { return name == "" || !slices.Contains(columns, name) }
	return slices.ContainsFunc(r.Indexes, func(index Index) bool {
		return index.Unique && !index.Invalid && !slices.ContainsFunc(index.Columns, outside)
	})
}

// ID describes a column that holds IDs, or says why it cannot.
func (c Column) ID() (catalog.Column, error) {
	if c.Kind == "" {
		return catalog.Column{}, fault.New(rowperm.ErrInvalid, c.Name,
			"a column of type %q cannot be compared exactly: IDs need an integer, UUID or text column", c.Type)
	}
	return catalog.Column{Name: c.Name, Kind: c.Kind}, nil
}

var integerConstant = regexp.MustCompile(`^[(']*(-?\d+)[)']*(?:::[a-z ]+\)?)*$`)

// IntDefault returns the column's default, if that is an integer constant.
func (c Column) IntDefault() (int64, bool) {
	match := integerConstant.FindStringSubmatch(c.Default)
	if match == nil {
		return 0, false
	}
	value, err := strconv.ParseInt(match[1], 10, 64)
	return value, err == nil
}

// Trigger is a trigger on a relation.
type Trigger struct {
	Name string
	On   Ref
	// Disabled is set if it does not fire, on PostgreSQL.
	Disabled bool
	// SQL creates it again, on SQLite.
	SQL string
}
