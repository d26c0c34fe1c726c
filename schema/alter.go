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
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/sqldb"
)

// defaultPending is the comment on a MySQL column between the statement that
// fills existing rows and the one that sets its default, so that a rerun can finish.
const defaultPending = "rowperm: default pending"

// maxIdentifier is PostgreSQL's limit in bytes, past which it cuts a name silently.
const maxIdentifier = 63

// newColumn is a column to add.
type newColumn struct {
	name string
	kind catalog.Kind
	// small is set if 32 bits are plenty.
	small bool
	// existing and future are the SQL values of the rows that are there and those to come. Empty means NULL.
	existing, future string
}

func (c newColumn) sqlType(name sqldb.Dialect) string {
	switch {
	case c.small:
		return "integer"
	case c.kind == catalog.Int:
		return "bigint"
	case name != sqldb.MySQL:
		return string(c.kind)
	}
	return "varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin"
}

func (c newColumn) definition(d *dialect.Dialect, value string) string {
	typed := d.Quote(c.name) + " " + c.sqlType(d.Name)
	if c.future == "" {
		return typed + " DEFAULT " + cmp.Or(value, "NULL")
	}
	return typed + " NOT NULL DEFAULT " + value
}

// alterable reports whether the relation's columns are this database's to change.
func alterable(relation *introspect.Relation) bool {
	foreign := func(leaf introspect.Relation) bool { return leaf.Type == introspect.Foreign }
	return relation.Type == introspect.Table || relation.Type == introspect.Partitioned && !slices.ContainsFunc(relation.Partitions, foreign)
}

func (p *plan) addColumn(ctx context.Context, relation *introspect.Relation, column newColumn) error {
	if err := catalog.CheckName("column", column.name); err != nil {
		return err
	}
	if len(column.name) > maxIdentifier {
		return fault.New(rowperm.ErrLimit, column.name, "an added column's name has at most %d bytes", maxIdentifier)
	}
	if !alterable(relation) {
		return fault.New(rowperm.ErrInvalid, relation.Display(p.home),
			"it has no column %s, and its rows are stored elsewhere: add the column there, or name another", column.name)
	}
	table, name := p.name(relation.Ref), p.Dialect.Quote(column.name)
	definition := func(value string) string { return column.definition(p.Dialect, value) }
	alter := "ALTER TABLE " + table
	var statements []string
	switch {
	case column.existing == column.future:
		statements = []string{alter + " ADD COLUMN " + definition(column.future)}
	case p.Dialect.Name == sqldb.Postgres:
		statements = []string{
			alter + " ADD COLUMN " + definition(column.existing),
			alter + " ALTER COLUMN " + name + " SET DEFAULT " + cmp.Or(column.future, "NULL"),
		}
	case p.Dialect.Name == sqldb.MySQL:
		statements = []string{
			alter + " ADD COLUMN " + definition(column.existing) + " COMMENT '" + defaultPending + "'",
			alter + " MODIFY " + definition(column.future),
		}
	default:
		// SQLite cannot change a default.
		fill, err := p.withoutTriggers(ctx, relation, "UPDATE "+table+" SET "+name+" = "+column.existing)
		if err != nil {
			return err
		}
		statements = append([]string{alter + " ADD COLUMN " + definition(column.future)}, fill...)
	}
	p.add(ChangeColumn, fmt.Sprintf("add column %s to %s", column.name, relation.Display(p.home)), statements...)
	return nil
}

// finishColumn completes an addColumn that was interrupted on MySQL, and reports whether it had to.
func (p *plan) finishColumn(relation *introspect.Relation, column introspect.Column, future string) bool {
	if column.Comment != defaultPending {
		return false
	}
	added := newColumn{name: column.Name, kind: column.Kind, small: column.Bits == 31, future: future}
	p.add(ChangeColumn, fmt.Sprintf("set the default of %s.%s", relation.Display(p.home), column.Name),
		"ALTER TABLE "+p.name(relation.Ref)+" MODIFY "+added.definition(p.Dialect, future))
	return true
}

// withoutTriggers keeps a SQLite statement from firing the application's triggers, which might stamp every row as edited.
func (p *plan) withoutTriggers(ctx context.Context, relation *introspect.Relation, statement string) ([]string, error) {
	triggers, err := introspect.Triggers(ctx, p.Store, relation.Schema)
	var before, after []string
	for _, trigger := range triggers {
		// A stored definition names no schema, so only those of the main database can be made again.
		if strings.EqualFold(trigger.On.Name, relation.Name) && relation.Schema == p.home && !strings.HasPrefix(trigger.Name, objectPrefix) {
			before = append(before, "DROP TRIGGER "+p.Dialect.Qualify(relation.Schema, trigger.Name))
			after = append(after, trigger.SQL)
		}
	}
	return slices.Concat(before, []string{statement}, after), err
}

// setDefault plans to change a column's default, and reports whether the database can.
func (p *plan) setDefault(relation *introspect.Relation, column introspect.Column, value int64) bool {
	if p.Dialect.Name == sqldb.SQLite || !alterable(relation) || column.Generated {
		return false
	}
	action := fmt.Sprintf("ALTER COLUMN %s SET DEFAULT %d", p.Dialect.Quote(column.Name), value)
	p.add(ChangeColumn, fmt.Sprintf("set the default of %s.%s to %d", relation.Display(p.home), column.Name, value),
		"ALTER TABLE "+p.name(relation.Ref)+" "+action)
	return true
}

func (p *plan) widen(relation *introspect.Relation, column introspect.Column) error {
	if !alterable(relation) || column.Generated {
		return fault.New(rowperm.ErrInvalid, relation.Display(p.home), "%s cannot be widened here: widen the column that it comes from", column.Name)
	}
	action := "ALTER COLUMN " + p.Dialect.Quote(column.Name) + " TYPE bigint"
	if p.Dialect.Name == sqldb.MySQL {
		// MODIFY forgets whatever it is not told again.
		action = "MODIFY " + p.Dialect.Quote(column.Name) + " bigint"
		if column.NotNull {
			action += " NOT NULL"
		}
		if column.Default != "" {
			action += " DEFAULT " + column.Default
		}
		action += " COMMENT '" + strings.NewReplacer(`'`, `''`, `\`, `\\`).Replace(column.Comment) + "'"
	}
	p.add(ChangeColumn, fmt.Sprintf("widen %s.%s to bigint", relation.Display(p.home), column.Name),
		"ALTER TABLE "+p.name(relation.Ref)+" "+action)
	return nil
}
