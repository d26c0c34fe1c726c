package policy

import (
	"maps"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/schema"
)

// resolveFields settles a table's fields. One that the file does not list stays unless it is pruned, since removing it widens access.
func (p *plan) resolveFields(t *plannedTable, relation *introspect.Relation) {
	if t.entry.fields != nil {
		t.Fields = map[string]schema.Field{}
	}
	for _, field := range t.entry.fields {
		column, found := relation.Column(field.column.text)
		if !found {
			p.refuse(field.column.at, rowperm.ErrInvalid, "%s has no column %q%s", t.Name, field.column.text, suggestion(field.column.text, relation.ColumnNames()))
		} else if _, twice := t.Fields[column.Name]; twice {
			p.refuse(field.column.at, rowperm.ErrInvalid, "%q is the column %q, which is among the fields already", field.column.text, column.Name)
		}
		action := p.referToAction(t, field.write)
		if action.OnTable {
			p.refuse(field.write.at, rowperm.ErrInvalid, "%q is a table action, and a field needs an action on the row", action.Name)
		}
		t.Fields[column.Name] = schema.Field{Write: action.Name}
	}
	for _, column := range sortedKeys(t.old.Fields) {
		old, change := t.old.Fields[column], Change{Op: OpRemove, Kind: "field", Name: column + " on " + t.Name}
		_, listed := t.Fields[column]
		_, exists := relation.Column(column)
		switch action, declared := t.actions[old.Write]; {
		case listed, p.prune && t.Fields != nil:
		case !exists:
			p.refuse(t.at, rowperm.ErrConflict, "the field %q is no longer a column of %s: list the table's fields as they are now, and prune", column, t.Name)
		case p.prune && declared && t.isExtra(action):
			p.refuse(t.at, rowperm.ErrConflict, "the field %q needs %q, and pruning would remove it: list it among the table's actions", column, old.Write)
		case t.Fields != nil:
			t.Fields[column], p.diff.Left = old, append(p.diff.Left, change)
		}
	}
}

// describeFields lists how a table's fields change.
func describeFields(t *plannedTable) (changes []Change) {
	if t.Fields == nil {
		return nil
	}
	all := maps.Clone(t.Fields)
	maps.Copy(all, t.old.Fields)
	for _, column := range sortedKeys(all) {
		before, after := t.old.Fields[column], t.Fields[column]
		change := Change{Op: addOrChange(before.Write != ""), Kind: "field", Name: column + " on " + t.Name, Fields: differences(fieldSettings(before), fieldSettings(after))}
		if after.Write == "" {
			change.Op, change.Notes = OpRemove, []string{"changing the column will no longer need " + before.Write}
		}
		if before != after {
			changes = append(changes, change)
		}
	}
	return changes
}
