package render

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
)

// Page is a SELECT of one table's rows in key order. Its functions write parts
// of that statement, and may be called many times.
type Page struct {
	// Columns lists all that the statement reads of a row. It is nil for "*".
	Columns []string
	Desc    bool
	// Bounds are the whole WHERE. Each writes a test that follows the key, such as "> $1".
	Bounds []func()
	// Offset is nil if there is none.
	Limit, Offset func()
}

// Merge writes a subquery to stand in for the table, on PostgreSQL. It has only
// allowed rows, and at least those of the page. The statement must still apply its
// own WHERE, ORDER BY and LIMIT. The key must be unique.
//
// Each source of access is a branch in key order, which is read only as far as the
// page needs. Object denies are applied once, at the top, so a branch takes one more
// row for each deny that the user has: rowperm_take in all.
func (s Scope) Merge(page Page) {
	w, m := s.w, merge{s.sorted(), page, "*"}
	if page.Columns != nil {
		names := slices.Concat(page.Columns, Columns(s.decision))
		slices.Sort(names)
		names = slices.Compact(names)
		for i, name := range names {
			names[i] = w.dialect.Quote(name)
		}
		m.columns = strings.Join(names, ", ")
	}
	w.Text("(SELECT ", s.alias, ".* FROM (")
	m.userRow()
	m.hidden = true
	w.Text(") AS rowperm_user, LATERAL (SELECT DISTINCT ON (", s.key(), ") * FROM (")
	w.separated(" UNION ALL ", m.branches()...)
	w.Text(") AS ", s.alias, m.byKey(), " LIMIT rowperm_take) AS ", s.alias, " WHERE rowperm_denies = 0 OR NOT ")
	m.granted(m.deny)
	// This limit changes no result. The planner takes it to leave a tenth of the cost, which keeps JIT away.
	w.Text(" LIMIT (SELECT CAST(NULL AS bigint)))")
}

type merge struct {
	sources
	Page
	columns string
}

// userRow selects the user's values. The planner cannot see them there, so one plan serves all users.
func (m merge) userRow() {
	w := m.w
	w.Text("SELECT count(*) AS rowperm_denies, CAST(NULL AS bigint) AS rowperm_null")
	for i, v := range m.decision.Values {
		// An untyped value takes its type from the place where it is used.
		if v.Kind != "" {
			w.Text(", ", postgresCast(v, m.parameter(v, nil)), " AS ", hiddenName(i))
		}
	}
	// LEAST keeps the sum from overflowing, and turns a NULL limit into a very large one.
	const most = ", 1000000000000)"
	w.Text(", count(*) + LEAST(CAST(")
	m.Limit()
	if w.Text(" AS bigint)", most); m.Offset != nil {
		w.Text(" + LEAST(COALESCE(CAST(")
		m.Offset()
		w.Text(" AS bigint), 0)", most)
	}
	w.Text(" AS rowperm_take")
	m.opaque = true
	m.fromUsersGrants(m.deny)
}

func (m merge) branches() (branches []func()) {
	inKeyOrder := func(test func()) {
		branches = append(branches, func() {
			m.rowsWhere()
			test()
			m.w.Text(m.byKey(), " LIMIT rowperm_take)")
		})
	}
	if m.owner != nil {
		branches = append(branches, func() {
			m.runOf(m.Column(m.decision.Table.Owner.Name), m.parameter(m.owner, nil), func() { m.Expr(m.owned) })
		})
	}
	if m.groups != nil {
		branches = append(branches, m.groupRuns()...)
	}
	if m.other || m.hasMask() {
		inKeyOrder(m.openRows)
	}
	for _, rule := range m.rules {
		inKeyOrder(func() { m.Expr(rule) })
	}
	return append(branches, m.grantRuns)
}

// rowsWhere opens a subquery of the table, and leaves its WHERE ready for one more test.
func (m merge) rowsWhere() {
	m.w.Text("(SELECT ", m.columns, " FROM ", m.table(), " WHERE ")
	m.before(m.common)
	m.bounds(m.key())
}

func (m merge) bounds(column string) {
	for _, bound := range m.Bounds {
		m.w.Text(column, " ")
		bound()
		m.w.Text(" AND ")
	}
}

