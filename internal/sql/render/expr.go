package render

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// widestJoin keeps long ANDs and ORs balanced: SQLite limits an expression's depth to 1,000.
const widestJoin = 16

// Scope writes conditions about one mention of one table.
type Scope struct {
	w        *Writer
	source   int
	decision *cond.Decision
	alias    string
	// On PostgreSQL, opaque puts each typed value in a subquery, where the planner
	// cannot see it, and hidden reads it from the row that userValues wrote.
	opaque, hidden bool
}

// Condition writes the whole decision, fit for any statement. Like everything
// that Expr writes, it can stand beside AND or OR without further parentheses.
func (s Scope) Condition() { s.Expr(s.decision.Expr()) }

// Column returns a qualified, quoted column.
func (s Scope) Column(name string) string { return s.alias + "." + s.w.dialect.Quote(name) }

// KeyIs writes the test that the row's key is the caller's argument with this index.
func (s Scope) KeyIs(index int) {
	key := s.decision.Table.Key
	s.equals(s.Column(key.Name), key.Kind, func(bool) {
		s.w.around(s.w.dialect.Casts[key.Kind], func() { s.w.Arg(index) })
	})
}

// Expr writes a part of the scope's decision.
func (s Scope) Expr(e cond.Expr) {
	w := s.w
	switch e := e.(type) {
	case cond.Const:
		w.Text(map[cond.Const]string{true: "1 = 1", false: "1 = 0"}[e])
	case cond.And:
		s.join(" AND ", e)
	case cond.Or:
		s.join(" OR ", e)
	case cond.Not:
		s.not(e.Operand)
	case cond.HasBits:
		w.Text("(", s.Column(e.Column), " & ", strconv.FormatInt(e.Bits, 10), ") <> 0")
	case cond.Equals:
		s.equals(s.Column(e.Column), e.Value.Kind, func(asText bool) {
			if asText {
				s.value(e.Value, nil)
			} else {
				s.value(e.Value, e.Column)
			}
		})
	case cond.InGroups:
		s.inGroups(e)
	case cond.Among:
		s.inList(dialect.Fill(w.dialect.ExactOf, s.Column(e.Column)), e.Values)
	case cond.SQL:
		s.rule(e)
	case *cond.Granted:
		s.granted(e)
	default:
		// Decisions hold no Unknown, and writing "false" would allow under a NOT.
		panic(fmt.Sprintf("render: cannot write %T", e))
	}
}

func (s Scope) join(operator string, parts []cond.Expr) {
	s.w.Text("(")
	if half := len(parts) / 2; len(parts) > widestJoin {
		s.join(operator, parts[:half])
		s.w.Text(operator)
		s.join(operator, parts[half:])
	} else {
		for i, part := range parts {
			if i > 0 {
				s.w.Text(operator)
			}
			s.Expr(part)
		}
	}
	s.w.Text(")")
}

func (s Scope) not(operand cond.Expr) {
	if granted, ok := operand.(*cond.Granted); ok {
		s.w.Text("NOT ")
		s.granted(granted)
		return
	}
	s.w.Text("(")
	s.Expr(operand)
	s.w.Text(") IS NOT TRUE")
}

// equals writes a comparison that an index can serve and, where that one may be loose, an exact one as well.
func (s Scope) equals(column string, kind catalog.Kind, value func(asText bool)) {
	if kind != "" && (kind != catalog.Text || !s.w.dialect.LooseText) {
		s.w.Text(column, " = ")
		value(false)
		return
	}
	s.w.Text("(", column, " = ")
	value(false)
	s.w.Text(" AND ", dialect.Fill(s.w.dialect.ExactOf, column), " = ")
	value(true)
	s.w.Text(")")
}

func (s Scope) inGroups(e cond.InGroups) {
	column := s.Column(e.Column)
	if e.Mask == nil {
		s.inList(column, e.Groups)
		return
	}
	s.w.Text("(")
	s.inList(column, e.Groups)
	s.w.Text(" OR ", column, " > 0 AND ", column, " < ", strconv.FormatInt(int64(rowperm.FirstStoredGroup), 10), " AND (", column, " & ")
	s.value(e.Mask, nil)
	s.w.Text(") <> 0)")
}

func (s Scope) inList(expression string, list *cond.Value) {
	s.w.Text(expression)
	s.w.around(s.w.dialect.InList[list.Kind], func() { s.w.Text(s.parameter(list, nil)) })
}

// inIndexedList is inList for a column of integers or bytes. MySQL can search an
// index only for a list whose elements are parameters of their own.
func (s Scope) inIndexedList(column string, list *cond.Value) {
	if s.w.dialect.Name != sqldb.MySQL || list.Len() == 0 || list.Len() > cond.ShortList {
		s.inList(column, list)
		return
	}
	separator := " IN ("
	s.w.Text(column)
	for i := range list.Len() {
		s.w.Text(separator, s.element(list, i))
		separator = ", "
	}
	s.w.Text(")")
}

func (s Scope) rule(parts cond.SQL) {
	s.w.Text("(")
	for i, part := range parts {
		s.w.Text(part.Text)
		if part.Column != "" {
			s.w.Text(s.Column(part.Column))
		}
		if part.Value != nil {
			s.value(part.Value, &parts[i])
		}
	}
	s.w.Text(")")
}

// value writes a scalar. Use matters only for an untyped one.
func (s Scope) value(v *cond.Value, use any) {
	if v.Kind != "" {
		use = nil
	}
	s.w.around(s.w.dialect.Casts[v.Kind], func() { s.w.Text(s.parameter(v, use)) })
}

func (s Scope) parameter(v *cond.Value, use any) string {
	if v.SQL != "" {
		return v.SQL
	}
	index := slices.Index(s.decision.Values, v)
	if s.hidden && v.Kind != "" {
		return hiddenName(index)
	}
	placeholder := s.w.placeholder(ref{source: s.source, index: index, use: use})
	if s.opaque && v.Kind != "" && !v.Clock {
		return "(SELECT " + postgresCast(v, placeholder) + ")"
	}
	return placeholder
}

// element returns the parameter for one element of a short list.
func (s Scope) element(list *cond.Value, i int) string {
	return s.w.placeholder(ref{source: s.source, index: slices.Index(s.decision.Values, list), element: i + 1})
}
