package query

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/keyset"
	"github.com/rowperm/rowperm/sqldb"
)

const maxSorts = 16

// order sets the terms. It adds the key, and the organisation if need be, so that no two rows tie.
func (l *lister) order(sorts []Sort) error {
	if len(sorts) > maxSorts {
		return fault.New(rowperm.ErrLimit, "", "a listing sorts by at most %d terms", maxSorts)
	}
	table := l.Table
	unique := []string{table.Key.Name}
	if table.Tenant() && l.user.Org() == "" {
		unique = append(unique, table.Org.Name)
	}
	for _, column := range unique {
		if !slices.ContainsFunc(sorts, func(s Sort) bool { return s.Column == column }) {
			// One direction throughout lets one index serve the whole order.
			desc := len(sorts) > 0 && sorts[len(sorts)-1].Desc
			sorts = append(slices.Clip(sorts), Sort{Column: column, Desc: desc})
		}
	}
	l.sorts = sorts
	for _, s := range sorts {
		if (s.Column == "") == (s.SQL == "") {
			return fault.Invalid("a sort needs either a Column or SQL")
		}
		term := keyset.Term{SQL: "(" + s.SQL + ")", Desc: s.Desc, Type: l.dialect.Sorting.Other}
		if s.Column != "" {
			if err := catalog.CheckName("column", s.Column); err != nil {
				return err
			}
			term.SQL = l.Qualifier + "." + strings.ReplaceAll(l.dialect.Quote(s.Column), "?", "??")
		}
		if s.Column == table.Key.Name {
			term.NotNull, term.Type = table.StrictKey && !l.Joined, l.dialect.Sorting.Key
		}
		if l.isIntegerKey(s) {
			term.Type = dialect.SortType{}
		}
		l.terms = append(l.terms, term)
	}
	return nil
}

func (l *lister) isIntegerKey(s Sort) bool {
	return s.Column == l.Table.Key.Name && l.Table.Key.Kind == catalog.Int
}

// readTypes asks the database for the terms' types, if the dialect pages by them.
// They are not cached, since nothing tells the engine when a column is altered.
func (l *lister) readTypes(ctx context.Context) error {
	byType := l.dialect.Sorting.ByType
	if byType == nil || len(l.sorts) == 1 && l.isIntegerKey(l.sorts[0]) {
		return nil
	}
	rows, err := l.selectNoRows(ctx)
	if err != nil {
		return fault.Database(err)
	}
	defer rows.Close()
	typed, ok := rows.(interface {
		ColumnTypes() ([]*sql.ColumnType, error)
	})
	if !ok {
		return nil // An application's own sqldb.DB need not report types.
	}
	columns, err := typed.ColumnTypes()
	for i, column := range columns[:min(len(columns), len(l.terms))] {
		if sortType, listed := byType[column.DatabaseTypeName()]; listed {
			if l.sorts[i].Column == l.Table.Key.Name {
				sortType.Cut = "" // Only the whole key is unique.
			}
			l.terms[i].Type = sortType
		}
	}
	return fault.Database(err)
}

// selectNoRows returns an empty result that has a column for each term.
func (l *lister) selectNoRows(ctx context.Context) (sqldb.Rows, error) {
	var names, expressions []string
	for i, s := range l.sorts {
		if expressions = append(expressions, l.terms[i].SQL); s.Column != "" {
			names = append(names, l.dialect.Quote(s.Column))
		}
	}
	if len(names) == len(expressions) {
		// This holds none of the application's SQL and reads no row, so it needs no guard.
		return l.user.Store().DB.Query(ctx, "SELECT "+strings.Join(names, ", ")+" FROM "+l.Table.SQL+" LIMIT 0")
	}
	d := &draft{}
	d.add(l.Head)
	d.text(strings.Join(expressions, ", "), " ")
	l.from(d, keyset.Condition{})
	d.text(" LIMIT 0")
	return l.run(ctx, d)
}

func sortAlias(column int) string { return "listing_sort_" + strconv.Itoa(column) }

// sortColumns returns the columns that a page selects for its order, and the ORDER BY. They
// start with each term's value, which is followed by its exact form if the type has one.
func (l *lister) sortColumns() (columns, orderBy []string) {
	for _, term := range l.terms {
		if columns = append(columns, dialect.Fill(term.Type.Value, term.Sorted())); term.Type.Exact != "" {
			columns = append(columns, dialect.Fill(term.Type.Exact, term.SQL))
		}
	}
	for i, term := range l.terms {
		by := term.Sorted()
		if l.sorts[i].SQL != "" {
			// In an ORDER BY, the expression's names could mean the listing's own aliases, as they cannot in a WHERE.
			by, columns = sortAlias(len(columns)), append(columns, by)
		}
		if term.Desc {
			by += " DESC"
		}
		orderBy = append(orderBy, by)
	}
	return columns, orderBy
}

// cursor returns the cursor for the rows after the one that was scanned last.
func (l *lister) cursor(row *Row) (string, error) {
	position, columns := make([]any, len(l.terms)), row.sorted
	for i, term := range l.terms {
		if position[i], columns = columns[0], columns[1:]; term.Type.Exact == "" {
			continue
		}
		if columns[0] != nil && term.Type.Refusal != "" {
			return "", fault.Invalid("%s", term.Type.Refusal)
		}
		if columns[0] != nil {
			position[i] = keyset.Exact(fmt.Sprintf("%s", columns[0]))
		}
		columns = columns[1:]
	}
	return keyset.Encode(l.terms, position)
}
