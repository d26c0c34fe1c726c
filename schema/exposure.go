package schema

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// checkExposure looks at a table as it is about to be registered. It refuses to let a public and a protected
// table share their stored rows, and warns of any other relation that shows protected rows under its own name.
func (p *plan) checkExposure(ctx context.Context, table *catalog.Table, first bool) error {
	tables := slices.DeleteFunc(slices.Clone(p.tables), func(other *catalog.Table) bool { return other.Name == table.Name })
	inheritance, err := introspect.ReadInheritance(ctx, p.Store)
	if err != nil {
		return err
	}
	// Only a table that is newly protected can make other relations worth a warning, and one with a strict key is no view.
	others, relatives := first && !table.Public, inheritance.Relatives(p.relation.Ref)
	if !p.relation.Type.IsDerived() && len(relatives) == 0 {
		if tables = slices.DeleteFunc(tables, func(other *catalog.Table) bool { return other.StrictKey }); !others || len(tables) == 0 {
			return nil
		}
	}
	st, err := lineage.ReadStructure(ctx, p.Store, p.home, append(tables, table), nil)
	if err != nil {
		return err
	}
	switch clashes := st.Overlapping(p.relation.Ref, !table.Public); {
	case clashes != nil && table.Public:
		return fault.New(rowperm.ErrConflict, p.table, "it shares its rows with the protected table %s, as a partition, parent or child, "+
			"so it cannot be public: use that table", clashes[0].Name)
	case clashes != nil:
		return fault.New(rowperm.ErrConflict, p.table, "the public table %s would show its rows, as a partition, parent or child: run `%s` first",
			clashes[0].Name, suggest.Command("unprotect", clashes[0].Name))
	}
	exposures, err := st.Exposures(ctx, func(other *catalog.Table) bool { return other == table || others })
	for _, e := range exposures {
		if e.Table == table || slices.Contains(e.Shown, table) {
			p.warn(e.Fix, "%s", e.Message)
		}
	}
	return err
}
