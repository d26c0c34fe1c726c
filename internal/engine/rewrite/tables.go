package rewrite

import (
	"cmp"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// finder returns the table that a statement means by a name.
type finder func(schema, name string) (*catalog.Table, bool)

func tableFinder(policy core.Policy, d *dialect.Dialect) finder {
	inSchema := func(schema, name string) (found *catalog.Table) {
		for _, table := range policy.Shared.Tables {
			home := cmp.Or(table.Schema, policy.Home())
			if table.Relation == name && home == schema {
				return table
			}
			// If the server does not ignore case after all, this is
			// some other table, which must not pass for a public one.
			ignoresCase := d.CaseBlindTables || d.MaybeCaseBlindTables && !table.Public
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

// scanQualified scans a statement, after writing the schema before each registered
// table that lacks one. The session's search path, current database or temporary
// tables could otherwise make the name mean another table than the one guarded.
func scanQualified(input sqlscan.Input, policy core.Policy, d *dialect.Dialect, find finder) (*sqlscan.Statement, error) {
	written, err := sqlscan.Scan(input)
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	copied := 0
	for _, source := range written.Sources {
		if table, found := find(source.Schema, source.Table); found && source.Schema == "" {
			text.WriteString(input.Text[copied:source.NameStart()])
			if copied = source.NameStart(); joinsWords(input.Text[copied-1]) {
				text.WriteByte(' ')
			}
			text.WriteString(d.Quote(cmp.Or(table.Schema, policy.Home())) + ".")
		}
	}
	if copied == 0 {
		return written, nil
	}
	input.Text = text.String() + input.Text[copied:]
	qualified, err := sqlscan.Scan(input)
	if err != nil {
		return nil, err
	}
	// Conditions go on using the short name.
	for i, source := range qualified.Sources {
		source.Qualifier = written.Sources[i].Qualifier
	}
	return qualified, nil
}

// sameButForCase folds ASCII letters only, as SQLite does.
func sameButForCase(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	const lower = 'a' - 'A'
	for i := range len(a) {
		if letter := a[i] | lower; a[i] != b[i] && (letter != b[i]|lower || letter < 'a' || letter > 'z') {
			return false
		}
	}
	return true
}
