package ddl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Trigger is one trigger on an application's table.
type Trigger struct {
	label string
	On    introspect.Ref
	// event is such as "AFTER DELETE", and each such as "FOR EACH ROW WHEN ...".
	event, each string
	body        string
}

// Name ends in a digest of the definition, so that a trigger that is out of date is replaced.
// Changing a single byte of the SQL therefore outdates the triggers in every existing database.
func (t Trigger) Name(prefix string) string {
	return prefix + t.label + "_" + introspect.Digest(t.event, t.each, t.body)
}

// LacksTriggers reports whether a relation has no version of some trigger that a clean-up needs.
func (w Writer) LacksTriggers(outline *introspect.Outline, c Cleanup) bool {
	return !outline.TriggersUnknown && slices.ContainsFunc(w.Triggers(w, c), func(t Trigger) bool {
		isVersion := func(name string) bool { return strings.HasPrefix(name, c.Prefix+t.label+"_") }
		return t.On == c.Relation.Ref && !slices.ContainsFunc(outline.Triggers, isVersion)
	})
}

// Cleanup says what a table's triggers must delete or move with each of its rows:
// a protected row's grants, or all that belongs to a user.
type Cleanup struct {
	// Prefix starts the triggers' names.
	Prefix   string
	Relation *introspect.Relation
	// Identity lists the columns that say which row it is: the key, then any organisation.
	Identity   []string
	dependents []dependent
	// table is nil for the users table, and users for any other.
	table *catalog.Table
	users *catalog.Users
}

// dependent is one of rowperm's tables, as far as it refers to the relation's rows.
// The functions take OLD, NEW or an alias, and return SQL.
type dependent struct {
	table string
	// all selects what refers to any row, and about what refers to one.
	all   string
	about func(row string) string
	// column holds the row's key, spelled as value.
	column string
	value  func(row string) string
	// through, if set, follows DELETE FROM in place of table and about.
	through func(row string) string
}

// own names one of rowperm's tables from a trigger on the relation.
func (w Writer) own(relation *introspect.Relation, table string) string {
	if relation.Schema == w.Home {
		return table
	}
	return w.Quote(w.Home) + "." + table
}

// RowCleanup removes a protected row's grants with it.
func (w Writer) RowCleanup(relation *introspect.Relation, table *catalog.Table) Cleanup {
	c := Cleanup{Prefix: introspect.NamePrefix(table.Name), Relation: relation, Identity: []string{table.Key.Name}, table: table}
	if table.Tenant() {
		c.Identity = append(c.Identity, table.Org.Name)
	}
	c.dependents = []dependent{{
		table:  w.own(relation, "rowperm_row_grants"),
		all:    "table_name = " + w.Literal(table.Name),
		about:  func(row string) string { return store.GrantOn(w.Dialect, table, row) },
		column: w.GrantKey[table.Key.Kind],
		value:  func(row string) string { return store.RowKey(w.Dialect, table, row) },
	}}
	return c
}

// UsersPrefix starts the names of the triggers on the users table. No table's name holds a NUL.
func (w Writer) UsersPrefix() string {
	if w.SharedUsers {
		return introspect.NamePrefix("\x00users\x00" + w.Home)
	}
	return introspect.NamePrefix("\x00users")
}

// UserCleanup removes a user's grants, roles, groups and bans with them.
func (w Writer) UserCleanup(relation *introspect.Relation, users *catalog.Users) Cleanup {
	cleanup := Cleanup{Prefix: w.UsersPrefix(), Relation: relation, Identity: []string{users.Key.Name}, users: users}
	for _, c := range store.UserColumns() {
		value := func(row string) string { return w.Stored(c.Prefix, w.unpadded(users.Key, row)) }
		cleanup.dependents = append(cleanup.dependents, dependent{
			table:  w.own(relation, c.Table),
			all:    fmt.Sprintf("%s LIKE '%s%%'", c.Column, c.Prefix),
			about:  func(row string) string { return c.Table + "." + c.Column + " = " + value(row) },
			column: c.Column,
			value:  value,
		})
	}
	return cleanup
}

// unpadded spells a row's ID without leading zeros.
func (w Writer) unpadded(column catalog.Column, row string) string {
	if column.Kind == catalog.Int {
		return row + "." + w.Quote(column.Name) + w.unpad
	}
	return row + "." + w.Quote(column.Name)
}

// forget deletes what refers to a row.
func (c Cleanup) forget(row string) []string {
	var statements []string
	for _, d := range c.dependents {
		statements = append(statements, "DELETE FROM "+d.rows(row))
	}
	return statements
}

// rows is what follows DELETE FROM, to forget a row.
func (d dependent) rows(row string) string {
	if d.through != nil {
		return d.through(row)
	}
	return d.table + " WHERE " + d.about(row)
}

// move makes what refers to OLD refer to NEW, if a further condition holds.
func (c Cleanup) move(condition string) []string {
	var statements []string
	for _, d := range c.dependents {
		statements = append(statements,
			fmt.Sprintf("UPDATE %s SET %s = %s WHERE %s AND %s", d.table, d.column, d.value("NEW"), d.about("OLD"), condition))
	}
	return statements
}

// sameIn tests whether two rows agree exactly in the columns.
func (w Writer) sameIn(a, b string, columns []string) string {
	var tests []string
	for _, column := range columns {
		tests = append(tests, w.same(w, a+"."+w.Quote(column), b+"."+w.Quote(column)))
	}
	return strings.Join(tests, " AND ")
}

// changed tests whether an update made the row another one.
func (c Cleanup) changed(w Writer) string { return "NOT (" + w.sameIn("OLD", "NEW", c.Identity) + ")" }

// movable tests whether such a row keeps its grants: it has a key, and stays in its organisation.
func (c Cleanup) movable(w Writer) string {
	test := "NEW." + w.Quote(c.Identity[0]) + " IS NOT NULL"
	if len(c.Identity) > 1 {
		test += " AND " + w.sameIn("OLD", "NEW", c.Identity[1:])
	}
	return test
}

// rekey runs when a row has changed.
func (c Cleanup) rekey(w Writer) []string {
	return slices.Concat(c.forget("NEW"), c.move(c.movable(w)), c.forget("OLD"))
}

func block(statements ...string) string {
	return "  " + strings.Join(statements, ";\n  ") + ";\n"
}

// ifThen is written the same way on PostgreSQL and MySQL.
func ifThen(condition string, statements ...string) string {
	return "IF " + condition + " THEN\n    " + strings.Join(statements, ";\n    ") + ";\n  END IF"
}

// createInline and dropInline are for databases in which a trigger holds its own body.
func createInline(name, table string, t Trigger) []string {
	return []string{fmt.Sprintf("CREATE TRIGGER %s %s ON %s %s\nBEGIN\n%sEND", name, t.event, table, t.each, t.body)}
}

func dropInline(w Writer, t introspect.Trigger) string {
	return "DROP TRIGGER IF EXISTS " + w.Qualify(t.On.Schema, t.Name)
}
