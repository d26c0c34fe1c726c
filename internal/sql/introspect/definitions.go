package introspect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/store"
)

// definitionReader holds one dialect's queries about how relations depend on one another.
type definitionReader struct {
	// outline selects a name, a Type, a generated column and whether the account may not insert, for the
	// relations of a schema whose names are listed at %s. Each row may leave any but the name empty.
	outline []string
	// definitions selects what [Definitions] returns, given a schema and a name.
	definitions []string
	// columnTypes selects the relation, name and type of the columns in a schema whose names are listed at %s.
	columnTypes string
	// inheritance selects the schema and name of each parent, and then those of its child.
	inheritance string
	// foreignKeys selects a row for each column of each key, in order: the key's name, the column,
	// the schema, name and column of the target, Acts and Joinable.
	foreignKeys string
	// viewsStayHome is set if a view reads only its own schema.
	viewsStayHome bool
	// foldsNames is set if names that differ only in case are the same.
	foldsNames bool
	// castsToAnyType is set if each of those types can stand in a CAST.
	castsToAnyType bool
	// hides is set if it takes privileges to see a table, its triggers or a view's definition.
	hides bool
}

// Hides reports whether an account with few privileges is shown only part of the structure.
func Hides(s store.Store) bool { return readerFor(s).hides }

func (r definitionReader) fold(name string) string {
	if r.foldsNames {
		return strings.ToLower(name)
	}
	return name
}

// IsView reports whether the relation's rows come from a query.
func (t Type) IsView() bool { return t == View || t == MaterializedView }

// IsDerived reports whether the relation may take its rows from others, as a full-text index on SQLite can.
func (t Type) IsDerived() bool { return t.IsView() || t == Virtual }

// Outline is the little that an engine needs to know about each registered relation.
type Outline struct {
	Ref
	Type      Type
	Generated []string
	// Triggers lists rowperm's triggers that fire. TriggersUnknown is set if the account may be unable to see them.
	Triggers        []string
	TriggersUnknown bool
}

// Outlines reads many relations with a few queries for each schema. It leaves out those that do not exist.
func Outlines(ctx context.Context, s store.Store, refs []Ref) (map[Ref]*Outline, error) {
	names, outlines := map[string][]string{}, map[Ref]*Outline{}
	for _, ref := range refs {
		names[ref.Schema] = append(names[ref.Schema], ref.Name)
	}
	for schema, wanted := range names {
		found, err := readOutlines(ctx, s, schema, wanted)
		if err != nil {
			return nil, err
		}
		for _, name := range wanted {
			if outline := found[readerFor(s).fold(name)]; outline != nil && outline.Type != "" {
				outlines[Ref{schema, name}], outlines[outline.Ref] = outline, outline
			}
		}
	}
	return outlines, nil
}

// inSchema completes a query that takes a schema, and lists some names at %s.
func inSchema(query, schema string, names []string) (string, []any) {
	args := []any{schema}
	for _, name := range names {
		args = append(args, name)
	}
	return fmt.Sprintf(query, "?"+strings.Repeat(", ?", len(names)-1)), args
}

func readOutlines(ctx context.Context, s store.Store, schema string, names []string) (map[string]*Outline, error) {
	r, found := readerFor(s), map[string]*Outline{}
	for _, template := range r.outline {
		query, args := inSchema(template, schema, names)
		err := s.Each(ctx, func(scan store.Scan) error {
			var name, relationType, generated string
			var restricted bool
			err := scan(&name, &relationType, &generated, &restricted)
			o := found[r.fold(name)]
			if o == nil {
				o = &Outline{Ref: Ref{schema, name}, Type: Type(relationType)}
				found[r.fold(name)] = o
			}
			if o.TriggersUnknown = o.TriggersUnknown || restricted; generated != "" {
				o.Generated = append(o.Generated, generated)
			}
			return err
		}, query, args...)
		if err != nil || len(found) == 0 {
			return nil, err
		}
	}
	triggers, err := Triggers(ctx, s, schema)
	triggers = slices.DeleteFunc(triggers, func(t Trigger) bool {
		return t.Disabled || t.On.Schema != schema || !strings.HasPrefix(t.Name, ObjectPrefix)
	})
	for _, trigger := range triggers {
		if o := found[r.fold(trigger.On.Name)]; o != nil {
			o.Triggers = append(o.Triggers, trigger.Name)
		}
	}
	for _, o := range found {
		o.TriggersUnknown = o.TriggersUnknown || r.hides && len(triggers) == 0
	}
	return found, err
}