func (m merge) direction() string {
	if m.Desc {
		return " DESC"
	}
	return ""
}

func (m merge) byKey() string { return " ORDER BY " + m.key() + m.direction() }

// runOf reads the rows that have one value in an indexed column. Given a plain
// equality, the planner may walk the primary key instead, hoping to meet them soon.
// So the inner query asks for an order that only our index has, and the outer
// one tells the planner that this is the key's order after all.
func (m merge) runOf(column, value string, test func()) {
	m.w.Text("(SELECT * FROM ")
	m.rowsWhere()
	m.w.Text(column, " = ANY(ARRAY[", value, "]) AND ")
	test()
	m.w.Text(" ORDER BY ", column, m.direction(), ", ", m.key(), m.direction(), " LIMIT rowperm_take) AS ", m.alias,
		" WHERE ", column, " = ", value, m.byKey(), ")")
}

func (m merge) groupRuns() (branches []func()) {
	readable := func() { m.w.Text(GroupReadable(m.mode())) }
	groups := m.parameter(m.groups.Groups, nil)
	if m.groups.Groups.Len() > cond.ShortList {
		return []func(){func() {
			m.w.Text("(SELECT ", m.alias, ".* FROM unnest(", groups, ") AS rowperm_group, LATERAL ")
			m.runOf(m.group(), "rowperm_group", readable)
			m.w.Text(" AS ", m.alias, m.byKey(), ")")
		}}
	}
	for i := range m.groups.Groups.Len() {
		branches = append(branches, func() { m.runOf(m.group(), groups+"["+strconv.Itoa(i+1)+"]", readable) })
	}
	return branches
}

// grantRuns takes a page of shared rows for each subject and organisation, since only those are in key order.
func (m merge) grantRuns() {
	w, e := m.w, m.allow
	w.Text("(SELECT ", m.alias, ".* FROM (SELECT unnest(", m.parameter(e.Subjects, nil), ") AS rowperm_subject LIMIT rowperm_null) AS rowperm_subjects, ")
	twoOrgs := e.Org != nil && !e.Table.Tenant()
	if twoOrgs {
		w.Text("(VALUES (''), (", m.parameter(e.Org, nil), ")) AS rowperm_orgs (rowperm_org), ")
	}
	w.Text("LATERAL (SELECT ", m.alias, ".* FROM ")
	m.rowsWhere()
	w.Text("TRUE) AS ", m.alias, ", LATERAL (SELECT FROM ", m.grantsTable(), " WHERE ", m.grantKey(), " = ", m.key(), " AND ")
	if m.decision.Table.Key.Kind != catalog.Text { // Two text columns may sort differently.
		m.bounds(m.grantKey()) // The planner carries only equalities over a join.
	}
	m.grantInForce(e)
	m.grantHasKey()
	if w.Text(" AND effect = 'allow' AND subject = rowperm_subject"); twoOrgs {
		w.Text(" AND org = rowperm_org")
	}
	m.grantCases(e)
	w.Text(") AS rowperm_g", m.byKey(), " LIMIT rowperm_take) AS ", m.alias, m.byKey(), ")")
}

// Columns lists the columns of the row that a decision reads. Some are listed more than once.
func Columns(d *cond.Decision) []string { return appendColumns([]string{d.Table.Key.Name}, d.Expr()) }

func appendColumns(names []string, parts ...cond.Expr) []string {
	for _, e := range parts {
		switch e := e.(type) {
		case cond.And:
			names = appendColumns(names, e...)
		case cond.Or:
			names = appendColumns(names, e...)
		case cond.Not:
			names = appendColumns(names, e.Operand)
		case cond.HasBits:
			names = append(names, e.Column)
		case cond.Equals:
			names = append(names, e.Column)
		case cond.InGroups:
			names = append(names, e.Column)
		case cond.Among:
			names = append(names, e.Column)
		case cond.SQL:
			for _, part := range e {
				if part.Column != "" {
					names = append(names, part.Column)
				}
			}
		case *cond.Granted:
			for _, c := range e.Cases {
				names = appendColumns(names, c.When)
			}
		}
	}
	return names
}
