package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// stamp is what one run of an INSERT puts in the access columns of its rows.
type stamp struct {
	// columns is parallel to the insert's.
	columns []stampedColumn
	// mustExist says, for each row, why the user may not create it. Such a row must meet one
	// that passes the decisions with the indexes in existing. It is nil if they may create all.
	mustExist []failure
	existing  []int
}

type stampedColumn struct {
	// usual is what the column gets if it is left out. It is absent if the column's own default applies.
	usual constant
	// chosen has, for each row, what is written in place of the statement's value. The value
	// that was checked is thus stored, whatever a cast or a driver would make of the original.
	// It is nil if the user may choose any value.
	chosen []constant
	// allowed lists what a computed value may be. It is nil if none is to be tested.
	allowed []constant
}

// constant is a value that the guard writes: an argument, counted from 1, SQL, or the owner that is nobody.
type constant struct {
	arg    int
	sql    string
	nobody bool
	// mayNotFit says that the database might store another value without an error.
	mayNotFit bool
}

func (c constant) absent() bool { return c == constant{} }

// describe appends everything about the stamp that the SQL depends on.
func (s stamp) describe(shape []byte) []byte {
	list := func(constants ...constant) {
		for _, c := range constants {
			shape = strconv.AppendBool(strconv.AppendBool(strconv.AppendInt(shape, int64(c.arg), 10), c.nobody), c.mayNotFit)
			shape = append(append(shape, c.sql...), 0)
		}
		shape = append(shape, ';')
	}
	for _, column := range s.columns {
		list(column.usual)
		list(column.chosen...)
		list(column.allowed...)
	}
	for _, why := range s.mustExist {
		shape = append(append(append(shape, why.reason...), why.detail...), 0)
	}
	return append(shape, '\n')
}

// stamper writes one stamp into its INSERT.
type stamper struct {
	placer
	in    *insert
	stamp stamp
	// measured holds the constants that an earlier row has shown to fit their columns.
	measured map[placedConstant]bool
}

// stampRows adds the access columns that the statement leaves out, and writes the checked values in the others.
func (pl placer) stampRows(in *insert, s stamp) {
	st, rows := stamper{pl, in, s, map[placedConstant]bool{}}, in.rows
	var added []func()
	for i, column := range in.columns {
		if column.position == none && !s.columns[i].usual.absent() {
			added = append(added, pl.words(pl.dialect.Quote(column.Name)))
		}
	}
	if rows.Form == sqlscan.Defaults {
		pl.replace(rows.End, pl.sql("(%s) VALUES (%s)", pl.list(added), pl.list(st.row(0, nil, nil))))
		return
	}
	more := func(items []func()) func() {
		if len(rows.Columns) > 0 {
			items = slices.Concat([]func(){pl.words()}, items)
		}
		return pl.list(items)
	}
	if rows.Form == sqlscan.Listed {
		pl.insert(rows.End.End, addition, more(added))
	}
	if st.testsOutside() {
		st.stampOutside(rows.Tuples[0].Values)
		return
	}
	for i, tuple := range rows.Tuples {
		values := st.row(i, tuple.Values, func(position int) func() { return pl.expression(tuple.Values[position].Span) })
		for position, value := range tuple.Values {
			if values[position] != nil {
				pl.rewrite(value.Span, values[position])
			}
		}
		values, end := values[len(tuple.Values):], tuple.End
		if rows.Form == sqlscan.Assigned {
			for j := range values {
				values[j] = pl.sql("%s = %s", added[j], values[j])
			}
			end = rows.End.End
		}
		pl.insert(end, addition, more(values))
	}
}

func (pl placer) list(items []func()) func() { return func() { pl.join(", ", items) } }

// testsOutside reports whether a value must be tested outside its query. The query may drop a row
// after computing it, or the value may be a function that returns a set, which no CASE can hold.
func (st stamper) testsOutside() bool {
	rows := st.in.rows
	if len(rows.Tuples) != 1 || st.in.source.Write.OnDuplicateKey {
		return false
	}
	for i, column := range st.in.columns {
		if st.stamp.columns[i].allowed != nil && (rows.Trimmed || rows.Selected && rows.Tuples[0].Values[column.position].Kind == sqlscan.Computed) {
			return true
		}
	}
	return false
}

// stampOutside puts the stamp around the query.
func (st stamper) stampOutside(given []sqlscan.Value) {
	const query = sqlscan.ReservedPrefix + "new"
	names := make([]func(), len(given))
	for position := range names {
		names[position] = st.words(query, strconv.Itoa(position))
	}
	values := st.row(0, given, func(position int) func() { return names[position] })
	for position, value := range given {
		switch {
		case value.Known() && st.dialect.Casts != nil:
			// Inside, it would be taken for text, and not for a value of its column's type.
			if st.rewrite(value.Span, st.words("NULLIF(0, 0)")); values[position] == nil {
				values[position] = st.expression(value.Span)
			}
		case values[position] == nil:
			values[position] = names[position]
		}
	}
	st.insert(st.in.rows.Query.Start, startOfExpression, st.sql("WITH "+query+" (%s) AS (", st.list(names)))
	st.insert(st.in.rows.Query.End, endOfQuery, st.sql(") SELECT %s FROM "+query+" WHERE TRUE ", st.list(values)))
}

