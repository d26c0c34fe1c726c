// Package ddl writes the statements that give an application's table its access
// columns, triggers and indexes. Each dialect is one file.
package ddl

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// Writer writes DDL for one database.
type Writer struct {
	*dialect.Dialect
	// Home is the schema that holds rowperm's tables.
	Home string
	*Syntax
}

// Syntax is what differs between dialects. What a dialect leaves out, it does not have or need.
type Syntax struct {
	// Lock runs work while no other process runs rowperm's DDL.
	Lock func(ctx context.Context, s store.Store, work func(locked store.Store) error) error
	// LockTimeout limits a transaction's waits for locks to %d milliseconds.
	LockTimeout string
	// LockConflicts and BuildConflicts are the SQLSTATEs after which a transaction, or an online build, is tried again.
	LockConflicts, BuildConflicts []string
	// Building follows FROM, and has a row while another process builds one of rowperm's indexes.
	Building string
	// CompoundScript wraps a statement with a BEGIN ... END body for the database's own client.
	CompoundScript string

	// IDTypes are the types of added ID columns.
	IDTypes map[catalog.Kind]string
	// AddColumn adds a column whose existing rows get another value than new ones. Triggers are the application's own.
	AddColumn func(w Writer, table string, column Column, triggers []introspect.Trigger) []string
	// DropDefault follows ALTER TABLE, and makes an integer column NULL in new rows. Without it, no default can be changed.
	DropDefault func(w Writer, column introspect.Column) string
	// Widen follows ALTER TABLE, and makes a column 64 bits wide.
	Widen func(w Writer, column introspect.Column) string

	// Triggers lists those that carry out a clean-up. It is empty if the relation can have none.
	Triggers      func(w Writer, c Cleanup) []Trigger
	CreateTrigger func(w Writer, name string, t Trigger) []string
	DropTrigger   func(w Writer, t introspect.Trigger) string
	// LeftFunctions selects the functions that dropped triggers left, given the home schema and a prefix.
	LeftFunctions string
	// SharedUsers is set if installations in two schemas may share a users table.
	SharedUsers bool
	// BeforePurge and AfterPurge surround the deletion of orphans.
	BeforePurge, AfterPurge []string
	// same tests whether two values agree exactly, NULLs included.
	same func(w Writer, a, b string) string
	// unpad follows an integer column that is about to be spelled as text.
	unpad string

	// CreateIndex makes an index, in place of any that holds its name.
	CreateIndex func(w Writer, relation *introspect.Relation, index Index) Step
	DropIndex   func(w Writer, relation *introspect.Relation, name string) Step
	// Analyze is followed by a table's name. It is left out for a table of fewer than MinAnalyzed rows.
	Analyze     string
	MinAnalyzed int64
	// Statistics lists the expressions to keep statistics on. DropStatistics is followed by a name.
	Statistics       func(w Writer, table *catalog.Table) []Index
	CreateStatistics func(name, expression, table string) Step
	DropStatistics   string
	partialIndexes   bool
	// indexKey spells a column in an index, if quoting it is not enough.
	indexKey func(quoted string, column introspect.Column) string
}

// Step is DDL. Online does the same outside a transaction without blocking writes, where that is possible.
type Step struct{ SQL, Online []string }

var syntaxes = map[sqldb.Dialect]*Syntax{sqldb.Postgres: &postgres, sqldb.SQLite: &sqlite, sqldb.MySQL: &mysql}

// For returns the writer for a database.
func For(d *dialect.Dialect, home string) Writer { return Writer{d, home, syntaxes[d.Name]} }

// Table quotes a relation's name.
func (w Writer) Table(ref introspect.Ref) string { return w.Qualify(ref.Schema, ref.Name) }

// Column is a column to add.
type Column struct {
	Name string
	Kind catalog.Kind
	// Small is set if 32 bits are plenty.
	Small bool
	// Existing and Future are the SQL values of the rows that are there and those to come. Empty means NULL.
	Existing, Future string
}

// Define spells the column with a default. It may be NULL only if new rows are.
func (w Writer) Define(c Column, value string) string {
	typed := w.Quote(c.Name) + " " + w.IDTypes[c.Kind]
	if c.Small {
		typed = w.Quote(c.Name) + " integer"
	}
	if c.Future == "" {
		return typed + " DEFAULT " + cmp.Or(value, "NULL")
	}
	return typed + " NOT NULL DEFAULT " + value
}

var standardIDTypes = map[catalog.Kind]string{catalog.Int: "bigint", catalog.UUID: "uuid", catalog.Text: "text"}

// SetDefault follows ALTER TABLE, and changes the default of the column %s to %d.
const SetDefault = "ALTER COLUMN %s SET DEFAULT %d"
