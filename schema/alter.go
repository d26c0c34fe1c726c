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
func (p *plan) alterable() bool {
	return p.relation.Type == introspect.Table || p.relation.Type == introspect.Partitioned && !p.remote()
}

func (p *plan) canChangeDefault(column introspect.Column) bool {
	return p.ddl.DropDefault != nil && p.alterable() && !column.Generated
}

// remote reports whether some of the relation's rows are in a foreign table.
func (p *plan) remote() bool {
	foreign := func(r introspect.Relation) bool { return r.Type == introspect.Foreign }
	return foreign(*p.relation) || slices.ContainsFunc(p.relation.Partitions, foreign)
}

// alter adds a change to one column. The action follows ALTER TABLE, and the rest describes it.
func (p *plan) alter(action, format string, args ...any) {
	p.add(ChangeColumn, fmt.Sprintf(format, args...), "ALTER TABLE "+p.quoted()+" "+action)
}

func (p *plan) addColumn(ctx context.Context, column ddl.Column) error {
	if err := catalog.CheckName("column", column.Name); err != nil {
		return err
	}
	switch {
	case len(column.Name) > maxIdentifier:
		return fault.New(rowperm.ErrLimit, column.Name, "an added column's name has at most %d bytes", maxIdentifier)
	case !p.alterable():
		return p.invalid("it has no column %s, and its rows are stored elsewhere: add the column there, or name another", column.Name)
	case column.Existing == column.Future:
		p.alter("ADD COLUMN "+p.ddl.Define(column, column.Future), "add column %s to %s", column.Name, p.table)
		return nil
	}
	triggers, err := introspect.Triggers(ctx, p.Store, p.relation.Schema)
	triggers = slices.DeleteFunc(triggers, func(t introspect.Trigger) bool {
		return !strings.EqualFold(t.On.Name, p.relation.Name) || strings.HasPrefix(t.Name, introspect.ObjectPrefix)
	})
	p.add(ChangeColumn, fmt.Sprintf("add column %s to %s", column.Name, p.table), p.ddl.AddColumn(p.ddl, p.quoted(), column, triggers)...)
	return err
}

// finishColumn completes an addColumn that was interrupted on MySQL, and reports whether it had to.
func (p *plan) finishColumn(column introspect.Column, future string) bool {
	if column.Comment != ddl.DefaultPending {
		return false
	}
	added := ddl.Column{Name: column.Name, Kind: column.Kind, Small: column.Bits == 31, Future: future}
	p.alter(p.ddl.FinishColumn(added), "set the default of %s.%s", p.table, column.Name)
	return true
}
