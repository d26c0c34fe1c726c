package schema

import (
	"context"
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
		old, err := p.findTable(ctx, table.Name)
		if err != nil {
			return p.explainMissing(ctx, table.Name, err)
		}
		pr := &protection{plan: p, asked: table, kept: old, new: p.blankTable()}
		if pr.first = old == nil || old.Public; pr.first {
			pr.kept, err = &catalog.Table{}, p.checkNotRenamed(ctx)
		} else {
			err = p.checkInPlace(ctx, takeGrants)
		}
		if err != nil {
			return err
		}
		return inOrder(ctx, pr.planStructure, pr.planRegistration, p.planInputs)
	})
}

func (pr *protection) planStructure(ctx context.Context) error {
	pr.new.Columns = pr.relation.ColumnNames()
	return inOrder(ctx, pr.checkRelation, pr.checkValues, pr.checkDrift, pr.planOwner, pr.planIntegers, pr.planOrg, pr.planKey, pr.planTriggers, pr.planIndexes)
}

// protection is the planning of one call to Protect.
type protection struct {
	*plan
	asked Table
	// kept is the registration, and new is what it becomes. Kept is empty if first is set: the table is not protected yet.
	kept, new *catalog.Table
	first     bool
	drift     drift
	// shared is set if any row has a grant.
	shared bool
	// people is the users table that an engine would use, registered or not. It may be nil.
	people *catalog.Users
}

// findTable is findRelation, and returns the relation's registration if it has one.
func (p *plan) findTable(ctx context.Context, name string) (*catalog.Table, error) {
	if err := p.findRelation(ctx, name); err != nil {
		return nil, err
	}
	old := p.named(p.table)
	if old != nil && introspect.RefOf(p.home, old.Schema, old.Relation) != p.relation.Ref {
		return nil, fault.New(rowperm.ErrConflict, p.table, "another table is registered under this name")
	}
	return old, nil
}

// findRelation makes the plan one for the relation that a name means.
func (p *plan) findRelation(ctx context.Context, name string) (err error) {
	if p.relation, err = introspect.Find(ctx, p.Store, name); err != nil {
		return err
	}
	if strings.HasPrefix(strings.ToLower(p.relation.Name), introspect.ObjectPrefix) {
		return fault.New(rowperm.ErrInvalid, name, "names that start with %s are rowperm's own", introspect.ObjectPrefix)
	}
	p.table = p.relation.Display(p.home)
	return catalog.CheckName("table", p.table)
}

func (p *plan) blankTable() *catalog.Table {
	return &catalog.Table{Name: p.table, Schema: p.relation.Stored(p.home), Relation: p.relation.Name, SQL: p.quoted()}
}

// quoted is the relation's name in SQL.
func (p *plan) quoted() string { return p.ddl.Table(p.relation.Ref) }

func (pr *protection) checkRelation(context.Context) error {
	if pr.relation.ReplacesOnConflict {
		return pr.invalid("a constraint says ON CONFLICT REPLACE, so a plain INSERT or UPDATE could delete a hidden row: remove that clause")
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
	if err := pr.checkExposure(ctx, pr.new, pr.first); err != nil {
		return err
	}
	changed, err := pr.settleActions()
	if err != nil {
		return err
	}
	if err := pr.settleFields(); err != nil {
		return err
	}
	// The table is stored before its actions.
	description := "register " + pr.table
	if !pr.first {
		description = "update the registration of " + pr.table
	}
	pr.saveTable(description, pr.new)
	for _, action := range changed {
		pr.saveAction(pr.kept.Actions[action.Name], action)
	}
	return nil
}

// saveTable plans to store a definition, unless it is stored already.
func (p *plan) saveTable(description string, table *catalog.Table) {
	if old := p.named(table.Name); old == nil || catalog.Encode(old) != catalog.Encode(table) {
		p.register(description, func(ctx context.Context, w store.Writer) error { return w.SaveTable(ctx, old, table) })
	}
}
