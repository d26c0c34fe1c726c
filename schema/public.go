package schema

import (
	"context"
	"errors"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// DeclarePublic lets guarded statements use a table or view without filtering it,
// as suits a lookup table. A protected table must go through [Unprotect] first, and its
// partitions, parents and children are refused. A view of one gets a warning.
func DeclarePublic(ctx context.Context, db sqldb.DB, table string, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		p.command = "protect --public"
		old, err := p.findTable(ctx, table)
		if err != nil {
			return err
		}
		if old != nil && !old.Public {
			return fault.New(rowperm.ErrConflict, p.table, "it is protected: unprotect it first")
		}
		if old == nil {
			if err := p.checkNotRenamed(ctx); err != nil {
				return err
			}
		}
		public, warned := p.blankTable(), len(p.warnings)
		public.Public = true
		if err := p.checkExposure(ctx, public, old == nil); err != nil {
			return err
		}
		if old == nil && p.relation.Type.IsView() && len(p.warnings) == warned {
			p.warn("make sure that it reads no protected table", "the public %s %s shows its rows to everyone, wherever they come from",
				p.relation.Type, p.table)
		}
		p.saveTable("declare "+p.table+" public", public)
		return nil
	})
}

// Unprotect forgets a protected or public table, which guarded statements then
// refuse. Its actions, grants, triggers and indexes go; its columns and rows stay.
// The table itself may be gone already, and one that is not registered is left as it is.
func Unprotect(ctx context.Context, db sqldb.DB, table string, options ...Option) (Report, error) {
	// Planning is repeated after the registration has gone, perhaps with the table.
	var ref introspect.Ref
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		p.command = "unprotect"
		old, err := p.findRegistered(ctx, table)
		switch {
		case old != nil:
			if err := p.checkInPlace(ctx, "forget them, denies included"); err != nil {
				return err
			}
			ref = introspect.RefOf(p.home, old.Schema, old.Relation)
			p.register("forget "+p.table+", with its actions and grants", func(ctx context.Context, w store.Writer) error { return w.DeleteTable(ctx, old) })
		case err == nil:
			ref = p.relation.Ref
		case ref.Name == "" || !errors.Is(err, rowperm.ErrUnknownTable):
			return err
		}
		p.table = ref.Display(p.home)
		return p.dropStructure(ctx, p.table, ref)
	})
}

// dropStructure removes what was made for the table of this name.
func (p *plan) dropStructure(ctx context.Context, table string, ref introspect.Ref) error {
	triggers, err := p.triggersNamed(ctx, ref.Schema, introspect.NamePrefix(table))
	if err != nil {
		return err
	}
	if p.ddl.LeftFunctions != "" {
		// A dropped table or partition leaves its triggers' functions.
		left, err := store.Column[string](ctx, p.Store, p.ddl.LeftFunctions, p.home, introspect.NamePrefix(table))
		if err != nil {
			return err
		}
		for _, name := range left {
			triggers = append(triggers, introspect.Trigger{Name: name})
		}
	}
	p.dropTriggers(triggers)
	if p.relation, err = introspect.Describe(ctx, p.Store, ref); p.relation != nil {
		p.dropIndexes(table, nil)
	}
	return err
}

// findRegistered returns the registration that a name means, even if its table
// is gone. It returns nil for a table that exists and is not registered.
func (p *plan) findRegistered(ctx context.Context, name string) (*catalog.Table, error) {
	if table := p.named(name); table != nil {
		p.table = name
		return table, nil
	}
	return p.findTable(ctx, name)
}
