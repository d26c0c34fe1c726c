package schema

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

var (
	createdTable   = regexp.MustCompile(`(?m)^CREATE TABLE (?:IF NOT EXISTS )?(\w+)`)
	createdColumn  = regexp.MustCompile(`(?m)^  ([a-z_]+) [a-z]`)
	createdIndex   = regexp.MustCompile(`\bINDEX (rowperm_\w+)`)
	createdTrigger = regexp.MustCompile(`(?m)^CREATE TRIGGER (?:IF NOT EXISTS )?(\w+) [A-Z ]+ ON (\w+)`)
)

// Validate checks, without changing anything, that the database has this
// release's format, and every table, column, index and trigger of that format.
// It returns [rowperm.ErrNotMigrated] naming what is missing, or [rowperm.ErrSchemaTooNew].
func Validate(ctx context.Context, db sqldb.DB) error {
	s, home, err := open(ctx, db)
	if err != nil {
		return err
	}
	missing, err := missingObjects(ctx, s, home)
	if len(missing) > 0 {
		return fault.New(rowperm.ErrNotMigrated, "", "missing or disabled: %s", strings.Join(missing, ", "))
	}
	return err
}

// missingObjects lists what the migrations create and the database lacks.
func missingObjects(ctx context.Context, s store.Store, home string) ([]string, error) {
	statements := migrationStatements(s.Dialect.Name, 0)
	script := strings.Join(statements, "\n")
	var missing []string
	indexes := map[string]bool{}
	for _, statement := range statements {
		table := createdTable.FindStringSubmatch(statement)
		if table == nil {
			continue
		}
		relation, err := introspect.Describe(ctx, s, introspect.Ref{Schema: home, Name: table[1]})
		if err != nil {
			return nil, err
		}
		if relation == nil {
			missing = append(missing, "table "+table[1])
			continue
		}
		for _, column := range createdColumn.FindAllStringSubmatch(statement, -1) {
			if _, found := relation.Column(column[1]); !found {
				missing = append(missing, "column "+table[1]+"."+column[1])
			}
		}
		for _, index := range relation.Indexes {
			indexes[index.Name] = !index.Invalid
		}
	}
	for _, index := range createdIndex.FindAllStringSubmatch(script, -1) {
		if !indexes[index[1]] {
			missing = append(missing, "index "+index[1])
		}
	}
	triggers, err := introspect.Triggers(ctx, s, home)
	if err != nil {
		return nil, err
	}
	for _, wanted := range createdTrigger.FindAllStringSubmatch(script, -1) {
		on := introspect.Ref{Schema: home, Name: wanted[2]}
		if !slices.ContainsFunc(triggers, func(t introspect.Trigger) bool { return t.Name == wanted[1] && t.On == on && !t.Disabled }) {
			missing = append(missing, "trigger "+wanted[1]+" on "+wanted[2])
		}
	}
	return missing, nil
}
