package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// publicWrite is a write to a public table. Only root may change one, but anybody may send an upsert
// that does nothing to rows that exist. That is how an ORM saves a reference to one.
type publicWrite struct {
	table *catalog.Table
	rows  *sqlscan.Rows
	// identity holds the positions of the columns by which such an upsert names its rows. It is nil for any other write.
	identity []int
}

func (w *publicWrite) forbidden() failure { return failure{reason: publicTable, name: w.table.Name} }

func (p *plan) newPublicWrite(source *sqlscan.Source, table *catalog.Table) *publicWrite {
	write := source.Write
	w := &publicWrite{table: table, rows: write.Rows}
	if write.Verb != sqlscan.Insert || !write.Yields || updatesOnConflict(write) || len(p.stmt.Writes) > 1 || len(p.stmt.Sources) > 1 ||
		w.rows.Selected || w.rows.Query.Empty() {
		return w
	}
	// A public table's key is not recorded. A wrong guess at it lets nothing in.
	guesses := [][]string{write.ConflictColumns}
	if write.ConflictColumns == nil {
		guesses = [][]string{{"c_uid"}, {"id"}}
	}
	if write.OnDuplicateKey {
		guesses = append(guesses, []string{write.Assignments[0].Column.Name})
	}
	for _, columns := range guesses {
		var positions []int
		for _, column := range columns {
			positions = append(positions, p.positionOf(w.rows, column))
		}
		unknown := func(t sqlscan.Tuple) bool {
			return len(t.Values) != len(w.rows.Columns) || slices.ContainsFunc(positions, func(i int) bool { return !t.Values[i].Known() })
		}
		if !slices.Contains(positions, none) && !slices.ContainsFunc(w.rows.Tuples, unknown) {
			w.identity = positions
			break
		}
	}
	return w
}

// insertNothing replaces the rows with a query that has none, and that fails unless each of them exists.
func (pl placer) insertNothing(w *publicWrite) {
	var found []func()
	for _, tuple := range w.rows.Tuples {
		var tests []func()
		for _, position := range w.identity {
			column := pl.words(privateAlias, ".", pl.dialect.Quote(w.rows.Columns[position]))
			tests = append(tests, pl.sql("%s = %s", column, pl.expression(tuple.Values[position].Span)))
		}
		found = append(found, pl.sql("EXISTS (SELECT 1 FROM %s AS "+privateAlias+" WHERE %s)", pl.words(w.table.SQL), func() { pl.join(" AND ", tests) }))
	}
	nulls := slices.Repeat([]func(){pl.words("NULL")}, len(w.rows.Columns))
	pl.rewrite(w.rows.Query, pl.sql("SELECT %s FROM (SELECT 1) AS rowperm_one WHERE CASE WHEN FALSE NOT IN (%s) THEN FALSE WHEN %s THEN FALSE END ",
		pl.list(nulls), pl.list(found), pl.fail(w.forbidden())))
}
