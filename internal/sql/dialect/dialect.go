// Package dialect holds the differences between databases, as data.
package dialect

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

// Dialect describes one kind of database. In its patterns, %s stands for an expression.
type Dialect struct {
	Name sqldb.Dialect
	// Numbered starts a numbered placeholder. It is empty if they go by position only.
	Numbered string
	// ForUpdate and ForShare end a SELECT that locks its rows, or only keeps them from being deleted.
	ForUpdate, ForShare string
	// TextOf spells any value as text, to be read back or put in JSON.
	TextOf string
	// ExactOf spells any value as text that compares byte by byte, whatever the column's collation.
	ExactOf string
	// Prefixed puts the constant %[1]s before the text %[2]s. OwnCollation follows text that is compared with rowperm's own columns.
	Prefixed, OwnCollation string
	// GrantText spells a key as the column key_text holds it, if ExactOf does not.
	GrantText string
	// Shortened cuts the text %[1]s to %[2]d bytes, where only a list of short values gets an index.
	Shortened string
	// Lacks is the form that the planner makes linear of "no row of %[3]s, whose column %[4]s is spelled %[2]s, has the value %[1]s".
	Lacks string
	// LooseText is set if = on text may ignore case or padding, or coerce it to a number.
	LooseText bool
	// TextAboveNumbers is set if text is never converted to be compared with a number, and counts as greater.
	TextAboveNumbers bool
	// NullInt is a NULL that makes a UNION's column an integer.
	NullInt string
	// JSONArray builds a JSON array, as text, from a list of expressions.
	JSONArray string
	// Casts gives a parameter the type of a kind, where the database would otherwise guess it.
	Casts map[catalog.Kind]string
	// InList follows an expression, and tests it against a list encoded by [Dialect.List].
	InList map[catalog.Kind]string
	// Every is an aggregate that passes if its condition does for all rows, and is NULL if there are none.
	Every string
	// Unindexed, if set, hides a text column from the planner, which would otherwise search an index once for each value of a list.
	Unindexed string
	// TypeErrors are the codes of the errors for a statement whose types clash. There are none where all types are converted instead.
	TypeErrors []string
	// BeforeIn, if set, makes an expression of an integer column that stands before IN (SELECT ...). For a bare column
	// that a join's USING names, MariaDB may test the value that an earlier row left in a temporary table.
	BeforeIn string
	// AroundRule, if set, keeps the same fault from a SQL rule that has a subquery, by making the row's columns outer references.
	AroundRule string
	// IndexedColumns selects a JSON array of the columns that a table's indexes hold, given its schema and name.
	IndexedColumns string
	// Heirs, if set, selects the number of tables that inherit from one, given likewise. Partitions do not count.
	Heirs string
	// GrantKey is the column of rowperm_row_grants that holds a key of each kind.
	GrantKey map[catalog.Kind]string
	// Home selects the schema that holds rowperm's tables, if they exist.
	Home string
	// SearchPath selects the schemas in which an unqualified table name is looked for, in order.
	SearchPath string
	// CaseBlindTables is set if the case of a table's name never matters, and MaybeCaseBlindTables if that depends on the server.
	CaseBlindTables, MaybeCaseBlindTables bool
	// SchemaVersion is an expression that changes with every change of structure, if the database has one.
	SchemaVersion string
	// DatabaseName selects a name that tells the database from a copy of it.
	DatabaseName string
	// PasteProbe takes one integer, and names its column "$1" unless the driver pastes arguments into quoted text.
	PasteProbe string
	// InsertMissing makes an INSERT, from what follows INTO, that skips the rows whose keys exist.
	InsertMissing string
	// RefreshStats and RefreshStatsInTx refresh a table's statistics, outside and inside a transaction. Either may be empty.
	RefreshStats, RefreshStatsInTx string
	// ErrorsAbort is set if a failed statement ends the open transaction.
	ErrorsAbort bool
	// DDLCommits is set if a change of structure commits the open transaction.
	DDLCommits bool
	// FoldsCase is set if text compares without regard to case unless a column says otherwise.
	FoldsCase bool
	// Announces, RowSecurity and LogPositions are set if it has LISTEN, native policies, and positions that a replica can wait for.
	Announces, RowSecurity, LogPositions bool
	// Writes is what guarding an INSERT, UPDATE or DELETE depends on.
	Writes
	// Sorting is what a listing's cursors depend on.
	Sorting *Sorting

	quote       string
	listBraces  [2]string
	listElement func(string) string
	literal     func(string) string
}

