package rewrite

import (
	"maps"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// target is what a write needs beyond the condition on the rows that it changes.
type target struct {
	assignments []assignment
	// read is the index of the need to read the table, or none if nothing depends on it.
	read int
	// strict says that a row which the user may read but not change fails the statement.
	strict bool
}

// assignment is one of a SET list, with what it takes to change its column.
type assignment struct {
	sqlscan.Assignment
	// closed is set for an access column, which nobody may change.
	closed bool
	// field is the index of the need that a change must pass too, or none.
	field   int
	failure failure
}

// rowTest is a condition on a row as it was before the statement. If a row that
// the statement matches fails it, the statement fails.
type rowTest struct {
	passes  func()
	failure failure
}

func (p *plan) newTarget(source *sqlscan.Source, table *catalog.Table) (*target, error) {
	write := source.Write
	t := &target{read: none, strict: p.options.Strict && !doesNothing(write)}
	for _, written := range write.Assignments {
		if written.Target != source {
			continue
		}
		a, err := p.newAssignment(written, table)
		if err != nil {
			return nil, err
		}
		t.assignments = append(t.assignments, a)
	}
	if t.strict || len(write.Targets) > 1 || write.Returning && len(write.Assignments) > 0 {
		t.read = p.need(table, catalog.Read)
	}
	return t, nil
}

func (p *plan) newAssignment(written sqlscan.Assignment, table *catalog.Table) (assignment, error) {
	a, write := assignment{Assignment: written, field: none}, written.Target.Write
	// "id = id" is how MySQL spells DO NOTHING.
	if a.Unchanged && write.OnDuplicateKey {
		return a, nil
	}
	if column := p.accessColumn(table, a.Column.Name); column != "" {
		a.closed, a.failure = true, columnFailure(closedColumn, table, column, wayToChange(table, column))
		switch {
		case a.Value.Kind == sqlscan.Absent:
			return a, a.failure.err()
		case !p.options.Checked:
			a.failure.detail += ". To write back the value that it has, use Statement.Checked"
			return a, a.failure.err()
		case len(write.Assignments) > 2:
			// This is likely to be an ORM's save, of a struct whose field was never filled.
			a.failure.reason = savedColumn
		}
	} else if column := p.columnAmong(table, slices.Sorted(maps.Keys(table.Fields)), a.Column.Name); column != "" {
		action := table.Fields[column].Write
		a.field, a.failure = p.need(table, action), columnFailure(guardedField, table, column, action)
		if a.Value.Kind == sqlscan.Argument && p.dialect.AssignsInOrder {
			p.comparedArgs = append(p.comparedArgs, a.Value.Arg)
		}
	}
	return a, nil
}

// comparable reports whether the new value is an expression, which can be compared with the old one.
func (a assignment) comparable() bool {
	return a.Value.Kind != sqlscan.Absent && a.Value.Kind != sqlscan.Default
}

// only returns the guard with one need in place of its own.
func (g guard) only(need int) guard {
	g.needs = []int{need}
	return g
}

// placeWrite confines an UPDATE, a DELETE or an upsert to the rows and columns that the user may change.
func (pl placer) placeWrite(g guard) error {
	source, every := g.source, g
	every.needs = append(slices.Clone(g.needs), g.target.read)
	for _, a := range g.target.assignments {
		every.needs = append(every.needs, a.field)
	}
	every.needs = slices.DeleteFunc(every.needs, func(need int) bool { return need == none })
	if pl.anyDecision(every, func(d *cond.Decision) bool { return ruleCaptures(d, source.Alias) }) {
		return errCaptured(source.Alias, g.table)
	}
	if source.Write.OnDuplicateKey {
		return pl.placeOnDuplicateKey(g)
	}
	values, tests := pl.newValues(g)
	for i, value := range values {
		if value != nil {
			pl.rewrite(g.target.assignments[i].Value.Span, value)
		}
	}
	if source.Write.Verb == sqlscan.Insert {
		pl.placeOnConflict(g, tests)
		return nil
	}
	return pl.placeInWhere(g, tests)
}

// newValues returns what to write in place of each assigned value, or nil to leave
// it, and the tests that cannot be made there.
//
// A database evaluates a SET list only for the rows that it changes. Where the value
// is compared, the old one is stored: so a volatile expression, or a comparison that
// is too lenient, cannot change the column.
func (pl placer) newValues(g guard) (values []func(), tests []rowTest) {
	values = make([]func(), len(g.target.assignments))
	for i, a := range g.target.assignments {
		old, value := pl.oldValue(a), pl.expression(a.Value.Span)
		same, allowed := pl.same(g, a), pl.test(g.only(a.field))
		switch {
		case a.Unchanged && g.source.Write.OnDuplicateKey:
			values[i] = old
		case a.closed:
			values[i] = pl.require(same, old, a.failure)
		case a.field == none || pl.passesAll(g.only(a.field)):
		case a.comparable() && !pl.seesEarlierChange(g.only(a.field), i):
			values[i] = pl.sql("CASE WHEN %s THEN %s WHEN %s THEN %s WHEN %s THEN %s END", allowed, value, same, old, pl.fail(a.failure), old)
		case a.Value.Kind != sqlscan.Absent && (a.Value.Kind != sqlscan.Computed || a.Inserted):
			tests = append(tests, rowTest{pl.sql("(%s OR %s)", allowed, same), a.failure})
		case !a.Unchanged:
			tests = append(tests, rowTest{allowed, a.failure})
		}
	}
	return values, tests
}

func (pl placer) oldValue(a assignment) func() {
	return pl.words(a.Target.Qualifier, ".", pl.dialect.Quote(a.Column.Name))
}

// compare returns a function that writes one of the dialect's patterns about a column's old and new values.
func (pl placer) compare(pattern string, a assignment) func() {
	return pl.pattern(pattern, map[string]func(){"old": pl.oldValue(a), "new": pl.expression(a.Value.Span)})
}

// same returns a function that writes whether an assignment leaves its column as it is.
func (pl placer) same(g guard, a assignment) func() {
	if a.Value.Kind == sqlscan.Default {
		parts := pl.about(g.source, g.table, a.Column.Name)
		parts["old"] = pl.oldValue(a)
		return pl.pattern(pl.dialect.StaysNull, parts)
	}
	if a.closed || a.Inserted || pl.dialect.Keeps == "" {
		return pl.compare(pl.dialect.Same, a)
	}
	return pl.compare("("+pl.dialect.Same+" AND "+pl.dialect.Keeps+")", a)
}

// seesEarlierChange reports whether a guard's condition, in the assignment with this
// index, would read a column that the same SET list has already changed.
func (pl placer) seesEarlierChange(g guard, index int) bool {
	return pl.dialect.AssignsInOrder && slices.ContainsFunc(g.target.assignments[:index], func(a assignment) bool {
		return !a.closed && !a.Unchanged && pl.anyDecision(g, func(d *cond.Decision) bool { return pl.readsColumn(d, a.Column.Name) })
	})
}

func (pl placer) readOnly(g guard) failure {
	return failure{readOnlyRow, g.table.Name, pl.needs[g.needs[0]].action}
}

// placeInWhere guards an UPDATE or a DELETE.
func (pl placer) placeInWhere(g guard, tests []rowTest) error {
	source, allowed := g.source, pl.test(g)
	where, missing := source.Block.Where, pl.words(source.Qualifier, ".", pl.dialect.Quote(g.table.Key.Name), " IS NULL")
	// A target on the nullable side of a join must not look missing to the statement's other targets.
	outer := source.Clause != where && len(source.Write.Targets) > 1
	switch {
	case pl.passesAll(g):
	case outer:
		pl.filter(source.Clause, pl.sql("%s AND (NOT (%s) OR %s)", pl.test(g.only(g.target.read)), missing, allowed))
		if g.target.strict {
			tests = slices.Insert(tests, 0, rowTest{allowed, pl.readOnly(g)})
		} else {
			pl.filter(where, pl.sql("(%s OR %s)", missing, allowed))
		}
	case g.target.strict:
		pl.filter(source.Clause, pl.sql("(%s OR %s)", allowed, pl.test(g.only(g.target.read))))
		tests = slices.Insert(tests, 0, rowTest{allowed, pl.readOnly(g)})
	default:
		pl.filter(source.Clause, allowed)
	}
	for _, test := range tests {
		otherwise := pl.words("FALSE")
		if outer && g.table.StrictKey {
			otherwise = missing
		}
		pl.addTo(where, pl.sql("CASE WHEN %s THEN TRUE WHEN %s THEN %s ELSE %s END", test.passes, pl.matched(g), pl.fail(test.failure), otherwise))
	}
	return nil
}

// matched returns a function that writes whether an UPDATE or DELETE picks the row.
// A test in the WHERE needs that: the database may come to it before the
// other conditions, a join or a LIMIT have ruled the row out.
func (pl placer) matched(g guard) func() {
	source, write := g.source, g.source.Write
	where := source.Block.Where
	picked := func() {
		parts := slices.Clone(pl.filters[where])
		if !where.Empty() {
			parts = append(parts, pl.sql("(%s)", pl.expression(where.Span)))
		}
		if pl.join(" AND ", parts); len(parts) == 0 {
			pl.Text("TRUE")
		}
	}
	tables := pl.guarded(write.Tables, endOfExpression)
	listsTarget := write.Tables.Start <= source.Start && source.Start < write.Tables.End
	switch {
	case source.Block.Items == 1 && write.Limit.Empty():
		return picked
	case !listsTarget && !write.Tables.Empty():
		return pl.sql("EXISTS (SELECT 1 FROM %s WHERE %s)", tables, picked)
	case !listsTarget:
		tables = pl.guarded(source.Span, endOfSource)
	}
	// A LIMIT makes MySQL read the subquery first, and so lets it name the table that is changed.
	limit := pl.words("LIMIT 9223372036854775807")
	if !write.Limit.Empty() {
		limit = pl.expression(write.Limit)
	}
	key := pl.words(source.Qualifier, ".", pl.dialect.Quote(g.table.Key.Name))
	return pl.sql("%s IN (SELECT rowperm_key FROM (SELECT %s AS rowperm_key FROM %s WHERE %s %s) AS rowperm_matched)", key, key, tables, picked, limit)
}
