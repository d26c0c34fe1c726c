// Package catalog describes protected tables, their actions, the users table and
// rules, as they are stored in rowperm's own tables.
//
// The JSON forms here are part of the storage format.
package catalog

import (
	"slices"

	"github.com/rowperm/rowperm"
)

// AdminPermission is held by whoever administers an organisation.
const AdminPermission = "rowperm.admin"

// Column is a column that holds an ID.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
}

// Defaults are what a new row gets.
type Defaults struct {
	Group  rowperm.Group  `json:"group"`
	Mode   rowperm.Mode   `json:"mode"`
	Status rowperm.Status `json:"status"`
	// InColumns is set when the columns' own DEFAULT clauses give these values.
	// Otherwise a guarded INSERT has to supply them.
	InColumns bool `json:"in_columns,omitempty"`
	// NoOwner is set if the owner column is meant to have no default. The column enforces that, so any format can hold it.
	NoOwner bool `json:"no_owner,omitempty"`
}

// Field is what a write to one ordinary column needs.
type Field struct {
	// Write is the row action that changing the column's value needs, on top of the statement's own.
	Write string `json:"write"`
}

// Table is a protected or public table. Its JSON is rowperm_tables.definition.
type Table struct {
	// Name is how checks and grants name it: "relation" or "schema.relation".
	Name string `json:"-"`
	// Schema is empty for the schema that holds rowperm's own tables, so that a dump can be restored elsewhere.
	Schema   string `json:"schema,omitempty"`
	Relation string `json:"relation"`
	// Public tables have no access columns, and nothing below is set.
	Public bool `json:"public,omitempty"`

	Key    Column `json:"key,omitzero"`
	Owner  Column `json:"owner,omitzero"`
	Group  string `json:"group,omitempty"`
	Mode   string `json:"mode,omitempty"`
	Status string `json:"status,omitempty"`
	// Org has a name only on tenant tables.
	Org      Column   `json:"org,omitzero"`
	Defaults Defaults `json:"defaults,omitzero"`
	// StrictKey is set if constraints keep the key unique and never NULL.
	StrictKey bool `json:"strict_key,omitempty"`
	// Remote is set for a foreign table, and for one with foreign partitions.
	Remote bool `json:"remote,omitempty"`
	// Guests makes guests count as "other".
	Guests bool `json:"guests,omitempty"`
	// Columns lists every column that the table had when it was last protected.
	Columns []string `json:"columns,omitempty"`
	// Fields is keyed by the column's name, as the database spells it.
	Fields map[string]Field `json:"fields,omitempty"`

	// SQL is the quoted, qualified name. It and the fields below are set when the policy is loaded.
	SQL string `json:"-"`
	// GrantsSQL is the same for the table of object grants, so that no search path can put another in its place.
	GrantsSQL string `json:"-"`
	// Misfits holds, by name, the SQL rules whose types clash with those of this table's columns.
	Misfits map[string]Misfit `json:"-"`
	// Users is set if this is the users table.
	Users *Users `json:"-"`
	// Actions holds the declared row and table actions.
	Actions map[string]Action `json:"-"`
	// Inputs lists the other columns on which access depends, as the database is now.
	Inputs []Input `json:"-"`
	// Unsafe, if set, says why no answer about the table can be trusted until it is repaired.
	Unsafe error `json:"-"`
}

// Input is a column from which an access column, a field or a user's attribute is computed, or that is another name for one.
type Input struct {
	Name string `json:"name"`
	// Of names that column, with its table.
	Of string `json:"of"`
	// Action is set if only fields depend on it. It is then a field too, and otherwise closed.
	Action string `json:"action,omitempty"`
	// OnInsert is set if only root may give it a value in a new row.
	OnInsert bool `json:"on_insert,omitempty"`
	// InView is set if it takes a view's definition to know this.
	InView bool `json:"in_view,omitempty"`
}

// Inputs is keyed by table. The JSON of those that were found in views is the setting 'inputs'.
type Inputs map[string][]Input

// SetInputs closes the table's inputs, or makes fields of them, while the policy is being loaded.
func (t *Table) SetInputs(inputs []Input) {
	t.Inputs = inputs
	for _, input := range inputs {
		if input.Action == "" {
			continue
		}
		if t.Fields == nil {
			t.Fields = map[string]Field{}
		}
		t.Fields[input.Name] = Field{Write: input.Action}
	}
}

// WhyClosed starts the advice about an input. It is empty for any other column.
func (t *Table) WhyClosed(column string) string {
	at := slices.IndexFunc(t.Inputs, func(input Input) bool { return input.Name == column })
	if at < 0 {
		return ""
	}
	return t.Inputs[at].Of + " depends on it, so "
}

// ClosedInputs names the inputs that no write may change, or only those that an INSERT may not choose either.
func (t *Table) ClosedInputs(onInsert bool) (names []string) {
	for _, input := range t.Inputs {
		if input.Action == "" && (input.OnInsert || !onInsert) {
			names = append(names, input.Name)
		}
	}
	return names
}

// Tenant reports whether the table's rows belong to organisations.
func (t *Table) Tenant() bool { return t.Org.Name != "" }

// AccessColumns lists the columns that decide access, and so are closed to a plain write.
func (t *Table) AccessColumns() []string {
	return append(t.OwnAccessColumns(), t.ClosedInputs(false)...)
}

// OwnAccessColumns is AccessColumns without the inputs.
func (t *Table) OwnAccessColumns() []string {
	columns := []string{t.Key.Name, t.Owner.Name, t.Group, t.Mode, t.Status, t.Org.Name}
	if t.Users != nil {
		columns = append(append(columns, t.Users.Key.Name, t.Users.Memberships), t.Users.Attributes...)
	}
	return slices.DeleteFunc(columns, func(name string) bool { return name == "" })
}

// Action returns a declared or built-in action.
func (t *Table) Action(name string) (Action, bool) {
	if action, ok := t.Actions[name]; ok {
		return action, true
	}
	return BuiltinAction(name)
}

// ActionNames lists the declared table actions, or row actions, in order.
func (t *Table) ActionNames(onTable bool) []string {
	var names []string
	for name, action := range t.Actions {
		if action.OnTable == onTable {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Users describes the users table. Its JSON is the setting 'users'.
type Users struct {
	Schema   string `json:"schema,omitempty"`
	Relation string `json:"relation"`
	Key      Column `json:"key"`
	// Username and Memberships name columns, and are empty if the table has none.
	Username    string `json:"username,omitempty"`
	Memberships string `json:"memberships,omitempty"`
	// Attributes are the columns that rules may read.
	Attributes []string `json:"attributes,omitempty"`

	// SQL is the quoted, qualified name, set when the policy is loaded.
	SQL string `json:"-"`
	// Assumed is set for a t_user that was never registered, and so has no triggers.
	Assumed bool `json:"-"`
}
