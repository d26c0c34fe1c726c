package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// storedValue is a position of a new row at which the guard writes one of some constants.
type storedValue struct {
	column    newColumn
	position  int
	constants []constant
}

type placedConstant struct {
	column string
	constant
}

// checkStored fails the statement if a column would not hold exactly what the guard puts in it.
// MySQL cuts a value to fit under IGNORE, and in a session that is not strict. There the row's last
// value can read what was stored. Failing that, the column's type is looked up, which is slower.
func (st stamper) checkStored(values []func(), stored []storedValue, given []sqlscan.Value) {
	last := len(values) - 1
	for last >= 0 && values[last] == nil && given[last].Kind == sqlscan.Default {
		last--
	}
	// MariaDB computes the rows apart from the table if they may read it.
	canReadBack := st.dialect.Truncates && !st.in.rows.Selected && len(st.stmt.Sources) == 1 && st.stamp.mustExist == nil
	for _, v := range stored {
		if !st.needsMeasuring(v) {
			continue
		}
		carrier, fits := v.position, st.lookUp(v)
		if canReadBack && v.position < last {
			carrier, fits = last, st.readBack(v)
		}
		if values[carrier] == nil {
			values[carrier] = st.expression(given[carrier].Span)
		}
		values[carrier] = st.sql("CASE WHEN %s THEN %s WHEN %s THEN NULL END", fits, values[carrier],
			st.fail(columnFailure(narrowColumn, st.in.table, v.column.Name, "")))
	}
}

// needsMeasuring reports whether a value may not fit. Every row of a VALUES is evaluated, so one test of a constant does for all.
func (st stamper) needsMeasuring(v storedValue) bool {
	if len(v.constants) > 1 || st.in.rows.Selected {
		return slices.ContainsFunc(v.constants, func(c constant) bool { return c.mayNotFit })
	}
	key := placedConstant{v.column.Name, v.constants[0]}
	needed := key.mayNotFit && !st.measured[key]
	st.measured[key] = true
	return needed
}

func (st stamper) readBack(v storedValue) func() {
	wanted := make([]func(), len(v.constants))
	for i, c := range v.constants {
		wanted[i] = st.exact(st.constant(v.column, c))
	}
	return st.sql("%s IN (%s)", st.exact(st.words(st.dialect.Quote(v.column.Name))), st.list(wanted))
}

// lookUp tests the last constant that may not fit. Where there are several, they are groups, in rising order.
func (st stamper) lookUp(v storedValue) func() {
	parts := st.about(st.in.source, st.in.table, v.column.Name)
	for _, c := range v.constants {
		if c.mayNotFit {
			parts["new"] = st.constant(v.column, c)
		}
	}
	return st.pattern(st.dialect.Holds[v.column.Kind], parts)
}
