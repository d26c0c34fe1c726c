package schema

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

func (pr *protection) planKey(ctx context.Context) (err error) {
	name := cmp.Or(pr.asked.Columns.Key, pr.kept.Key.Name)
	if pr.new.Key, err = pr.findKey(name, pr.new.Org.Name); err != nil {
		return err
	}
	if err := pr.checkDistinctColumns(); err != nil {
		return err
	}
	// Listings may tell rows apart by a key that every row has to itself.
	column, _ := pr.relation.Column(pr.new.Key.Name)
	pr.new.StrictKey = (column.NotNull || column.RowID) && pr.relation.UniqueOn(column.Name, pr.new.Org.Name)
	pr.new.Remote = pr.remote()
	changed := pr.new.Key != pr.kept.Key || pr.new.Org != pr.kept.Org
	if err := pr.checkUnique(ctx, changed, pr.new.Key.Name, pr.new.Org.Name); err != nil {
		return err
	}
	if pr.shared, err = pr.IsShared(ctx, cmp.Or(pr.kept.Name, pr.table)); !pr.shared || pr.first {
		return err
	}
	return pr.carryGrants(ctx)
}

// carryGrants makes sure that each grant stays with its row when the key or organisation column has changed.
func (pr *protection) carryGrants(ctx context.Context) error {
	kept, table := pr.kept, pr.new
	const problem = "its rows have grants, which would not follow a change of the key or organisation column"
	if kept.Tenant() != table.Tenant() {
		return fault.New(rowperm.ErrConflict, pr.table, problem+": revoke them first")
	}
	for _, pair := range [][2]string{{kept.Key.Name, table.Key.Name}, {kept.Org.Name, table.Org.Name}} {
		difference, err := pr.drift.difference(ctx, pair[0], pair[1])
		if difference != "" {
			err = pr.refuse(fault.RefusalError{Problem: problem + "; " + pair[1] + " " + difference, Fix: "name the column that has the old values, or revoke the grants first"},
				"give them to the rows that have those values now")
		}
		if err != nil {
			return err
		}
	}
	if !pr.retyped() {
		return nil
	}
	stranded := store.OrphansOfRetyped(pr.Dialect, kept, table)
	count, err := pr.CountOrphans(ctx, stranded)
	if count > 0 {
		err = pr.refuse(fault.RefusalError{
			Problem: fmt.Sprintf("the type of its key or organisation has changed, and %d grants on its rows match no row now", count),
			Fix:     "restore the old values, and then change them with UPDATE, which grants follow",
		}, "delete those grants, denies included")
	}
	pr.register("convert the grants on the rows of "+pr.table+" to the new type", func(ctx context.Context, w store.Writer) error {
		if _, err := w.Exec(ctx, stranded.Delete()); err != nil {
			return err
		}
		return w.RetypeGrants(ctx, kept.Name, kept.Key.Kind, table.Key.Kind)
	})
	return err
}

// retyped reports whether the key or the organisation holds another kind of ID than is registered.
func (pr *protection) retyped() bool {
	return pr.kept.Key.Kind != pr.new.Key.Kind || pr.kept.Org.Kind != pr.new.Org.Kind
}

// findKey returns the named column, or else c_uid, or else the primary key without the organisation.
func (p *plan) findKey(name, org string) (catalog.Column, error) {
	if column, found := p.relation.Column(cmp.Or(name, introspect.KeyColumn)); found {
		return column.ID()
	}
	if name != "" {
		return catalog.Column{}, p.invalid("it has no column %q to be its key%s", name, suggest.Hint(name, p.relation.ColumnNames()))
	}
	primary := slices.DeleteFunc(p.relation.PrimaryKey(), func(column string) bool { return column == org })
	if len(primary) == 0 && org != "" {
		// The table of organisations itself.
		primary = p.relation.PrimaryKey()
	}
	if len(primary) != 1 {
		return catalog.Column{}, p.invalid("it has neither %s nor a primary key of one column: name its key", introspect.KeyColumn)
	}
	column, _ := p.relation.Column(primary[0])
	return column.ID()
}

// checkUnique makes sure that a key names one row. Where no constraint can say
// so it warns, and if asked to looks at the rows.
func (p *plan) checkUnique(ctx context.Context, look bool, key, org string) error {
	if p.relation.UniqueOn(key, org) {
		return nil
	}
	if p.relation.Type == introspect.Table {
		return p.invalid("its key %s is not unique, so a grant could reach several rows: "+
			"add a unique index that is neither partial nor deferrable, or name another key", key)
	}
	p.warn("keep it unique: a grant reaches every row with that key", "no constraint keeps the key %s of the %s %s unique", key, p.relation.Type, p.table)
	if !look {
		return nil
	}
	columns := p.Dialect.Quote(key)
	if _, found := p.relation.Column(org); found {
		columns += ", " + p.Dialect.Quote(org)
	}
	repeats, err := p.Exists(ctx, p.quoted()+" WHERE "+p.Dialect.Quote(key)+" IS NOT NULL GROUP BY "+columns+" HAVING COUNT(*) > 1")
	if repeats {
		return p.invalid("its key %s is not unique, so a grant could reach several rows: name another key", key)
	}
	return err
}

// checkDistinctColumns lets only the key stand in a second place: a profile's
// key may be its owner, and an organisation's key is its organisation.
func (pr *protection) checkDistinctColumns() error {
	table := pr.new
	names := []string{table.Group, table.Mode, table.Status, table.Owner.Name, table.Org.Name}
	for i, name := range names {
		same := func(other string) bool { return strings.EqualFold(name, other) }
		if slices.ContainsFunc(names[:i], same) || i < 3 && same(table.Key.Name) {
			return pr.invalid("the column %s is named for two purposes", name)
		}
	}
	return nil
}
