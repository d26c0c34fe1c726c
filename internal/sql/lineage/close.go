package lineage

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Structure is what the database says about the registered tables and the users table.
type Structure struct {
	Home   string
	Tables []*catalog.Table
	Users  *catalog.Users
	// Outlines lacks the relations that do not exist.
	Outlines    map[introspect.Ref]*introspect.Outline
	Inheritance introspect.Inheritance
	*Tracer
}

// ReadStructure takes a few queries for each schema. Users may be nil, and is set on its own table.
func ReadStructure(ctx context.Context, s store.Store, home string, tables []*catalog.Table, users *catalog.Users) (st *Structure, err error) {
	st = &Structure{Home: home, Tables: tables, Users: users, Tracer: New(s)}
	var refs []introspect.Ref
	for _, table := range tables {
		if refs = append(refs, st.Ref(table)); table.Users == nil && users != nil && users.SQL == table.SQL {
			table.Users = users
		}
	}
	if users != nil {
		refs = append(refs, st.UsersRef())
	}
	if st.Outlines, err = introspect.Outlines(ctx, s, refs); err == nil && len(tables) > 0 {
		st.Inheritance, err = introspect.ReadInheritance(ctx, s)
	}
	return st, err
}

// Ref names a table's relation.
func (st *Structure) Ref(table *catalog.Table) introspect.Ref {
	return st.spelled(introspect.RefOf(st.Home, table.Schema, table.Relation))
}

// UsersRef names the users table's relation.
func (st *Structure) UsersRef() introspect.Ref {
	return st.spelled(introspect.RefOf(st.Home, st.Users.Schema, st.Users.Relation))
}

// spelled returns a name in the case that the database has it, which a rebuild on SQLite may change.
func (st *Structure) spelled(ref introspect.Ref) introspect.Ref {
	if outline := st.Outlines[ref]; outline != nil {
		return outline.Ref
	}
	return ref
}

// Overlapping lists the tables, public or else protected, that share stored rows with a relation as its partitions, parents or children.
func (st *Structure) Overlapping(ref introspect.Ref, public bool) (tables []*catalog.Table) {
	return st.among(st.Inheritance.Relatives(ref), public)
}

// Shown lists the protected tables whose rows a relation shows under its own name, through views at any depth.
func (st *Structure) Shown(ctx context.Context, ref introspect.Ref) []*catalog.Table {
	var refs []introspect.Ref
	for _, read := range st.Reads(ctx, ref) {
		refs = append(append(refs, read), st.Inheritance.Relatives(read)...)
	}
	return st.among(refs, false)
}

func (st *Structure) among(refs []introspect.Ref, public bool) (tables []*catalog.Table) {
	for _, table := range st.Tables {
		if len(refs) > 0 && table.Public == public && slices.Contains(refs, st.Ref(table)) {
			tables = append(tables, table)
		}
	}
	return tables
}

// closure holds the columns that decide access, in any relation. An input's Name is not set here.
type closure struct {
	*Structure
	inputs map[introspect.Ref]map[string]catalog.Input
}

// AllInputs returns the inputs of each protected table that has any, in order of name.
// It adds the recorded ones, which the account may be unable to see.
func (st *Structure) AllInputs(ctx context.Context, recorded catalog.Inputs) (catalog.Inputs, error) {
	c := &closure{Structure: st, inputs: map[introspect.Ref]map[string]catalog.Input{}}
	protected := slices.DeleteFunc(slices.Clone(st.Tables), func(t *catalog.Table) bool { return t.Public || st.Outlines[st.Ref(t)] == nil })
	if users := st.Users; users != nil && st.Outlines[st.UsersRef()] != nil {
		ref, identity := st.UsersRef(), []string{users.Key.Name}
		c.add(ctx, ref, identity, users.Key.Name, catalog.Input{}, false)
		for _, column := range append([]string{users.Memberships}, users.Attributes...) {
			c.add(ctx, ref, identity, column, catalog.Input{OnInsert: true}, true)
		}
	}
	for _, table := range protected {
		ref, identity := st.Ref(table), []string{table.Key.Name, table.Org.Name}
		for _, column := range []string{table.Key.Name, table.Org.Name, table.Owner.Name, table.Group, table.Mode, table.Status} {
			c.add(ctx, ref, identity, column, catalog.Input{OnInsert: column != table.Key.Name}, false)
		}
		for _, input := range recorded[table.Name] {
			c.note(Column{ref, input.Name}, input)
		}
		fields := declaredFields(table)
		for _, column := range slices.Sorted(maps.Keys(fields)) {
			c.add(ctx, ref, identity, column, catalog.Input{Action: fields[column].Write}, false)
		}
	}
	inputs := catalog.Inputs{}
	for _, table := range protected {
		if own := c.inputsOf(ctx, table); own != nil {
			inputs[table.Name] = own
		}
	}
	return inputs, st.Err
}

