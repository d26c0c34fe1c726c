// Package orphan writes the SQL that ties grants to rows and users, and finds
// those whose row or user is gone.
package orphan

import (
	"fmt"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// Rows is some of the rows of one of rowperm's tables.
type Rows struct {
	Table, Where string
}

// From returns what follows SELECT ... FROM or DELETE FROM.
func (r Rows) From() string { return r.Table + " WHERE " + r.Where }

// UserColumn is a column of rowperm's that names a user, after a prefix.
type UserColumn struct {
	Table, Column, Prefix string
}

// UserColumns lists every place where rowperm keeps something of a user's.
func UserColumns() []UserColumn {
	return []UserColumn{
		{"rowperm_row_grants", "subject", catalog.UserPrefix},
		{"rowperm_table_grants", "subject", catalog.UserPrefix},
		{"rowperm_assignments", "subject", catalog.UserPrefix},
		{"rowperm_members", "user_id", ""},
		{"rowperm_bans", "user_id", ""},
	}
}

// Text spells an expression as text that compares exactly with rowperm's own columns, and can use their indexes.
func Text(d *dialect.Dialect, prefix, expression string) string {
	text := dialect.Fill(d.ExactOf, expression)
	switch {
	case d.Name == sqldb.Postgres && prefix != "":
		return `('` + prefix + `' || ` + text + `) COLLATE "C"`
	case d.Name == sqldb.Postgres:
		return text + ` COLLATE "C"`
	case prefix == "":
		return text
	case d.Name == sqldb.MySQL:
		return "CONCAT('" + prefix + "', " + text + ")"
	}
	return "'" + prefix + "' || " + text
}

// ListedText is [Text] for either side of IN (SELECT ...). MySQL indexes such a list
// only if its values are short, so they are cut past the length of anything that rowperm stores.
func ListedText(d *dialect.Dialect, prefix, expression string) string {
	if d.Name == sqldb.MySQL {
		return fmt.Sprintf("LEFT(%s, %d)", Text(d, prefix, expression), len(prefix)+catalog.MaxName+1)
	}
	return Text(d, prefix, expression)
}

// Key spells a row's key as rowperm_row_grants holds it. Row is an alias, OLD or NEW.
func Key(d *dialect.Dialect, table *catalog.Table, row string) string {
	key := row + "." + d.Quote(table.Key.Name)
	switch {
	case d.GrantKey[table.Key.Kind] != "key_text":
		return key
	case d.Name == sqldb.Postgres:
		return "CAST(" + key + ` AS text) COLLATE "default"`
	}
	return Text(d, "", key)
}

// Org spells a row's organisation as rowperm_row_grants holds it.
func Org(d *dialect.Dialect, table *catalog.Table, row string) string {
	if !table.Tenant() {
		return "''"
	}
	return Text(d, "", "COALESCE("+dialect.Fill(d.TextOf, row+"."+d.Quote(table.Org.Name))+", '')")
}

// GrantOn tests whether the current row of rowperm_row_grants is a grant on the given row.
func GrantOn(d *dialect.Dialect, table *catalog.Table, row string) string {
	test := fmt.Sprintf("rowperm_row_grants.table_name = %s AND rowperm_row_grants.%s = %s",
		d.Literal(table.Name), d.GrantKey[table.Key.Kind], Key(d, table, row))
	if table.Tenant() {
		test += " AND rowperm_row_grants.org = " + Org(d, table, row)
	}
	return test
}

// Grants selects the grants on rows that a table does not have.
func Grants(d *dialect.Dialect, table *catalog.Table) Rows {
	gone := "NOT EXISTS (SELECT 1 FROM " + table.SQL + " r WHERE " + GrantOn(d, table, "r") + ")"
	if d.LooseText && table.Key.Kind != catalog.Int {
		// An exact test of text cannot use the table's index here, so each row looks up its grants.
		gone = "id NOT IN (SELECT id FROM (SELECT DISTINCT rowperm_row_grants.id FROM " + table.SQL +
			" r JOIN rowperm_row_grants ON " + GrantOn(d, table, "r") + ") alive)"
	}
	return Rows{"rowperm_row_grants", "table_name = " + d.Literal(table.Name) + " AND " + gone}
}

// OfUsers selects the grants, assignments, memberships and bans of users that the users table does not have.
func OfUsers(d *dialect.Dialect, users *catalog.Users) []Rows {
	var all []Rows
	key := "u." + d.Quote(users.Key.Name)
	for _, c := range UserColumns() {
		column, id := c.Table+"."+c.Column, ListedText(d, c.Prefix, key)
		// Each planner makes only one of these two forms linear.
		where := fmt.Sprintf("%s NOT IN (SELECT %s FROM %s u WHERE %s IS NOT NULL)", column, id, users.SQL, key)
		if d.Name == sqldb.Postgres {
			where = fmt.Sprintf("NOT EXISTS (SELECT 1 FROM %s u WHERE %s = %s)", users.SQL, column, id)
		}
		if c.Prefix != "" {
			where = fmt.Sprintf("substr(%s, 1, %d) = '%s' AND %s", column, len(c.Prefix), c.Prefix, where)
		}
		all = append(all, Rows{c.Table, where})
	}
	return all
}
