package rewrite

import (
	"cmp"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

// finder returns the table that a statement means by a name.
type finder func(schema, name string) (*catalog.Table, bool)

func tableFinder(policy core.Policy, d sqldb.Dialect) finder {
	inSchema := func(schema, name string) (found *catalog.Table) {
		for _, table := range policy.Shared.Tables {
			home := cmp.Or(table.Schema, policy.Home())
			if table.Relation == name && home == schema {
				return table
			}
			// Whether MySQL ignores case depends on the server. If it does not, this is
			// some other table, which must not pass for a public one.
			ignoresCase := d == sqldb.SQLite || d == sqldb.MySQL && !table.Public
			if ignoresCase && sameButForCase(table.Relation, name) && sameButForCase(home, schema) {
				found = table
			}
		}
		return found
	}
	return func(schema, name string) (*catalog.Table, bool) {
		schemas := policy.SearchPath()
		if schema != "" {
			schemas = []string{schema}
		}
		for _, schema := range schemas {
			if table := inSchema(schema, name); table != nil {
				return table, true
			}
		}
		return nil, false
	}
}

// qualifyDistantTables returns the text with a schema before each table that was
// found beyond the first schema of the search path. An earlier one may hold a
// table of that name which is not registered, and the database would read that.
func qualifyDistantTables(stmt *sqlscan.Statement, policy core.Policy, d *dialect.Dialect, find finder) string {
	var text strings.Builder
	copied := 0
	for _, source := range stmt.Sources {
		table, found := find(source.Schema, source.Table)
		if !found || source.Schema != "" {
			continue
		}
		if schema := cmp.Or(table.Schema, policy.Home()); schema != policy.SearchPath()[0] {
			text.WriteString(stmt.Text[copied:source.NameStart()] + " " + d.Quote(schema) + ".")
			copied = source.NameStart()
		}
	}
	return text.String() + stmt.Text[copied:]
}

// sameButForCase folds ASCII letters only, as SQLite does.
func sameButForCase(a, b string) bool {
	fold := func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}
	return len(a) == len(b) && strings.Map(fold, a) == strings.Map(fold, b)
}
