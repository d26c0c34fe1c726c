package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// insert is an INSERT into a protected table.
type insert struct {
	table *catalog.Table
	rows  *sqlscan.Rows
	// given holds the values that the statement itself puts in access columns.
	given []givenColumn
}

type givenColumn struct {
	name   string
	values []sqlscan.Value
}

// stamp says which arguments hold a new row's owner and organisation.
type stamp struct{ owner, org int }

// none is the index in a stamp of something that the user does not have.
const none = -1

func (p *plan) addInsert(rows *sqlscan.Rows, table *catalog.Table) error {
	if rows.Form == sqlscan.Unlisted {
		return refused(table.Name, "an INSERT must list its columns, so that the guard can add the owner")
	}
	in := insert{table: table, rows: rows}
	for position, written := range rows.Columns {
		column := p.accessColumn(table, written)
		if column == "" || !slices.Contains(stampedColumns(table), column) {
			continue
		}
		if !p.isColumn(written, column) || in.gives(column) {
			return refused(written, "name the column %s once, and exactly so", column)
		}
		given := givenColumn{name: column}
		for _, tuple := range rows.Tuples {
			if tuple.Starred || len(tuple.Values) != len(rows.Columns) {
				return refused(column, "it is not clear which value goes into this column; write one value for each column, without *")
			}
			given.values = append(given.values, tuple.Values[position])
		}
		in.given = append(in.given, given)
	}
	p.inserts = append(p.inserts, in)
	return nil
}

// stampedColumns lists the access columns other than keys, which an INSERT may choose freely.
func stampedColumns(table *catalog.Table) []string {
	columns := []string{table.Owner.Name, table.Org.Name, table.Group, table.Mode, table.Status}
	if table.Users != nil {
		columns = append(append(columns, table.Users.Memberships), table.Users.Attributes...)
	}
	return slices.DeleteFunc(columns, func(name string) bool { return name == "" })
}

func (in insert) gives(column string) bool {
	return slices.ContainsFunc(in.given, func(g givenColumn) bool { return g.name == column })
}

// supplied is a value that the guard puts in a new row.
type supplied struct {
	column string
	write  func()
}

func (pl placer) suppliedValues(table *catalog.Table, s stamp) (values []supplied) {
	argument := func(column catalog.Column, index int) {
		if index == none {
			return
		}
		before, after, _ := strings.Cut(dialect.Fill(pl.dialect.Casts[column.Kind], "%s"), "%s")
		values = append(values, supplied{column.Name, func() { pl.Text(before); pl.Arg(index); pl.Text(after) }})
	}
	literal := func(column string, n int64) {
		if column != "" && !slices.ContainsFunc(values, func(v supplied) bool { return v.column == column }) {
			values = append(values, supplied{column, pl.words(strconv.FormatInt(n, 10))})
		}
	}
	argument(table.Owner, s.owner)
	argument(table.Org, s.org)
	if defaults := table.Defaults; !defaults.InColumns {
		literal(table.Group, int64(defaults.Group))
		literal(table.Mode, int64(defaults.Mode))
		literal(table.Status, int64(defaults.Status))
	}
	if table.Users != nil {
		literal(table.Users.Memberships, 0)
	}
	return values
}

// stampRows adds the guard's values to each new row, and puts them in place of any DEFAULT.
func (pl placer) stampRows(in insert, s stamp) {
	values := pl.suppliedValues(in.table, s)
	for _, given := range in.given {
		i := slices.IndexFunc(values, func(v supplied) bool { return v.column == given.name })
		if i < 0 {
			continue
		}
		for _, value := range given.values {
			if value.Kind == sqlscan.Default {
				pl.replace(value.Span, values[i].write)
			}
		}
		values = slices.Delete(values, i, i+1)
	}
	if len(values) > 0 {
		pl.addColumns(in.rows, values)
	}
}

func (pl placer) addColumns(rows *sqlscan.Rows, values []supplied) {
	list := func(continued bool, item func(supplied)) func() {
		return func() {
			for i, v := range values {
				if continued || i > 0 {
					pl.Text(", ")
				}
				item(v)
			}
		}
	}
	name := func(v supplied) { pl.Text(pl.dialect.Quote(v.column)) }
	value := func(v supplied) { v.write() }

	switch rows.Form {
	case sqlscan.Assigned:
		pl.insert(rows.End.End, addition, list(true, func(v supplied) { name(v); pl.Text(" = "); value(v) }))
	case sqlscan.Defaults:
		pl.replace(rows.End, func() {
			pl.Text("(")
			list(false, name)()
			pl.Text(") VALUES (")
			list(false, value)()
			pl.Text(")")
		})
	default:
		pl.insert(rows.End.End, addition, list(len(rows.Columns) > 0, name))
		for _, tuple := range rows.Tuples {
			pl.insert(tuple.End, addition, list(len(rows.Columns) > 0, value))
		}
	}
}