// row returns what to write for each of a row's values, or nil to leave it, and then the values to add.
func (st stamper) row(row int, given []sqlscan.Value, original func(position int) func()) []func() {
	values := make([]func(), len(given))
	var stored []storedValue
	for i, column := range st.in.columns {
		s, position := st.stamp.columns[i], column.position
		written := []constant{s.usual}
		switch {
		case position == none && !s.usual.absent():
			position, values = len(values), append(values, st.constant(column, s.usual)) //nolint:makezero // Added values follow the given ones.
		case position == none:
			continue
		case s.allowed != nil && isComputed(given[position]):
			written, values[position] = s.allowed, st.oneOf(column, s.allowed, original(position))
		case given[position].Kind == sqlscan.Default && !s.usual.absent():
			values[position] = st.constant(column, s.usual)
		case s.chosen != nil && !s.chosen[row].absent():
			written, values[position] = s.chosen[row:row+1], st.inPlaceOf(given[position], st.constant(column, s.chosen[row]))
		default:
			continue
		}
		stored = append(stored, storedValue{column, position, written})
	}
	if st.stamp.mustExist == nil || st.stamp.mustExist[row].reason == "" {
		st.checkStored(values, stored, given)
		return values
	}
	for _, position := range st.in.identity {
		values[position] = st.existing(position, given, st.stamp.mustExist[row])
	}
	return values
}

func (st stamper) constant(column newColumn, c constant) func() {
	cast := dialect.Fill(st.dialect.Casts[column.Kind], "%s")
	switch {
	case c.nobody:
		notNull := st.pattern(st.dialect.NotNull, st.about(st.in.source, st.in.table, column.Name))
		return st.sql("CASE WHEN %s THEN %s END", notNull, st.sql(cast, st.words("'", column.Zeros()[0], "'")))
	case c.arg == 0:
		return st.words(c.sql)
	}
	return st.sql(cast, func() { st.Arg(c.arg - 1) })
}

// inPlaceOf keeps a cast around an argument, unevaluated: it may give the type to another use of that argument.
func (st stamper) inPlaceOf(given sqlscan.Value, value func()) func() {
	if given.Kind != sqlscan.Argument || st.dialect.Casts == nil || !st.in.reused[given.Arg] || !strings.ContainsAny(st.stmt.Of(given.Span), ":(") {
		return value
	}
	return st.sql("CASE WHEN TRUE OR %s IS NULL THEN %s END", st.expression(given.Span), value)
}

func (st stamper) exact(value func()) func() { return st.sql(st.dialect.ExactOf, value) }

// oneOf evaluates a computed value once, and gives the allowed constant that it equals. The first is the usual one.
func (st stamper) oneOf(column newColumn, allowed []constant, value func()) func() {
	usual := st.constant(column, allowed[0])
	return func() {
		st.sql("CASE %s", st.exact(st.sql("COALESCE(%s, '')", st.sql(st.dialect.TextOf, value))))()
		for _, c := range allowed {
			st.sql(" WHEN %s THEN %s", st.exact(st.constant(column, c)), st.constant(column, c))()
		}
		if column.ZeroIsUnset {
			for _, zero := range column.Zeros() {
				st.sql(" WHEN '"+zero+"' THEN %s", usual)()
			}
		}
		st.sql(" ELSE CASE WHEN %s THEN %s END END", st.fail(refusedValue(st.in.table, column)), usual)()
	}
}

// existing gives the value at a position from the row that the new one names, or fails if the user has
// no right to such a row. The new row is then sure to meet that one, which is locked, and so is never inserted.
func (st stamper) existing(position int, given []sqlscan.Value, why failure) func() {
	column := func(position int) func() {
		return st.words(privateAlias, ".", st.dialect.Quote(st.in.rows.Columns[position]))
	}
	var tests []func()
	for _, position := range st.in.identity {
		tests = append(tests, st.sql("%s = %s", column(position), st.expression(given[position].Span)))
	}
	for _, index := range st.stamp.existing {
		tests = append(tests, func() { st.Scope(index, st.decisions[index], privateAlias).Check() })
	}
	parts := st.about(st.in.source, st.in.table, "")
	parts["row"] = st.words(privateAlias)
	if st.dialect.Constrained != "" {
		tests = append(tests, st.pattern(st.dialect.Constrained, parts))
	}
	if !st.in.table.StrictKey {
		tests = append(tests, st.pattern(st.dialect.Keyed, parts))
	}
	found := st.words("rowperm_value")
	// The LIMIT makes MySQL read the subquery first, and so lets it name the table that is changed.
	return st.sql("(SELECT %s FROM (SELECT 1) AS rowperm_one LEFT JOIN (SELECT %s AS rowperm_value FROM %s AS "+privateAlias+
		" WHERE %s LIMIT 1"+st.dialect.ForUpsert+") AS rowperm_found ON TRUE)",
		st.require(st.sql("%s IS NOT NULL", found), found, why), column(position), st.words(st.in.table.SQL), func() { st.join(" AND ", tests) })
}
