package query

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/keyset"
	"github.com/rowperm/rowperm/sqldb"
)

const maxSorts = 16

// order sets the terms: those asked for, then whatever makes each row's position unique.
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
	for _, s := range sorts {
		if (s.Column == "") == (s.SQL == "") {
			return fault.Invalid("a sort needs either a Column or SQL")
		}
		isKey := s.Column == table.Key.Name
		term := keyset.Term{
			SQL: "(" + s.SQL + ")", Desc: s.Desc,
			NullsLast: s.Desc != (l.dialect.Name == sqldb.Postgres),
			NotNull:   isKey && table.StrictKey && !l.Joined,
		}
		if s.Column != "" {
			if err := catalog.CheckName("column", s.Column); err != nil {
				return err
			}
			term.SQL = l.Qualifier + "." + strings.ReplaceAll(l.dialect.Quote(s.Column), "?", "??")
		}
		l.terms = append(l.terms, term)
		l.exact = append(l.exact, l.exactly(term.SQL, isKey && table.Key.Kind == catalog.Int))
	}
	return nil
}

// exactly selects a value in a form that compares equal to it when bound as a parameter.
func (l *lister) exactly(expression string, integer bool) string {
	switch {
	case l.dialect.Name == sqldb.SQLite:
		// The plus hides the declared type, from which a driver would parse a time.
		return "+" + expression
	case l.dialect.Name == sqldb.Postgres && !integer:
		return dialect.Fill(l.dialect.TextOf, expression)
	}
	return expression
}
