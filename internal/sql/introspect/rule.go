package introspect

import (
	"cmp"
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// TryRule has the database analyse a SQL rule on the rows of a table or a subquery. It evaluates
// nothing, and a failure does not end the caller's transaction. Users may be nil.
func TryRule(ctx context.Context, s store.Store, rule catalog.Rule, users *catalog.Users, rows string) error {
	var id string
	if users != nil {
		id = map[catalog.Kind]string{catalog.Int: "'1'", catalog.UUID: "'00000000-0000-0000-0000-00000000000a'"}[users.Key.Kind]
	}
	var condition strings.Builder
	pieces, _ := rule.Pieces() // A malformed rule has none, which the database refuses.
	for _, piece := range pieces {
		switch condition.WriteString(piece.Text); {
		case piece.Source == "row":
			condition.WriteString(" rowperm_row." + s.Dialect.Quote(piece.Field) + " ")
		case piece.Source == "user" && piece.Field == "":
			condition.WriteString(" " + cmp.Or(id, "NULL") + " ")
		case piece.Source != "":
			condition.WriteString(" NULL ")
		}
	}
	run := func(s store.Store) error {
		return s.EachNative(ctx, func(store.Scan) error { return nil }, "SELECT 1 FROM "+rows+" rowperm_row WHERE 1 = 0 AND ("+condition.String()+")")
	}
	if s.Dialect.ErrorsAbort {
		return s.Tx(ctx, run)
	}
	return run(s)
}

// ColumnTypes returns the types of the columns with some names, in every relation. It is for PostgreSQL, and locks no table.
func ColumnTypes(ctx context.Context, s store.Store, names []string) (map[Ref]map[string]string, error) {
	types := map[Ref]map[string]string{}
	err := s.Each(ctx, func(scan store.Scan) error {
		var ref Ref
		var column, columnType string
		err := scan(&ref.Schema, &ref.Name, &column, &columnType)
		if types[ref] == nil {
			types[ref] = map[string]string{}
		}
		types[ref][column] = columnType
		return err
	}, readerFor(s).columnTypes, s.Dialect.List(names))
	return types, err
}
