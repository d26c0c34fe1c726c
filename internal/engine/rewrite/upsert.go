package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// doesNothing reports whether a write is MySQL's spelling of ON CONFLICT DO NOTHING.
func doesNothing(write *sqlscan.Write) bool {
	return write.OnDuplicateKey && !slices.ContainsFunc(write.Assignments, func(a sqlscan.Assignment) bool { return !a.Unchanged })
}

func insertsOneRow(write *sqlscan.Write) bool {
	return len(write.Rows.Tuples) == 1 && !write.Rows.Selected
}

// placeOnConflict guards each ON CONFLICT DO UPDATE. Its WHERE is evaluated only for a row that the INSERT met.
func (pl placer) placeOnConflict(g guard, tests []rowTest) {
	write, allowed, readable := g.source.Write, pl.test(g), pl.test(g.only(g.target.read))
	for _, clause := range write.Conflicts {
		wanted := pl.words("TRUE")
		if !clause.Empty() {
			wanted = pl.sql("(%s)", pl.expression(clause.Span))
		}
		failIfWanted := func(f failure) func() { return pl.sql("CASE WHEN %s THEN %s ELSE FALSE END", wanted, pl.fail(f)) }
		const byRights = "CASE WHEN %s THEN TRUE WHEN %s THEN %s ELSE %s END"
		switch lost := (failure{reason: lostRow, name: g.table.Name}); {
		case pl.passesAll(g):
		case write.Returning && !insertsOneRow(write):
			// Callers match the returned rows to theirs by position. The caller's WHERE
			// is not asked about a hidden row, since the outcome would tell its values.
			pl.addTo(clause, pl.sql(byRights, allowed, readable, failIfWanted(lost), pl.fail(lost)))
		case g.target.strict:
			pl.addTo(clause, pl.sql(byRights, allowed, readable, failIfWanted(pl.readOnly(g)), pl.words("FALSE")))
		default:
			pl.addTo(clause, allowed)
		}
		for _, test := range tests {
			pl.addTo(clause, pl.sql(byRights, test.passes, allowed, failIfWanted(test.failure), pl.words("FALSE")))
		}
	}
}

// placeOnDuplicateKey guards MySQL's upsert, which has no WHERE. The tests go in an
// assignment of the key to itself, put first so that they see the row unchanged. Not any
// column would do: assigning a TEXT column overwrites what VALUES() reads for it.
//
// The one sure way to leave a row alone is to fail there. For an upsert of one row
// that is the same as skipping it, and the runner reports it so. Otherwise each column
// is assigned the value that it has, and the statement fails where that would leave a trace.
func (pl placer) placeOnDuplicateKey(g guard) error {
	write, allowed, readable := g.source.Write, pl.test(g), pl.test(g.only(g.target.read))
	values, tests := pl.newValues(g)
	key := pl.words(g.source.Qualifier, ".", pl.dialect.Quote(g.table.Key.Name))
	var branches []func()
	when := func(condition func()) {
		branches = append(branches, pl.sql("WHEN %s THEN %s", condition, key))
	}
	failWhen := func(condition func(), f failure) { when(pl.sql("CASE WHEN %s THEN %s END", condition, pl.fail(f))) }

	for _, test := range tests {
		failWhen(pl.sql("%s AND (%s) IS NOT TRUE", allowed, test.passes), test.failure)
	}
	if !pl.passesAll(g) {
		when(allowed)
		if g.target.strict {
			failWhen(readable, pl.readOnly(g))
		}
		skips := insertsOneRow(write) && pl.options.Checked && !pl.options.OwnDriver
		stop := failure{reason: lostRow, name: g.table.Name}
		if skips {
			stop.reason = skippedRow
		}
		switch {
		case write.Returning && doesNothing(write):
			when(pl.sql("%s AND %s", readable, pl.leavesNoTrace(g)))
		case !skips && !write.Returning:
			if err := pl.keepValues(g, values); err != nil {
				return err
			}
			when(pl.leavesNoTrace(g))
			stop.reason = touchedRow
		}
		when(pl.fail(stop))
	}
	for i, value := range values {
		if value != nil {
			pl.rewrite(g.target.assignments[i].Value.Span, value)
		}
	}
	if len(branches) > 0 {
		pl.insert(g.target.assignments[0].Column.Start, startOfExpression, pl.sql("%s = CASE %s END, ", key, func() { pl.join(" ", branches) }))
	}
	return nil
}

// keepValues changes the new values so that, on a row that fails the guard, each column gets the value that it has.
func (pl placer) keepValues(g guard, values []func()) error {
	for i, a := range g.target.assignments {
		if pl.seesEarlierChange(g, i) && !a.Unchanged {
			return refused(g.table.Name, "a rule on the table reads a column that comes before %s, so ON DUPLICATE KEY UPDATE must assign it last", a.Column.Name)
		}
		old, value := pl.oldValue(a), values[i]
		switch {
		case a.Unchanged:
			continue
		case value == nil && a.Value.Kind == sqlscan.Default:
			value = pl.sql("DEFAULT(%s)", old)
		case value == nil:
			value = pl.expression(a.Value.Span)
		}
		values[i] = pl.sql("IF(%s, %s, %s)", pl.test(g), value, old)
	}
	return nil
}

// leavesNoTrace returns a function that writes whether [placer.keepValues] leaves the row exactly as it is.
func (pl placer) leavesNoTrace(g guard) func() {
	tests := []func(){pl.pattern(pl.dialect.Inert, pl.about(g.source, g.table, ""))}
	for _, a := range g.target.assignments {
		if a.comparable() && !a.closed && !a.Unchanged && !a.Inserted {
			tests = append(tests, pl.compare(pl.dialect.Keeps, a))
		}
	}
	return func() { pl.join(" AND ", tests) }
}
