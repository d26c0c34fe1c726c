package render

import (
	"math"
	"strconv"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
)

// noLimit changes no result. The planner, which cannot see that it is NULL, takes
// it to leave a tenth of the rows and the cost. Costs are reckoned for the user
// who sees most, and above jit_above_cost every user would wait for a compiler.
const noLimit = " LIMIT rowperm_null"

// postgres writes one row that holds the user's values, joined to the rows that
// they allow. The planner cannot see the values there, so one plan serves all
// users, and it stops planning each execution.
//
// Object denies are applied once, at the top. A branch therefore takes one more
// row for each deny that the user has: rowperm_take in all.
func (s subset) postgres() {
	w, strict := s.w, s.decision.Table.StrictKey
	walks := s.Order != nil && !s.ByKey && strict
	w.Text("(SELECT ", s.alias, ".* FROM (SELECT count(*) AS rowperm_denies, CAST(NULL AS bigint) AS rowperm_null")
	s.userValues()
	if walks {
		s.probes()
	}
	w.Text(fromGrants)
	s.opaque = true
	s.grantFilter(s.deny)
	w.Text(") AS rowperm_user, LATERAL (")

	s.hidden = true
	switch {
	case walks:
		s.walkOrGather()
	case s.ByKey && strict:
		s.merge()
	default:
		s.gather()
	}
	w.Text(") AS ", s.alias, " WHERE rowperm_denies = 0 OR NOT ")
	s.granted(s.deny)
	w.Text(" LIMIT (SELECT CAST(NULL AS bigint)))")
}

func hiddenName(index int) string { return "rowperm_value" + strconv.Itoa(index) }

func postgresCast(v *cond.Value, placeholder string) string {
	name := map[catalog.Kind]string{catalog.Int: "bigint", catalog.UUID: "uuid", catalog.Text: "text"}[v.Kind]
	if v.List {
		name += "[]"
	}
	return "CAST(" + placeholder + " AS " + name + ")"
}

func (s subset) userValues() {
	w := s.w
	for i, v := range s.decision.Values {
		// An untyped value takes its type from the place where it is used.
		if v.Kind != "" {
			w.Text(", ", postgresCast(v, s.parameter(v, nil)), " AS ", hiddenName(i))
		}
	}
	w.Text(", ", strconv.FormatInt(math.MinInt64, 10), " AS rowperm_least, ", strconv.FormatInt(math.MaxInt64, 10), " AS rowperm_greatest")
	if s.Order == nil {
		return
	}
	if w.Text(", count(*) + "); s.Rows > 0 {
		w.Text(strconv.FormatInt(s.Rows, 10), " AS rowperm_take")
		return
	}
	// LEAST keeps the sum from overflowing, and turns a NULL limit into a very large one.
	const most = ", 1000000000000)"
	w.Text("LEAST(CAST(")
	s.Limit()
	if w.Text(" AS bigint)", most); s.Offset != nil {
		w.Text(" + LEAST(COALESCE(CAST(")
		s.Offset()
		w.Text(" AS bigint), 0)", most)
	}
	w.Text(" AS rowperm_take")
}

// gather reads every allowed row: one bitmap scan, and then the rows that only a grant allows.
func (s subset) gather() {
	w := s.w
	// The planner takes a range between unknown ends to be narrow. Otherwise a
	// table with few owners or groups would be scanned for every user.
	tests := s.unsharedTests(func() {
		owner := s.parameter(s.owner, nil)
		s.ownedRows()
		w.Text(" AND ", s.Column(s.decision.Table.Owner.Name), " BETWEEN ", owner, " AND ", owner)
	}, func() {
		s.groupRows()
		w.Text(" AND ", s.group(), " BETWEEN rowperm_least AND rowperm_greatest")
	})
	w.Text("SELECT * FROM ((SELECT * FROM ", s.table())
	s.where()
	w.Text(" AND ")
	if s.decision.Table.StrictKey {
		w.anyOf(tests)
	} else {
		s.plainBranch()
	}
	w.Text(") UNION ALL SELECT ", s.alias, ".*")
	s.fromSharedRows("JOIN")
	if s.decision.Table.Remote {
		w.Text(" AND ")
		s.keyIsListed()
	}
	w.Text(" AND (")
	s.Expr(s.unshared)
	w.Text(") IS NOT TRUE) AS ", s.alias, noLimit)
}

// plainBranch is for views and foreign tables, whose server can run all of it.
func (s subset) plainBranch() {
	s.w.anyOf(s.unsharedTests(s.ownedRows, s.groupRows))
	if s.Order != nil {
		s.w.Text(" ORDER BY ")
		s.Order()
		s.w.Text(" LIMIT rowperm_take")
	}
}
