package rewrite

import (
	"slices"
	"unicode"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// isColumn reports whether a name in the statement is certainly this column.
func (p *plan) isColumn(written, column string) bool {
	if p.dialect.ExactNames {
		return written == column
	}
	return sameButForCase(written, column)
}

// mayBeColumn also allows for MySQL, which can take an accented letter for a plain one.
func (p *plan) mayBeColumn(written, column string) bool {
	if !p.dialect.LooseAccents {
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

// columnAmong returns the one of some columns of a table that a name may mean, or "".
func (p *plan) columnAmong(table *catalog.Table, columns []string, written string) string {
	if i := slices.IndexFunc(columns, func(column string) bool { return p.isColumn(written, column) }); i >= 0 {
		return columns[i]
	}
	if p.hasColumn(table, written) {
		return ""
	}
	if i := slices.IndexFunc(columns, func(column string) bool { return p.mayBeColumn(written, column) }); i >= 0 {
		return columns[i]
	}
	isAlias := slices.ContainsFunc(p.dialect.KeyAliases, func(alias string) bool { return p.mayBeColumn(written, alias) })
	if isAlias && slices.Contains(columns, table.Key.Name) {
		return table.Key.Name
	}
	return ""
}

// accessColumn returns the access column that a name may mean, or "".
func (p *plan) accessColumn(table *catalog.Table, written string) string {
	return p.columnAmong(table, table.AccessColumns(), written)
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
		return "use perms.Transition, or perms.SetStatus"
	case table.Key.Name:
		return "leave it out, or use perms.SetKey"
	case table.Org.Name:
		return "leave it out, or use perms.SetOrg"
	}
	if table.Users != nil && column == table.Users.Memberships {
		return "change the user's groups with package perms"
	}
	return table.WhyClosed(column) + "have trusted code change it, with query.Unguarded"
}
