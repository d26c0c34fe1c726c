package introspect

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// reader holds one dialect's catalog queries.
type reader struct {
	definitionReader
	// relation selects the schema, name and Type of the relation with a given schema and name.
	relation string
	// relations selects the names in a schema, leaving out partitions and the database's own.
	relations string
	// columns selects what scanColumn reads, and indexes what readIndexes reads, given a schema and a name.
	columns, indexes string
	// classify sets a column's Kind and Bits from the name of its underlying type.
	classify func(column *Column, baseType string)
	// finish reads what only this dialect has.
	finish   func(ctx context.Context, s store.Store, relation *Relation) error
	triggers func(ctx context.Context, s store.Store, schema string) ([]Trigger, error)
	// inTransaction is nil where an open transaction does not change how DDL is run.
	inTransaction func(ctx context.Context, s store.Store) (bool, error)
	// lowersNames is set if a name without quotes is stored in lower case.
	lowersNames bool
}

func readerFor(s store.Store) reader {
	return map[sqldb.Dialect]func() reader{sqldb.Postgres: postgresReader, sqldb.MySQL: mysqlReader, sqldb.SQLite: sqliteReader}[s.Dialect.Name]()
}

// InTransaction reports whether the caller passed an open transaction. On SQLite it is always false.
func InTransaction(ctx context.Context, s store.Store) (bool, error) {
	if probe := readerFor(s).inTransaction; probe != nil {
		return probe(ctx, s)
	}
	return false, nil
}

// Find describes the relation that a person means by "relation" or
// "schema.relation". It returns [rowperm.ErrUnknownTable] if there is none.
func Find(ctx context.Context, s store.Store, name string) (*Relation, error) {
	if err := catalog.CheckName("table", name); err != nil {
		return nil, err
	}
	path, err := store.Column[string](ctx, s, s.Dialect.SearchPath)
	if err != nil {
		return nil, err
	}
	spellings := []string{name}
	if readerFor(s).lowersNames {
		spellings = slices.Compact(append(spellings, strings.ToLower(name)))
	}
	var candidates []Ref
	for _, spelling := range spellings {
		for _, schema := range path {
			candidates = append(candidates, Ref{schema, spelling})
		}
		if schema, relation, qualified := strings.Cut(spelling, "."); qualified {
			candidates = append(candidates, Ref{schema, relation})
		}
	}
	for _, candidate := range candidates {
		if relation, err := Describe(ctx, s, candidate); relation != nil || err != nil {
			return relation, err
		}
	}
	return nil, fault.New(rowperm.ErrUnknownTable, name, "the database has no such table or view")
}

// Describe reads one relation. It returns nil if there is none.
func Describe(ctx context.Context, s store.Store, ref Ref) (*Relation, error) {
	r := readerFor(s)
	var relation Relation
	var relationType string
	found, err := s.One(ctx, []any{&relation.Schema, &relation.Name, &relationType}, r.relation, ref.Schema, ref.Name)
	if !found {
		return nil, err
	}
	relation.Type = Type(relationType)
	err = s.Each(ctx, func(scan store.Scan) error {
		column, err := r.scanColumn(scan)
		relation.Columns = append(relation.Columns, column)
		return err
	}, r.columns, relation.Schema, relation.Name)
	if err != nil {
		return nil, err
	}
	if relation.Indexes, err = r.readIndexes(ctx, s, relation.Ref); err != nil {
		return nil, err
	}
	if err := r.finish(ctx, s, &relation); err != nil {
		return nil, err
	}
	return &relation, nil
}

func (r reader) scanColumn(scan store.Scan) (Column, error) {
	var column Column
	var baseType string
	err := scan(&column.Name, &column.Type, &baseType, &column.NotNull, &column.Default, &column.Generated, &column.Comment)
	if strings.EqualFold(column.Default, "NULL") {
		column.Default = ""
	}
	r.classify(&column, baseType)
	return column, err
}

// readIndexes reads a row for each column of each index, in order.
func (r reader) readIndexes(ctx context.Context, s store.Store, ref Ref) ([]Index, error) {
	var indexes []Index
	err := s.Each(ctx, func(scan store.Scan) error {
		var index Index
		var column string
		if err := scan(&index.Name, &column, &index.Primary, &index.Unique, &index.Invalid, &index.Where); err != nil {
			return err
		}
		if len(indexes) == 0 || indexes[len(indexes)-1].Name != index.Name {
			indexes = append(indexes, index)
		}
		last := &indexes[len(indexes)-1]
		last.Columns = append(last.Columns, column)
		return nil
	}, r.indexes, ref.Schema, ref.Name)
	return indexes, err
}

// Relations lists the names of a schema's tables and views, in order.
func Relations(ctx context.Context, s store.Store, schema string) ([]string, error) {
	names, err := store.Column[string](ctx, s, readerFor(s).relations, schema)
	slices.Sort(names)
	return names, err
}

// Triggers lists the triggers in a schema. On PostgreSQL it lists rowperm's in
// every schema, since a partition need not be in its parent's.
func Triggers(ctx context.Context, s store.Store, schema string) ([]Trigger, error) {
	known, _ := ctx.Value(knownTriggers{}).(map[string][]Trigger)
	if triggers, found := known[schema]; found {
		return slices.Clone(triggers), nil
	}
	triggers, err := readerFor(s).triggers(ctx, s, schema)
	if known != nil && err == nil {
		known[schema] = slices.Clone(triggers)
	}
	return triggers, err
}

type knownTriggers struct{}

// RememberTriggers returns a context in which [Triggers] reads each schema once. It is for one
// goroutine that changes nothing, and would otherwise read all triggers again for each table.
func RememberTriggers(ctx context.Context) context.Context {
	if ctx.Value(knownTriggers{}) != nil {
		return ctx
	}
	return context.WithValue(ctx, knownTriggers{}, map[string][]Trigger{})
}

func readTriggers(ctx context.Context, s store.Store, query string, args ...any) ([]Trigger, error) {
	var triggers []Trigger
	err := s.Each(ctx, func(scan store.Scan) error {
		var trigger Trigger
		err := scan(&trigger.Name, &trigger.On.Schema, &trigger.On.Name, &trigger.Disabled, &trigger.SQL)
		triggers = append(triggers, trigger)
		return err
	}, query, args...)
	return triggers, err
}