// add notes a column that decides access, and all that it depends on.
func (c *closure) add(ctx context.Context, ref introspect.Ref, identity []string, column string, input catalog.Input, ofUsers bool) {
	if column == "" {
		return
	}
	input.Of = ref.Display(c.Home) + "." + column
	c.note(Column{ref, column}, input)
	outline := c.Outlines[ref]
	if input.InView = outline.Type.IsView(); !input.InView && !containsFold(outline.Generated, column) {
		return
	}
	values, ofIdentity := c.Values(ctx, ref, column), c.Inputs(ctx, ref, identity...)
	all, ofKey := c.Inputs(ctx, ref, append(slices.Clone(identity), column)...), c.Values(ctx, ref, identity[0])
	// A new row of another table can change existing rows of the view, unless it makes a row of its own or is looked up by its key.
	attaches := func(other introspect.Ref) bool {
		return !ofKey.Relations[other] && slices.ContainsFunc(c.among([]introspect.Ref{other}, false), func(t *catalog.Table) bool {
			return !all.Columns[Column{other, t.Key.Name}]
		})
	}
	for found := range all.Columns {
		if values.Columns[found] || !ofIdentity.Columns[found] || column == identity[0] {
			reason := input
			reason.OnInsert = input.OnInsert && (ofUsers || found.Relation == ref || attaches(found.Relation))
			c.note(found, reason)
		}
	}
}

// note also marks the column in the relation's partitions, parents and children, which hold the same rows.
func (c *closure) note(column Column, input catalog.Input) {
	for _, ref := range append(c.Inheritance.Relatives(column.Relation), column.Relation) {
		if c.inputs[ref] == nil {
			c.inputs[ref] = map[string]catalog.Input{}
		}
		c.inputs[ref][column.Name] = stricter(c.inputs[ref][column.Name], input)
	}
}

// stricter merges two reasons to guard a column. One without Of is none.
func stricter(a, b catalog.Input) catalog.Input {
	inView := a.InView || b.InView
	switch {
	case b.Of == "":
	case a.Of == "", b.OnInsert && !a.OnInsert:
		a = b
	case a.Action != b.Action:
		a.Action = ""
	}
	a.InView = inView
	return a
}

// inputsOf finds the columns of a table that are in the closure, or through which a write reaches one that is.
func (c *closure) inputsOf(ctx context.Context, table *catalog.Table) (inputs []catalog.Input) {
	ref := c.Ref(table)
	found := maps.Clone(c.inputs[ref])
	if c.Outlines[ref].Type.IsView() {
		for _, name := range c.Columns(ctx, ref) {
			input := found[name]
			for _, changed := range slices.SortedFunc(maps.Keys(c.Values(ctx, ref, name).Columns), compareColumns) {
				input = stricter(input, c.inputs[changed.Relation][changed.Name])
			}
			if input.InView = true; input.Of != "" {
				found[name] = input
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(found)) {
		input := found[name]
		if action, has := table.Action(input.Action); !has || action.OnTable {
			input.Action = ""
		}
		if field, isField := declaredFields(table)[name]; isField && input.Action == field.Write || c.isOwn(table, name) {
			continue
		}
		input.Name = name
		inputs = append(inputs, input)
	}
	return inputs
}

// isOwn reports whether a column is one of the table's access columns. On PostgreSQL "Dept" is another column than dept.
func (c *closure) isOwn(table *catalog.Table, name string) bool {
	own := table.OwnAccessColumns()
	return slices.Contains(own, name) || !c.store.Dialect.ExactNames && containsFold(own, name)
}

// declaredFields leaves out the fields that an earlier look at the structure added.
func declaredFields(table *catalog.Table) map[string]catalog.Field {
	fields := maps.Clone(table.Fields)
	for _, input := range table.Inputs {
		if input.Action != "" {
			delete(fields, input.Name)
		}
	}
	return fields
}

func compareColumns(a, b Column) int {
	return cmp.Or(cmp.Compare(a.Relation.Schema, b.Relation.Schema), cmp.Compare(a.Relation.Name, b.Relation.Name), cmp.Compare(a.Name, b.Name))
}
