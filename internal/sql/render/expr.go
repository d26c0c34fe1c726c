package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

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
	// cannot see it, and hidden reads it from the row that userRow wrote.
	opaque, hidden bool
	// opaqueSubjects is opaque for lists of texts alone.
	opaqueSubjects bool
	// textual compares a rule's column only as text, which no index serves but which fits a column of any type.
	textual bool
}

// Condition writes the whole decision, word for word as the tree has it. Like
// every form here, it can stand beside AND or OR without further parentheses.
func (s Scope) Condition() { s.Expr(s.decision.Expr()) }

// Column returns a qualified, quoted column.
func (s Scope) Column(name string) string { return s.alias + "." + s.w.dialect.Quote(name) }

func (s Scope) key() string   { return s.Column(s.decision.Table.Key.Name) }
func (s Scope) mode() string  { return s.Column(s.decision.Table.Mode) }
func (s Scope) group() string { return s.Column(s.decision.Table.Group) }
func (s Scope) table() string { return s.decision.Table.SQL + " AS " + s.alias }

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
			switch {
			case asText:
				s.value(e.Value, nil)
			case s.opaque && e.Value.Kind == "":
				// This hides the value from the planner, and still gives it the column's type.
				w.Text("COALESCE((SELECT ", ownAlias, ".", w.dialect.Quote(e.Column), " FROM ", s.decision.Table.SQL, " AS ", ownAlias, " WHERE 1 = 0), ")
				s.value(e.Value, e.Column)
				w.Text(")")
			default:
				s.value(e.Value, e.Column)
			}
		})
	case cond.InGroups:
		s.inGroups(e)
	case cond.Among:
		s.among(e)
	case cond.SQL:
		s.rule(e)
	case *cond.Granted:
		s.granted(e)
	default:
		// Decisions hold no Unknown, and writing "false" would allow under a NOT.
		panic(fmt.Sprintf("render: cannot write %T", e))
	}
}

// before writes a test and an AND, unless the test always passes.
func (s Scope) before(e cond.Expr) {
	if !cond.Is(e, cond.True) {
		s.Expr(e)
		s.w.Text(" AND ")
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
	s.w.Text("(")
	if kind != "" || !s.textual {
		s.w.Text(column, " = ")
		value(false)
		s.w.Text(" AND ")
	}
	s.w.Text(s.w.dialect.Stored("", column), " = ")
	value(true)
	s.w.Text(")")
}

func (s Scope) among(e cond.Among) {
	d, column := s.w.dialect, s.Column(e.Column)
	s.w.Text("(")
	if d.OwnCollation != "" {
		// An index is in the column's own collation, which may be loose.
		s.w.Text(dialect.Fill(d.ExactOf, column))
		s.inEncodedList(e.Values)
		s.w.Text(" AND ")
	}
	s.w.Text(d.Stored("", column))
	s.inEncodedList(e.Values)
	s.w.Text(")")
}

func (s Scope) inGroups(e cond.InGroups) {
	column := s.Column(e.Column)
	listed := dialect.Fill(s.w.dialect.BeforeIn, column)
	if e.Mask == nil {
		s.inList(listed, e.Groups)
		return
	}
	s.w.Text("(")
	if !e.OnlyMask() {
		s.inList(listed, e.Groups)
		s.w.Text(" OR ")
	}
	s.overlapsMask(e.Mask, column)
	s.w.Text(" AND ", column, " BETWEEN 1 AND ", strconv.FormatInt(int64(rowperm.FirstStoredGroup)-1, 10), ")")
}

func (s Scope) overlapsMask(mask *cond.Value, column string) {
	s.w.Text("(", column, " & ")
	s.value(mask, nil)
	s.w.Text(") <> 0")
}

// inList tests against a list. PostgreSQL is quickest with an array, which also keeps the text short.
func (s Scope) inList(expression string, list *cond.Value) {
	if s.w.dialect.Name != sqldb.Postgres {
		s.inElements(expression, list)
		return
	}
	s.w.Text(expression)
	s.inEncodedList(list)
}

// inElements binds the elements of a short list one by one. MySQL can search an index only for such a list.
// PostgreSQL takes an array that it cannot see to have ten, and so may never settle on a generic plan.
func (s Scope) inElements(expression string, list *cond.Value) {
	s.w.Text(expression)
	if s.isOpaque(list) || list.Len() == 0 || list.Len() > cond.ShortList {
		s.inEncodedList(list)
		return
	}
	separator := " IN ("
	for i := range list.Len() {
		s.w.Text(separator, s.w.placeholder(ref{source: s.source, index: slices.Index(s.decision.Values, list), element: i + 1}))
		separator = ", "
	}
	s.w.Text(")")
}

func (s Scope) inEncodedList(list *cond.Value) {
	s.w.around(s.w.dialect.InList[list.Kind], func() { s.w.Text(s.parameter(list, nil)) })
}

func (s Scope) rule(parts cond.SQL) {
	around := ""
	// Our own subqueries have no join, and may need the rule bare to use an index.
	if s.alias != ownAlias && slices.ContainsFunc(parts, func(p cond.Part) bool { return strings.Contains(strings.ToLower(p.Text), "select") }) {
		around = s.w.dialect.AroundRule
	}
	s.w.around(around, func() { s.ruleText(parts) })
}

func (s Scope) ruleText(parts cond.SQL) {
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
	cast := s.w.dialect.Casts[v.Kind]
	if s.isOpaque(v) && v.SQL == "" && !v.List {
		cast = "" // Its subquery has one.
	}
	s.w.around(cast, func() { s.w.Text(s.parameter(v, use)) })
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
	if s.isOpaque(v) {
		return "(SELECT " + postgresCast(v, placeholder) + ")"
	}
	return placeholder
}

func (s Scope) isOpaque(v *cond.Value) bool {
	return s.opaque && v.Kind != "" && !v.Clock ||
		s.opaqueSubjects && v.List && v.Kind == catalog.Text && s.w.dialect.Name == sqldb.Postgres
}

func hiddenName(index int) string { return "rowperm_value" + strconv.Itoa(index) }

func postgresCast(v *cond.Value, placeholder string) string {
	name := map[catalog.Kind]string{catalog.Int: "bigint", catalog.UUID: "uuid", catalog.Text: "text"}[v.Kind]
	if v.List {
		name += "[]"
	}
	return "CAST(" + placeholder + " AS " + name + ")"
}
