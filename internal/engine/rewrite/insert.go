package rewrite

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// insert is an INSERT into a protected table.
type insert struct {
	source  *sqlscan.Source
	table   *catalog.Table
	rows    *sqlscan.Rows
	columns []newColumn
	// identity holds the positions of the columns by which a row of an upsert is sure to meet
	// an existing row with the same values. It is empty if there are none.
	identity []int
	// checked says that the caller translates the errors of tests made as the statement runs.
	checked bool
	// reused holds the arguments that have several placeholders.
	reused map[int]bool
}

type newColumn struct {
	cond.NewColumn
	// position is the column's place in the statement's list, or none.
	position int
}

// none is the index of something that is not there.
const none = -1

func (p *plan) addInsert(source *sqlscan.Source, table *catalog.Table) error {
	rows := source.Write.Rows
	if rows.Form == sqlscan.Unlisted {
		return refused(table.Name, "an INSERT must list its columns, so that the guard can add the owner; list them, or have trusted code use query.Unguarded")
	}
	in := &insert{source: source, table: table, rows: rows, checked: p.options.Checked, reused: reusedArgs(p.stmt.Params)}
	for _, column := range cond.NewColumns(table) {
		in.columns = append(in.columns, newColumn{column, none})
	}
	regular := !slices.ContainsFunc(rows.Tuples, func(t sqlscan.Tuple) bool { return t.Starred || len(t.Values) != len(rows.Columns) })
	for position, written := range rows.Columns {
		column := p.accessColumn(table, written)
		switch i := slices.IndexFunc(in.columns, func(c newColumn) bool { return c.Name == column }); {
		case i < 0:
		case !p.isColumn(written, column) || in.columns[i].position != none:
			return refused(written, "name the column %s once, and exactly so", column)
		case !regular:
			return refused(column, "it is not clear which value goes into this column; write one value for each column, without *")
		default:
			in.columns[i].position = position
		}
	}
	if regular {
		in.identity = p.identityOf(in)
	}
	// Each of several columns is looked up by all of them.
	for _, tuple := range rows.Tuples {
		for _, position := range in.identity {
			if value := tuple.Values[position]; len(in.identity) > 1 && value.Kind == sqlscan.Argument {
				p.comparedArgs = append(p.comparedArgs, value.Arg)
			}
		}
	}
	p.inserts = append(p.inserts, in)
	return nil
}

// identityOf returns the positions of the columns that ON CONFLICT names, or else of the key.
func (p *plan) identityOf(in *insert) []int {
	write, table := in.source.Write, in.table
	keyed := table.StrictKey || p.dialect.Keyed != ""
	// Another write in the same statement could delete the row after it was found.
	if !write.Yields || !keyed || in.rows.Selected || len(p.stmt.Writes) > 1 || updatesOnConflict(write) && !in.checked {
		return nil
	}
	position := func(column string) int { return p.positionOf(in.rows, column) }
	// An earlier row of the statement could assign the found row another value.
	mayChange := func(column string) bool {
		return len(in.rows.Tuples) > 1 && slices.ContainsFunc(write.Assignments, func(a sqlscan.Assignment) bool { return p.mayBeColumn(a.Column.Name, column) })
	}
	var positions []int
	for _, column := range write.ConflictColumns {
		if p.isColumn(column, table.Org.Name) {
			continue
		}
		if position(column) == none || mayChange(column) {
			positions = nil
			break
		}
		positions = append(positions, position(column))
	}
	if key := position(table.Key.Name); positions == nil && key != none {
		return []int{key}
	}
	return positions
}

// updatesOnConflict reports whether an INSERT may change a row that it meets.
func updatesOnConflict(write *sqlscan.Write) bool {
	return len(write.Assignments) > 0 && !doesNothing(write)
}

func (p *plan) positionOf(rows *sqlscan.Rows, column string) int {
	return slices.IndexFunc(rows.Columns, func(written string) bool { return p.isColumn(written, column) })
}

func isComputed(v sqlscan.Value) bool { return v.Kind == sqlscan.Computed || v.Kind == sqlscan.Copied }

func reusedArgs(params []sqlscan.Param) map[int]bool {
	reused := make(map[int]bool, len(params))
	for _, param := range params {
		_, reused[param.Arg] = reused[param.Arg]
	}
	return reused
}
