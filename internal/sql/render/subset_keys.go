package render

import (
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// keyList is the subset for SQLite and MySQL: one indexed branch for each source
// lists keys, and the rows are then read from the table, so its columns keep their types.
func (s subset) keyList() {
	w := s.w
	join := "CROSS JOIN"
	if w.dialect.Name == sqldb.MySQL {
		join = "STRAIGHT_JOIN"
	}
	var branches []func()
	groups := s.groupTests()
	if w.dialect.Name == sqldb.SQLite && s.groups != nil && s.limitsBranches() && !s.ByKey {
		groups, branches = nil, s.smallOrLargeGroups()
	}
	for _, test := range append(groups, s.otherTests()...) {
		branches = append(branches, s.keyBranch(s.limit, func() {
			w.Text(" FROM ", s.table())
			s.where()
			w.Text(" AND ")
			test()
		}))
	}
	shared := s
	if s.ByKey && s.decision.Table.Key.Kind == catalog.Int {
		// The grants are then sorted first, and only a page of rows is looked up.
		shared.Order = func() { w.Text("rowperm_shared.rowperm_key", s.direction()) }
	}
	branches = append(branches, shared.keyBranch(s.limit, func() { s.fromSharedRows(join) }))

	w.Text("(SELECT ", s.alias, ".* FROM (")
	w.separated(" UNION ", branches)
	w.Text(") AS rowperm_keys ", join, " ", s.table(), " ON ")
	s.equals(s.key(), s.decision.Table.Key.Kind, func(bool) { w.Text("rowperm_key") })
	w.Text(" WHERE ")
	s.Expr(s.orgGate())
	if !s.limitsBranches() {
		w.Text(" AND ")
		s.notDenied()
	}
	w.Text(")")
}

// limitsBranches is false if the limit would be a sum, which MySQL cannot take.
func (s subset) limitsBranches() bool { return s.Order != nil && (s.Rows > 0 || s.Offset == nil) }

func (s subset) limit() {
	if s.Rows > 0 {
		s.w.Text(strconv.FormatInt(s.Rows, 10))
	} else {
		s.Limit()
	}
}

func (s subset) selectKey() {
	key := s.key()
	if s.decision.Table.Key.Kind != catalog.Int {
		key = dialect.Fill(s.w.dialect.ExactOf, key) // The UNION must not merge keys that differ in case.
	}
	s.w.Text("SELECT ", key, " AS rowperm_key")
}

func (s subset) keyBranch(limit, from func()) func() {
	w := s.w
	return func() {
		if !s.limitsBranches() {
			s.selectKey()
			from()
			return
		}
		if w.dialect.Name == sqldb.SQLite {
			w.Text("SELECT * FROM ")
		}
		w.Text("(")
		s.selectKey()
		from()
		// A branch stops early, so its few probes cost less than asking whether there is any deny.
		w.Text(" AND NOT ")
		s.granted(s.deny)
		w.Text(" ORDER BY ")
		s.Order()
		w.Text(" LIMIT ")
		limit()
		w.Text(")")
	}
}

// smallOrLargeGroups returns two branches, of which a limit of 0 turns one off. SQLite
// cannot tell a small group from a large one, so it would sort all of a large
// one, or walk the whole order in search of a small one.
func (s subset) smallOrLargeGroups() []func() {
	w := s.w
	from := func() {
		w.Text(" FROM ", s.table())
		s.where()
		w.Text(" AND ")
	}
	ifLarge := func() {
		w.Text("CASE WHEN EXISTS (SELECT 1 FROM (SELECT 1 FROM ", s.table(), " WHERE ")
		s.Expr(s.orgGate())
		w.Text(" AND ")
		s.groupRows()
		w.Text(" LIMIT 1 OFFSET ", denseRows, ")) THEN ")
	}
	small := func() {
		w.Text("SELECT * FROM (")
		s.selectKey()
		from()
		s.groupRows()
		w.Text(" AND ")
		s.notDenied()
		w.Text(" LIMIT ")
		ifLarge()
		w.Text("0 ELSE -1 END)")
	}
	return []func(){small, s.keyBranch(func() {
		ifLarge()
		s.limit()
		w.Text(" ELSE 0 END")
	}, func() {
		from()
		s.inList("+"+s.group(), s.groups.Groups) // The plus keeps SQLite off the group's index.
		w.Text(" AND ", GroupReadable(s.mode()))
	})}
}

func (s subset) groupTests() (tests []func()) {
	if s.groupsOneByOne() {
		for i := range s.groups.Groups.Len() {
			tests = append(tests, func() {
				s.w.Text(s.group(), " = ", s.element(s.groups.Groups, i), " AND ", GroupReadable(s.mode()))
			})
		}
	} else if s.groups != nil {
		tests = append(tests, s.groupRows)
	}
	return tests
}

func (s subset) otherTests() (tests []func()) {
	if s.owner != nil {
		tests = append(tests, s.ownedRows)
	}
	switch {
	case s.w.dialect.Name == sqldb.MySQL:
		tests = append(tests, s.openRanges()...)
	case s.other || s.hasMask():
		tests = append(tests, s.openRows)
	}
	for _, rule := range s.rules {
		tests = append(tests, func() { s.Expr(rule) })
	}
	return tests
}

// openRanges finds the open rows without a partial index, which MySQL lacks: by the
// ranges of modes that have the bit, and the ranges of groups that lie between single bits.
func (s subset) openRanges() (tests []func()) {
	between := func(column string, low, high int64) {
		s.w.Text(" OR ", column, " BETWEEN ", strconv.FormatInt(low, 10), " AND ", strconv.FormatInt(high, 10))
	}
	if s.other {
		tests = append(tests, func() {
			const bit, modes = int64(rowperm.OtherRead), 0o1000
			s.w.Text("(", s.mode(), " < 0 OR ", s.mode(), " >= ", strconv.Itoa(modes))
			for low := bit; low < modes; low += 2 * bit {
				between(s.mode(), low, low+bit-1)
			}
			s.w.Text(") AND ")
			s.Expr(cond.HasBits{Column: s.decision.Table.Mode, Bits: bit})
		})
	}
	if s.hasMask() {
		tests = append(tests, func() {
			s.w.Text("(1 = 0")
			for bit := int64(2); bit < int64(rowperm.FirstStoredGroup); bit *= 2 {
				between(s.group(), bit+1, 2*bit-1)
			}
			s.w.Text(") AND ", GroupReadable(s.mode()), " AND ")
			s.overlapsMask()
		})
	}
	return tests
}
