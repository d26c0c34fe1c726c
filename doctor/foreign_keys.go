package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// checkForeignKeys finds the keys by which a row can refer to one of another organisation.
func (c *checker) checkForeignKeys(ctx context.Context) error {
	tenants := slices.DeleteFunc(slices.Clone(c.tables), func(t *catalog.Table) bool { return !t.Tenant() })
	for _, table := range tenants {
		keys, err := introspect.ForeignKeys(ctx, c.Store, c.ref(table))
		if err != nil {
			return err
		}
		for _, key := range keys {
			at := slices.IndexFunc(tenants, func(t *catalog.Table) bool { return c.sameRelation(c.ref(t), key.Target) })
			if at < 0 {
				continue
			}
			target, closed := tenants[at], key
			closed.Columns = append([]string{table.Org.Name}, key.Columns...)
			closed.TargetColumns = append([]string{target.Org.Name}, key.TargetColumns...)
			if slices.ContainsFunc(keys, func(other introspect.ForeignKey) bool {
				return c.sameRelation(other.Target, key.Target) && covers(other, closed)
			}) {
				continue
			}
			advice, err := c.closeKey(ctx, table, target, closed)
			if err != nil {
				return err
			}
			crossing, err := c.countCrossing(ctx, table, target, key)
			if err != nil {
				return err
			}
			way, already := keeps(advice), ""
			if crossing > 0 {
				way, already = changes("move, unlink or delete those rows, and then run doctor again for a key that prevents it"), ", as in "+plural(crossing, "row")
			}
			c.report(Warning, "cross-tenant-key", table.Name, way, "the foreign key from %s (%s) to %s leaves out the organisation, "+
				"so a row can refer to another organisation's%s", table.Name, strings.Join(key.Columns, ", "), target.Name, already)
		}
	}
	return nil
}

// sameRelation allows for SQLite, where a key keeps its target's name as it was typed.
func (c *checker) sameRelation(a, b introspect.Ref) bool {
	return a == b || c.Dialect.CaseBlindTables && a.Schema == b.Schema && strings.EqualFold(a.Name, b.Name)
}

// countCrossing counts the rows that a key with the organisation would refuse.
func (c *checker) countCrossing(ctx context.Context, table, target *catalog.Table, key introspect.ForeignKey) (int64, error) {
	from, to := "r."+c.Dialect.Quote(table.Org.Name), "t."+c.Dialect.Quote(target.Org.Name)
	tests := []string{fmt.Sprintf("%s IS NOT NULL AND (%s IS NULL OR %s <> %s)", from, to, dialect.Fill(c.Dialect.ExactOf, from), dialect.Fill(c.Dialect.ExactOf, to))}
	for i, column := range key.Columns {
		if !slices.ContainsFunc(target.Columns, func(name string) bool { return strings.EqualFold(name, key.TargetColumns[i]) }) {
			return 0, nil // SQLite accepts a key to a column that does not exist.
		}
		tests = append(tests, "r."+c.Dialect.Quote(column)+" = t."+c.Dialect.Quote(key.TargetColumns[i]))
	}
	return c.CountFrom(ctx, table.SQL+" r JOIN "+target.SQL+" t ON "+strings.Join(tests, " AND "))
}

// covers reports whether a key pairs all the columns that another does.
func covers(key, other introspect.ForeignKey) bool {
	for i, column := range other.Columns {
		at := slices.IndexFunc(key.Columns, func(name string) bool { return strings.EqualFold(name, column) })
		if at < 0 || !strings.EqualFold(key.TargetColumns[at], other.TargetColumns[i]) {
			return false
		}
	}
	return true
}

// closeKey advises a key that includes the organisation: as statements, where it can be added beside the one that is there.
func (c *checker) closeKey(ctx context.Context, table, target *catalog.Table, key introspect.ForeignKey) (string, error) {
	list := func(names []string) string {
		quoted := make([]string, len(names))
		for i, name := range names {
			quoted[i] = c.Dialect.Quote(name)
		}
		return "(" + strings.Join(quoted, ", ") + ")"
	}
	constraint := fmt.Sprintf("FOREIGN KEY %s REFERENCES %s %s", list(key.Columns), target.SQL, list(key.TargetColumns))
	switch {
	case slices.Contains(key.Columns[1:], table.Org.Name) || slices.Contains(key.TargetColumns[1:], target.Org.Name):
		return "check the row that it refers to with perms.Can before you write the key, unless it is meant to cross organisations", nil
	case !key.Joinable:
		return fmt.Sprintf("give %s a unique index on %s, and change the key to one on %s that refers to those", target.Name, list(key.TargetColumns), list(key.Columns)), nil
	case key.Acts:
		// The key that is there must cascade before this one is checked.
		constraint += " DEFERRABLE INITIALLY DEFERRED"
	}
	relation, err := introspect.Describe(ctx, c.Store, key.Target)
	fix := "ALTER TABLE " + table.SQL + " ADD " + constraint
	if relation != nil && !slices.ContainsFunc(relation.Indexes, func(index introspect.Index) bool {
		return index.Unique && slices.Equal(index.Columns, key.TargetColumns)
	}) {
		fix = "ALTER TABLE " + target.SQL + " ADD UNIQUE " + list(key.TargetColumns) + "; " + fix
	}
	return fix, err
}