// Definitions returns the expression of each generated column. Under the empty name it has a view's
// query, unless the account may not see that. On SQLite it has only the CREATE statement there.
func Definitions(ctx context.Context, s store.Store, relation *Relation) (map[string]string, error) {
	definitions := map[string]string{}
	for _, query := range readerFor(s).definitions {
		err := s.Each(ctx, func(scan store.Scan) error {
			var column, definition string
			err := scan(&column, &definition)
			definitions[column] = definition
			return err
		}, strings.ReplaceAll(query, "{schema}", s.Dialect.Quote(relation.Schema)), relation.Schema, relation.Name)
		if err != nil {
			return nil, err
		}
	}
	return definitions, nil
}

// PathInView lists the schemas in which a bare name in a view's definition is looked for.
func PathInView(ctx context.Context, s store.Store, view Ref) ([]string, error) {
	if readerFor(s).viewsStayHome {
		return []string{view.Schema}, nil
	}
	return store.Column[string](ctx, s, s.Dialect.SearchPath)
}

// Inheritance links partitioned and inherited tables with their children, on PostgreSQL.
type Inheritance struct{ children, parents map[Ref][]Ref }

// ReadInheritance reads it for the whole database.
func ReadInheritance(ctx context.Context, s store.Store) (Inheritance, error) {
	in, query := Inheritance{map[Ref][]Ref{}, map[Ref][]Ref{}}, readerFor(s).inheritance
	if query == "" {
		return in, nil
	}
	err := s.Each(ctx, func(scan store.Scan) error {
		var parent, child Ref
		err := scan(&parent.Schema, &parent.Name, &child.Schema, &child.Name)
		in.children[parent], in.parents[child] = append(in.children[parent], child), append(in.parents[child], parent)
		return err
	}, query)
	return in, err
}

// Relatives lists the other tables that show some of a table's rows: its descendants, and the ancestors of it and of those.
func (in Inheritance) Relatives(ref Ref) []Ref {
	found, seen := []Ref{ref}, map[Ref]bool{ref: true}
	for _, links := range []map[Ref][]Ref{in.children, in.parents} {
		for i := 0; i < len(found); i++ {
			for _, next := range links[found[i]] {
				if !seen[next] {
					found, seen[next] = append(found, next), true
				}
			}
		}
	}
	return found[1:]
}

// ForeignKey is a constraint from some columns to as many of another table.
type ForeignKey struct {
	Name                   string
	Target                 Ref
	Columns, TargetColumns []string
	// Joinable is set if a wider key can be added beside it. That must be deferred if Acts is set, for one that cascades or waits.
	Acts, Joinable bool
}

// ForeignKeys lists those of a table.
func ForeignKeys(ctx context.Context, s store.Store, ref Ref) ([]ForeignKey, error) {
	var keys []ForeignKey
	err := s.Each(ctx, func(scan store.Scan) error {
		var key ForeignKey
		var column, target string
		err := scan(&key.Name, &column, &key.Target.Schema, &key.Target.Name, &target, &key.Acts, &key.Joinable)
		if len(keys) == 0 || keys[len(keys)-1].Name != key.Name {
			keys = append(keys, key)
		}
		last := &keys[len(keys)-1]
		last.Columns, last.TargetColumns = append(last.Columns, column), append(last.TargetColumns, target)
		return err
	}, readerFor(s).foreignKeys, ref.Schema, ref.Name)
	return keys, err
}
