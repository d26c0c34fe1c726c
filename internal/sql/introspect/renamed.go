package introspect

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// Trace is what a registered table can be recognised by under another name.
type Trace struct {
	// Ref is where the table is registered.
	Ref Ref
	// prefix starts the names of its triggers, which follow a rename.
	prefix string
	// A copy has no triggers. It is recognised by having all the needed columns, and at least half of the others.
	needed, others []string
}

// TraceOf returns the trace of a protected table.
func TraceOf(home string, table *catalog.Table) Trace {
	needed := table.AccessColumns()
	others := slices.DeleteFunc(slices.Clone(table.Columns), func(name string) bool { return slices.Contains(needed, name) })
	return Trace{RefOf(home, table.Schema, table.Relation), NamePrefix(table.Name), needed, others}
}

// TraceOfUsers returns the trace of the users table, given the prefix of its triggers.
func TraceOfUsers(home string, users *catalog.Users, prefix string) Trace {
	needed := slices.DeleteFunc(append([]string{users.Username, users.Memberships}, users.Attributes...), func(name string) bool { return name == "" })
	if len(needed) > 0 {
		// A key alone is too common to recognise a table by.
		needed = append(needed, users.Key.Name)
	}
	return Trace{Ref: RefOf(home, users.Schema, users.Relation), prefix: prefix, needed: needed}
}

// Carrier returns the table that has the traced one's triggers, if there is one.
func (t Trace) Carrier(triggers []Trigger) (carrier Ref, found bool) {
	for _, trigger := range triggers {
		if strings.HasPrefix(trigger.Name, t.prefix+"delete_") && carrier != t.Ref {
			carrier, found = trigger.On, true
		}
	}
	return carrier, found
}

// FormerName returns the name of the registered table whose triggers a relation has, or "".
func FormerName(outline *Outline, tables []*catalog.Table) string {
	for _, trigger := range outline.Triggers {
		for _, table := range tables {
			if !table.Public && strings.HasPrefix(trigger, NamePrefix(table.Name)+"delete_") {
				return table.Name
			}
		}
	}
	return ""
}

// Likeness says how sure it is that a relation is a traced table under another name.
type Likeness int

// A Similar relation has rows and most of the needed columns of a table that is gone.
// That is too little to call it a copy, and too much to treat it as new without asking.
const (
	Unrelated Likeness = iota
	Similar
	Same
)

// Likeness compares a relation with the traced table. The triggers are those of its schema.
func (t Trace) Likeness(ctx context.Context, s store.Store, relation *Relation, triggers []Trigger) (Likeness, error) {
	missing := func(names []string) int {
		return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return relation.Has(name) }))
	}
	carrier, found := t.Carrier(triggers)
	if carrier == relation.Ref && carrier != t.Ref {
		return Same, nil
	}
	if found || 2*missing(t.needed) >= len(t.needed) {
		return Unrelated, nil
	}
	if original, err := Describe(ctx, s, t.Ref); original != nil || err != nil {
		return Unrelated, err
	}
	if missing(t.needed) == 0 && 2*missing(t.others) <= len(t.others) {
		return Same, nil
	}
	if populated, err := s.Exists(ctx, s.Dialect.Qualify(relation.Schema, relation.Name)); !populated {
		return Unrelated, err
	}
	return Similar, nil
}

// RenamedTo returns the name that a protected table now has, or "" if there is no sign of a rename.
// Another table may have taken its old name.
func RenamedTo(ctx context.Context, s store.Store, home string, table *catalog.Table) (string, error) {
	return TraceOf(home, table).follow(ctx, s, home, false)
}

// UsersRenamedTo is [RenamedTo] for the users table, given the prefix of its triggers.
func UsersRenamedTo(ctx context.Context, s store.Store, home string, users *catalog.Users, prefix string) (string, error) {
	return TraceOfUsers(home, users, prefix).follow(ctx, s, home, true)
}

// follow looks for the triggers, and then for a copy in the same schema, which may be registered only if the trace is the users'.
func (t Trace) follow(ctx context.Context, s store.Store, home string, ofUsers bool) (string, error) {
	triggers, err := Triggers(ctx, s, t.Ref.Schema)
	if carrier, found := t.Carrier(triggers); found && carrier != t.Ref {
		return carrier.Display(home), nil
	} else if found || err != nil {
		return "", err
	}
	if original, err := Describe(ctx, s, t.Ref); original != nil || err != nil {
		return "", err
	}
	names, err := Relations(ctx, s, t.Ref.Schema)
	if err != nil {
		return "", err
	}
	for _, name := range names {
		ref := Ref{t.Ref.Schema, name}
		registered, err := s.Table(ctx, home, ref.Display(home))
		if err != nil {
			return "", err
		}
		if strings.HasPrefix(name, ObjectPrefix) || registered != nil && !ofUsers {
			continue
		}
		relation, err := Describe(ctx, s, ref)
		if relation == nil {
			return "", err
		}
		if likeness, err := t.Likeness(ctx, s, relation, nil); likeness == Same || err != nil {
			return ref.Display(home), err
		}
	}
	return "", nil
}
