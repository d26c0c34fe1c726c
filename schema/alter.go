package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// maxIdentifier is PostgreSQL's limit in bytes, past which it cuts a name silently.
const maxIdentifier = 63

// alterable reports whether the relation's columns are this database's to change.
func alterable(relation *introspect.Relation) bool {
	foreign := func(leaf introspect.Relation) bool { return leaf.Type == introspect.Foreign }
	return relation.Type == introspect.Table || relation.Type == introspect.Partitioned && !slices.ContainsFunc(relation.Partitions, foreign)
}

func (p *plan) addColumn(ctx context.Context, relation *introspect.Relation, column ddl.Column) error {
	if err := catalog.CheckName("column", column.Name); err != nil {
		return err
	}
	if len(column.Name) > maxIdentifier {
		return fault.New(rowperm.ErrLimit, column.Name, "an added column's name has at most %d bytes", maxIdentifier)
	}
	if !alterable(relation) {
		return fault.New(rowperm.ErrInvalid, relation.Display(p.home),
			"it has no column %s, and its rows are stored elsewhere: add the column there, or name another", column.Name)
	}
	table := p.ddl.Table(relation.Ref)
	statements := []string{"ALTER TABLE " + table + " ADD COLUMN " + p.ddl.Define(column, column.Future)}
	if column.Existing != column.Future {
		triggers, err := p.applicationTriggers(ctx, relation)
		if err != nil {
			return err
		}
		statements = p.ddl.AddColumn(p.ddl, table, column, triggers)
	}
	p.add(ChangeColumn, fmt.Sprintf("add column %s to %s", column.Name, relation.Display(p.home)), statements...)
	return nil
}

// finishColumn completes an addColumn that was interrupted on MySQL, and reports whether it had to.
func (p *plan) finishColumn(relation *introspect.Relation, column introspect.Column, future string) bool {
	if column.Comment != ddl.DefaultPending {
		return false
	}
	added := ddl.Column{Name: column.Name, Kind: column.Kind, Small: column.Bits == 31, Future: future}
	p.add(ChangeColumn, fmt.Sprintf("set the default of %s.%s", relation.Display(p.home), column.Name),
		p.ddl.FinishColumn(p.ddl.Table(relation.Ref), added))
	return true
}

func (p *plan) applicationTriggers(ctx context.Context, relation *introspect.Relation) ([]introspect.Trigger, error) {
	triggers, err := introspect.Triggers(ctx, p.Store, relation.Schema)
	return slices.DeleteFunc(triggers, func(t introspect.Trigger) bool {
		return !strings.EqualFold(t.On.Name, relation.Name) || strings.HasPrefix(t.Name, introspect.ObjectPrefix)
	}), err
}

// setDefault plans to change a column's default, and reports whether the database can.
func (p *plan) setDefault(relation *introspect.Relation, column introspect.Column, value int64) bool {
	if p.ddl.SetDefault == "" || !alterable(relation) || column.Generated {
		return false
	}
	action := fmt.Sprintf(p.ddl.SetDefault, p.Dialect.Quote(column.Name), value)
	p.add(ChangeColumn, fmt.Sprintf("set the default of %s.%s to %d", relation.Display(p.home), column.Name, value),
		"ALTER TABLE "+p.ddl.Table(relation.Ref)+" "+action)
	return true
}

func (p *plan) widen(relation *introspect.Relation, column introspect.Column) error {
	if !alterable(relation) || column.Generated {
		return fault.New(rowperm.ErrInvalid, relation.Display(p.home), "%s cannot be widened here: widen the column that it comes from", column.Name)
	}
	p.add(ChangeColumn, fmt.Sprintf("widen %s.%s to bigint", relation.Display(p.home), column.Name),
		"ALTER TABLE "+p.ddl.Table(relation.Ref)+" "+p.ddl.Widen(p.ddl, column))
	return nil
}
