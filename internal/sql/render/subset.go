package render

import (
	"slices"
	"strconv"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/sqldb"
)

// Selection says which of a table's rows a SELECT can use. Its functions write
// parts of that statement, and may be called many times.
type Selection struct {
	// Where is nil if there is no condition.
	Where func()
	// Order, Limit and Offset are nil if the statement reads every row that passes.
	Order, Limit, Offset func()
	// Rows is the limit plus the offset, if both are literals.
	Rows int64
	// ByKey says that the order starts with the key, and Desc that it does so downwards.
	ByKey, Desc bool
	// KeyBounds each write a test from Where, such as "> $1", that follows the key.
	KeyBounds []func()
}

// HasSubset reports whether [Scope.Subset] can write the decision, and would gain by it.
func (s Scope) HasSubset() bool {
	src, table := sourcesOf(s.decision), s.decision.Table
	if s.decision.Action.Name != catalog.Read || src.allow == nil || src.deny == nil {
		return false
	}
	switch s.w.dialect.Name {
	case sqldb.Postgres:
		return true
	case sqldb.MySQL:
		// Each branch binds the lists again, and a statement must fit max_allowed_packet.
		if slices.ContainsFunc(s.decision.Values, func(v *cond.Value) bool { return v.Len() > cond.LongList }) {
			return false
		}
		// Grants hold other keys as bytes, which cannot be looked up in every column.
		return table.StrictKey && table.Key.Kind == catalog.Int
	default:
		return table.StrictKey
	}
}

// Subset writes a subquery to stand in for the table. It has only rows that
// pass the decision, and at least those that the selection needs. The statement
// must still apply its own WHERE, ORDER BY and LIMIT.
func (s Scope) Subset(selection Selection) {
	sub := subset{s.shaped(), selection}
	if s.w.dialect.Name == sqldb.Postgres {
		sub.postgres()
	} else {
		sub.keyList()
	}
}

type subset struct {
	shaped
	Selection
}

func (s subset) table() string { return s.decision.Table.SQL + " AS " + s.alias }

// where writes a WHERE with the tests that every branch makes.
func (s subset) where() {
	s.w.Text(" WHERE ")
	s.Expr(s.common)
	if s.Where != nil {
		s.w.Text(" AND (")
		s.Where()
		s.w.Text(")")
	}
}

func (s subset) direction() string {
	if s.Desc {
		return " DESC"
	}
	return ""
}

// groupsOneByOne reports whether each of the user's groups can have a branch, which is then in key order.
func (s subset) groupsOneByOne() bool {
	return s.ByKey && s.groups != nil && s.groups.Groups.Len() <= cond.ShortList
}

// keyBounds narrows a scan of grants: a planner carries only equalities over a join.
func (s subset) keyBounds() {
	if s.decision.Table.Key.Kind == catalog.Text {
		return // The two columns may sort differently.
	}
	for _, bound := range s.KeyBounds {
		s.w.Text(" AND ", s.grantKey(), " ")
		bound()
	}
}

// fromSharedRows writes the FROM and WHERE of the rows that object grants allow,
// each once. Join is the dialect's word for starting from the grants.
func (s subset) fromSharedRows(join string) {
	w, cases := s.w, s.allow.Cases
	flag := func(i int) string { return "rowperm_case" + strconv.Itoa(i) }
	w.Text(" FROM (SELECT ", s.grantKey(), " AS rowperm_key, MAX(CASE")
	for _, c := range cases {
		w.Text(" WHEN ")
		s.caseSubject(c)
		w.Text(" THEN 0")
	}
	w.Text(" WHEN 1 = 1 THEN 1 END) AS rowperm_plain")
	for i, c := range cases {
		w.Text(", MAX(CASE WHEN ")
		s.caseSubject(c)
		w.Text(" THEN 1 END) AS ", flag(i))
	}
	s.fromUsersGrants(s.allow)
	s.preferSubjectIndex()
	w.Text(" GROUP BY ", s.grantKey(), " ORDER BY 1) AS rowperm_shared ", join, " ", s.table(), " ON ")
	s.equals(s.key(), s.decision.Table.Key.Kind, func(bool) { w.Text("rowperm_key") })
	s.where()
	w.Text(" AND (rowperm_plain = 1")
	for i, c := range cases {
		w.Text(" OR ", flag(i), " = 1 AND ")
		s.Expr(c.When)
	}
	w.Text(")")
}
