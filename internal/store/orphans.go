package store

import (
	"cmp"
	"context"
	"fmt"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Orphans selects rows of one of rowperm's tables whose row, user, role or table is gone.
type Orphans struct {
	Table, where string
}

// Delete returns the statement that deletes them.
func (o Orphans) Delete() string { return "DELETE FROM " + o.Table + " WHERE " + o.where }

// CountOrphans counts them.
func (s Store) CountOrphans(ctx context.Context, o Orphans) (int64, error) {
	return s.CountFrom(ctx, o.Table+" WHERE "+o.where)
}

// CountFrom counts the rows of whatever follows FROM.
func (s Store) CountFrom(ctx context.Context, from string, args ...any) (count int64, err error) {
	_, err = s.One(ctx, []any{&count}, "SELECT COUNT(*) FROM "+from, args...)
	return count, err
}

// UserColumn is a column of rowperm's that names a user, after a prefix.
type UserColumn struct {
	Table, Column, Prefix string
}

// UserColumns lists every column of rowperm's tables that can refer to a user. Row grants come first.
func UserColumns() []UserColumn {
	return []UserColumn{
		{"rowperm_row_grants", "subject", catalog.UserPrefix},
		{"rowperm_table_grants", "subject", catalog.UserPrefix},
		{"rowperm_assignments", "subject", catalog.UserPrefix},
		{"rowperm_members", "user_id", ""},
		{"rowperm_bans", "user_id", ""},
	}
}

// RowKey spells a row's key as rowperm_row_grants holds it. Row is an alias, OLD or NEW.
func RowKey(d *dialect.Dialect, table *catalog.Table, row string) string {
	key := row + "." + d.Quote(table.Key.Name)
	if d.GrantKey[table.Key.Kind] != "key_text" {
		return key
	}
	return dialect.Fill(cmp.Or(d.GrantText, d.ExactOf), key)
}

// RowOrg spells a row's organisation as rowperm_row_grants holds it.
func RowOrg(d *dialect.Dialect, table *catalog.Table, row string) string {
	if !table.Tenant() {
		return "''"
	}
	return d.Stored("", "COALESCE("+dialect.Fill(d.TextOf, row+"."+d.Quote(table.Org.Name))+", '')")
}

// GrantOn tests whether the current row of rowperm_row_grants is a grant on the given row.
func GrantOn(d *dialect.Dialect, table *catalog.Table, row string) string {
	test := fmt.Sprintf("rowperm_row_grants.table_name = %s AND rowperm_row_grants.%s = %s",
		d.Literal(table.Name), d.GrantKey[table.Key.Kind], RowKey(d, table, row))
	if table.Tenant() {
		test += " AND rowperm_row_grants.org = " + RowOrg(d, table, row)
	}
	return test
}

// OrphansOfRows selects the grants on rows that a table does not have.
func OrphansOfRows(d *dialect.Dialect, table *catalog.Table) Orphans {
	gone := "NOT EXISTS (SELECT 1 FROM " + table.SQL + " r WHERE " + GrantOn(d, table, "r") + ")"
	if d.LooseText && table.Key.Kind != catalog.Int {
		// An exact test of text cannot use the table's index here, so each row looks up its grants.
		gone = "id NOT IN (SELECT id FROM (SELECT DISTINCT rowperm_row_grants.id FROM " + table.SQL +
			" r JOIN rowperm_row_grants ON " + GrantOn(d, table, "r") + ") alive)"
	}
	return Orphans{"rowperm_row_grants", "table_name = " + d.Literal(table.Name) + " AND " + gone}
}

// OrphansOfRetyped selects the grants whose key or organisation no row has, after either column has changed its type.
func OrphansOfRetyped(d *dialect.Dialect, old, table *catalog.Table) Orphans {
	lacks := func(stored, column string) string {
		column = "r." + d.Quote(column)
		return fmt.Sprintf(d.Lacks, d.Listed("", "rowperm_row_grants."+stored), d.Listed("", column), table.SQL+" r", column)
	}
	gone := lacks(d.GrantKey[old.Key.Kind], table.Key.Name)
	if table.Tenant() {
		gone += " OR rowperm_row_grants.org <> '' AND " + lacks("org", table.Org.Name)
	}
	return Orphans{"rowperm_row_grants", "table_name = " + d.Literal(old.Name) + " AND (" + gone + ")"}
}

// OrphansOfUsers selects the grants, assignments, memberships and bans of users that the users table does not have.
func OrphansOfUsers(d *dialect.Dialect, users *catalog.Users) []Orphans {
	var all []Orphans
	key := "u." + d.Quote(users.Key.Name)
	for _, c := range UserColumns() {
		column := c.Table + "." + c.Column
		where := fmt.Sprintf(d.Lacks, column, d.Listed(c.Prefix, key), users.SQL+" u", key)
		if c.Prefix != "" {
			where = fmt.Sprintf("substr(%s, 1, %d) = '%s' AND %s", column, len(c.Prefix), c.Prefix, where)
		}
		all = append(all, Orphans{c.Table, where})
	}
	return all
}

// OrphansOfPolicy selects the grants on tables that are not registered, and those to roles that do not exist.
func OrphansOfPolicy(d *dialect.Dialect) (ofTables, ofRoles []Orphans) {
	for _, table := range []string{"rowperm_row_grants", "rowperm_table_grants"} {
		ofTables = append(ofTables, Orphans{table, "table_name NOT IN (SELECT name FROM rowperm_tables)"})
		ofRoles = append(ofRoles, Orphans{table, fmt.Sprintf("substr(subject, 1, %d) = '%s' AND subject NOT IN (SELECT %s FROM rowperm_items i)",
			len(catalog.RolePrefix), catalog.RolePrefix, d.Stored(catalog.RolePrefix, "i.id"))})
	}
	return ofTables, ofRoles
}