// For returns the description of a dialect.
func For(name sqldb.Dialect) (*Dialect, error) {
	switch name {
	case sqldb.Postgres:
		return &postgres, nil
	case sqldb.SQLite:
		return &sqlite, nil
	case sqldb.MySQL:
		return &mysql, nil
	}
	return nil, fault.New(rowperm.ErrInvalid, string(name), "not a supported dialect")
}

// Quote quotes an identifier.
func (d *Dialect) Quote(name string) string {
	return d.quote + strings.ReplaceAll(name, d.quote, d.quote+d.quote) + d.quote
}

// Qualify quotes a table's name, with its schema unless that is empty.
func (d *Dialect) Qualify(schema, relation string) string {
	if schema == "" {
		return d.Quote(relation)
	}
	return d.Quote(schema) + "." + d.Quote(relation)
}

// Literal spells text as a constant that reads the same under every session
// setting, and holds no character that could be taken for a placeholder.
func (d *Dialect) Literal(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`'\?$@`, r) }) {
		return d.literal(text)
	}
	return "'" + text + "'"
}

// Stored spells an expression, after a prefix, as text that compares exactly with rowperm's own columns and can use their indexes.
func (d *Dialect) Stored(prefix, expression string) string {
	text := Fill(d.ExactOf, expression)
	if prefix != "" {
		text = fmt.Sprintf(d.Prefixed, prefix, text)
	}
	return text + d.OwnCollation
}

// Listed is [Dialect.Stored] for either side of IN (SELECT ...). It may be cut, past the length of anything that rowperm stores.
func (d *Dialect) Listed(prefix, expression string) string {
	if d.Shortened == "" {
		return d.Stored(prefix, expression)
	}
	return fmt.Sprintf(d.Shortened, d.Stored(prefix, expression), len(prefix)+catalog.MaxName+1)
}

const notIn = "%[1]s NOT IN (SELECT %[2]s FROM %[3]s WHERE %[4]s IS NOT NULL)"

// Fill puts an expression into one of the dialect's patterns.
func Fill(pattern, expression string) string {
	if pattern == "" {
		return expression
	}
	return strings.ReplaceAll(pattern, "%s", expression)
}

// List encodes texts as one argument, so that no parameter limit is ever hit.
func (d *Dialect) List(texts []string) string {
	var b strings.Builder
	b.WriteString(d.listBraces[0])
	for i, text := range texts {
		if i > 0 {
			b.WriteByte(',')
		}
		b.WriteString(d.listElement(text))
	}
	b.WriteString(d.listBraces[1])
	return b.String()
}

// IntList encodes integers as one argument.
func (d *Dialect) IntList(numbers []int64) string {
	list := append(make([]byte, 0, 2+4*len(numbers)), d.listBraces[0]...)
	for i, n := range numbers {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendInt(list, n, 10)
	}
	return string(append(list, d.listBraces[1]...))
}

// KeyList encodes canonical IDs of one kind as one argument.
func (d *Dialect) KeyList(kind catalog.Kind, ids []string) string {
	if kind == catalog.Int {
		return d.listBraces[0] + strings.Join(ids, ",") + d.listBraces[1]
	}
	return d.List(ids)
}

// Rebind turns each ? outside quotes into the dialect's own placeholder. It is for
// rowperm's own statements, which have no comments or backslashes.
func (d *Dialect) Rebind(sql string) string {
	if d.Numbered == "" || d.Numbered == "?" {
		return sql
	}
	var b strings.Builder
	var quote byte
	count := 0
	for i := range len(sql) {
		c := sql[i]
		switch {
		case quote == 0 && c == '?':
			count++
			b.WriteString(d.Numbered + strconv.Itoa(count))
			continue
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		case c == quote:
			quote = 0
		}
		b.WriteByte(c)
	}
	return b.String()
}
