package schema

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// checkExposure looks at a table as it is about to be registered. It refuses to let a public and a protected
// table share their stored rows, and warns of any other relation that shows protected rows under its own name.
func (p *plan) checkExposure(ctx context.Context, relation *introspect.Relation, table *catalog.Table, first bool) error {
	tables, err := p.Tables(ctx, p.home)
	tables = slices.DeleteFunc(tables, func(other *catalog.Table) bool { return other.Name == table.Name })
	if len(tables) == 0 {
		return err
	}
	inheritance, err := introspect.ReadInheritance(ctx, p.Store)
	if err != nil {
		return err
	}
	// Only a table that is newly protected can make other relations worth a warning, and one with a strict key is no view.
	others, relatives := first && !table.Public, inheritance.Relatives(relation.Ref)
	if !relation.Type.IsDerived() && len(relatives) == 0 {
		if tables = slices.DeleteFunc(tables, func(other *catalog.Table) bool { return other.StrictKey }); !others || len(tables) == 0 {
			return nil
		}
	}
	st, err := lineage.ReadStructure(ctx, p.Store, p.home, append(tables, table), nil)
	if err != nil {
		return err
	}
	switch clashes := st.Overlapping(relation.Ref, !table.Public); {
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

// warnOfReuse speaks up if rows could be deleted without their clean-up. Nothing shows which keys were used again meanwhile.
func (p *plan) warnOfReuse(ctx context.Context, c ddl.Cleanup, kept, review string) error {
	outlines, err := introspect.Outlines(ctx, p.Store, []introspect.Ref{c.Relation.Ref})
	if outline := outlines[c.Relation.Ref]; outline == nil || !p.ddl.LacksTriggers(outline, c) {
		return err
	}
	populated, err := p.Exists(ctx, p.ddl.Table(c.Relation.Ref))
	if populated {
		p.warn("if any was, check it with "+review, "%s has been without its triggers, so a key that was deleted and reused meanwhile keeps %s",
			c.Relation.Display(p.home), kept)
	}
	return err
}
