package rewrite

import (
	"slices"
	"unicode"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// keyAliases are other names for an integer key, unless a column has that name.
var keyAliases = map[sqldb.Dialect][]string{
	sqldb.SQLite: {"rowid", "_rowid_", "oid"},
	sqldb.MySQL:  {"_rowid"},
}

// isColumn reports whether a name in the statement is certainly this column.
func (p *plan) isColumn(written, column string) bool {
	if p.dialect.Name == sqldb.Postgres {
		return written == column
	}
	return sameButForCase(written, column)
}

// mayBeColumn also allows for MySQL, which can take an accented letter for a plain one.
func (p *plan) mayBeColumn(written, column string) bool {
	if p.dialect.Name != sqldb.MySQL {
		return p.isColumn(written, column)
	}
	return slices.EqualFunc([]rune(written), []rune(column), func(a, b rune) bool {
		return a > unicode.MaxASCII || b > unicode.MaxASCII || unicode.ToLower(a) == unicode.ToLower(b)
	})
}

// hasColumn reports whether the table is known to have a column of this name.
func (p *plan) hasColumn(table *catalog.Table, written string) bool {
	return slices.ContainsFunc(table.Columns, func(column string) bool { return p.isColumn(written, column) })
}

// accessColumn returns the access column that a name may mean, or "".
func (p *plan) accessColumn(table *catalog.Table, written string) string {
	columns := table.AccessColumns()
	if i := slices.IndexFunc(columns, func(column string) bool { return p.isColumn(written, column) }); i >= 0 {
		return columns[i]
	}
	if p.hasColumn(table, written) {
		return ""
	}
	if i := slices.IndexFunc(columns, func(column string) bool { return p.mayBeColumn(written, column) }); i >= 0 {
		return columns[i]
	}
	if slices.ContainsFunc(keyAliases[p.dialect.Name], func(alias string) bool { return p.mayBeColumn(written, alias) }) {
		return table.Key.Name
	}
	return ""
}

// checkAssignments keeps a write from changing who has access.
func (p *plan) checkAssignments(target *sqlscan.Source, table *catalog.Table) error {
	for _, assignment := range target.Write.Assignments {
		// "id = id" is how MySQL spells DO NOTHING.
		if assignment.Target != target || assignment.Unchanged && target.Write.OnDuplicateKey {
			continue
		}
		if column := p.accessColumn(table, assignment.Column.Name); column != "" {
			return refused(column, "this column of %s decides access, so a plain write cannot change it; %s", table.Name, wayToChange(table, column))
		}
	}
	return nil
}

func wayToChange(table *catalog.Table, column string) string {
	switch column {
	case table.Mode:
		return "use perms.Chmod"
	case table.Owner.Name:
		return "use perms.Chown"
	case table.Group:
		return "use perms.Chgrp"
	case table.Status:
		return "use perms.Transition"
	case table.Key.Name:
		return "leave it out, or use perms.SetKey"
	case table.Org.Name:
		return "leave it out, or use perms.SetOrg"
	}
	if table.Users != nil && column == table.Users.Memberships {
		return "change the user's groups with package perms"
	}
	return "have trusted code change it, with query.Unguarded"
}
