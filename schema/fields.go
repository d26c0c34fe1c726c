package schema

import (
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// settleFields adds the given fields to the registered ones, or replaces them. It runs once the actions are settled.
func (pr *protection) settleFields() error {
	fields := map[string]catalog.Field{}
	for _, name := range slices.Sorted(maps.Keys(pr.asked.Fields)) {
		column, found := pr.relation.Column(name)
		if !found {
			return pr.invalid("it has no column %q to be a field%s", name, suggest.Hint(name, pr.relation.ColumnNames()))
		}
		if _, twice := fields[column.Name]; twice {
			return pr.invalid("the field %s is given twice", column.Name)
		}
		if column.Generated {
			return pr.invalid("the field %s is generated: name the columns that it is computed from", column.Name)
		}
		fields[column.Name] = catalog.Field(pr.asked.Fields[name])
		if err := pr.checkField(column.Name, fields[column.Name]); err != nil {
			return err
		}
	}
	pr.new.Fields = fields
	if pr.asked.Overwrite && pr.asked.Fields != nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(pr.kept.Fields)) {
		column, found := pr.relation.Column(name)
		if !found {
			return fault.New(rowperm.ErrConflict, pr.table, "its field %s is no longer a column: give the field under its new name, if it has one, "+
				"and remove the old with --remove-field, or with Overwrite and the Fields that remain", name)
		}
		if _, given := fields[column.Name]; !given {
			fields[column.Name] = pr.kept.Fields[name]
		}
	}
	return nil
}

func (pr *protection) checkField(column string, field catalog.Field) error {
	if kept, found := pr.kept.Fields[column]; found && kept == field {
		return nil
	}
	table := *pr.new
	if pr.people != nil && pr.people.SQL == table.SQL {
		table.Users = pr.people
	}
	if slices.Contains(table.AccessColumns(), column) {
		return pr.invalid("%s is an access column, which no write may change, so it cannot be a field", column)
	}
	if action, found := table.Action(field.Write); !found || action.OnTable {
		return fault.New(rowperm.ErrUnknownAction, field.Write, "the field %s needs a row action of %s, which has %v", column, pr.table, table.ActionNames(false))
	}
	return nil
}
