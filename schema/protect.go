package schema

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// Protect brings an existing table under the model. It adds the access columns
// that are missing, the triggers that remove a row's grants with it, and the
// indexes that listings use, and registers the table and its actions.
//
// Calling it again repairs what is missing and never widens access, unless
// [Table.Overwrite] is set. Rows that are already there do not become readable
// by others unless [Table.Existing] says so. If a migration has renamed, dropped
// or replaced an access column, or renamed the table, it refuses, and the error
// names the way out: the column's new name, [Rename], or [Force].
//
// Given a transaction, it does everything in it; for MySQL see [StructureOnly].
// Otherwise it uses one of its own, and on PostgreSQL then builds the indexes
// without blocking writes. If that is interrupted, the table is protected, and
// another call completes the indexes.
func Protect(ctx context.Context, db sqldb.DB, table Table, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		p.command = "protect"
		if err := adoptUsers(ctx, p); err != nil {
			return err
		}
		relation, old, err := p.findTable(ctx, table.Name)
		if err != nil {
			return p.explainMissing(ctx, table.Name, err)
		}
		pr := &protection{plan: p, asked: table, relation: relation, old: old, kept: old, new: p.blankTable(relation)}
		if pr.first = old == nil || old.Public; pr.first {
			pr.kept, err = &catalog.Table{}, p.checkNotRenamed(ctx, relation)
		} else {
			err = p.checkInPlace(ctx, old, "give its grants to this table's rows, by key")
		}
		if err != nil {
			return err
		}
		if err := pr.planStructure(ctx); err != nil {
			return err
		}
		if err := p.checkExposure(ctx, relation, pr.new, pr.first); err != nil {
			return err
		}
		if err := pr.planRegistration(ctx); err != nil {
			return err
		}
		return p.planInputs(ctx, relation)
	})
}

func (pr *protection) planStructure(ctx context.Context) error {
	for _, part := range []func(context.Context) error{
		pr.checkRelation, pr.checkDrift, pr.planColumns, pr.planKey, pr.planTriggers, pr.planIndexes,
	} {
		if err := part(ctx); err != nil {
			return err
		}
	}
	return nil
}

// protection is the planning of one call to Protect.
type protection struct {
	*plan
	asked    Table
	relation *introspect.Relation
	// old is the registration, or nil, and new is what it becomes.
	old, new *catalog.Table
	// first is set if the table is not protected yet. Kept is then empty, and otherwise old.
	first bool
	kept  *catalog.Table
	drift drift
}

// findTable returns the relation that a name means, and its registration if it has one.
func (p *plan) findTable(ctx context.Context, name string) (*introspect.Relation, *catalog.Table, error) {
	relation, err := p.findRelation(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	old, err := p.Table(ctx, p.home, p.table)
	if old != nil && introspect.RefOf(p.home, old.Schema, old.Relation) != relation.Ref {
		return nil, nil, fault.New(rowperm.ErrConflict, p.table, "another table is registered under this name")
	}
	return relation, old, err
}

func (p *plan) findRelation(ctx context.Context, name string) (*introspect.Relation, error) {
	relation, err := introspect.Find(ctx, p.Store, name)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(strings.ToLower(relation.Name), introspect.ObjectPrefix) {
		return nil, fault.New(rowperm.ErrInvalid, name, "names that start with %s are rowperm's own", introspect.ObjectPrefix)
	}
	p.table = relation.Display(p.home)
	return relation, catalog.CheckName("table", p.table)
}

func (p *plan) blankTable(relation *introspect.Relation) *catalog.Table {
	return &catalog.Table{Name: p.table, Schema: relation.Stored(p.home), Relation: relation.Name, SQL: p.ddl.Table(relation.Ref)}
}

func (pr *protection) checkRelation(context.Context) error {
	if pr.relation.ReplacesOnConflict {
		return fault.New(rowperm.ErrInvalid, pr.table,
			"a constraint says ON CONFLICT REPLACE, so a plain INSERT or UPDATE could delete a hidden row: remove that clause")
	}
	if pr.relation.NoRollback {
		pr.warn("use ENGINE = InnoDB", "%s has no transactions, so a change of access cannot be atomic with its check", pr.table)
	}
	if pr.relation.Inherited {
		pr.warn("use declarative partitions", "the keys, indexes and triggers of %s do not cover the tables that inherit from it", pr.table)
	}
	return nil
}

func (pr *protection) planRegistration(ctx context.Context) error {
	pr.new.Guests = pr.asked.Guests || pr.kept.Guests && !pr.asked.Overwrite
	at := len(pr.steps)
	if err := pr.planActions(); err != nil {
		return err
	}
	if err := pr.planFields(ctx); err != nil {
		return err
	}
	// The table is stored before its actions.
	actions := slices.Clone(pr.steps[at:])
	pr.steps = pr.steps[:at]
	description := "register " + pr.table
	if !pr.first {
		description = "update the registration of " + pr.table
	}
	pr.saveTable(description, pr.old, pr.new)
	pr.steps = append(pr.steps, actions...)
	return nil
}

// saveTable plans to store a definition, unless it is stored already.
func (p *plan) saveTable(description string, old, table *catalog.Table) {
	if old == nil || catalog.Encode(old) != catalog.Encode(table) {
		p.register(description, func(ctx context.Context, w store.Writer) error { return w.SaveTable(ctx, old, table) })
	}
}
