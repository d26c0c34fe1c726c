package render

import (
	"math"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// A candidate is a row that some source of access leads to through an index.
// Every allowed row is one, so testing for candidates as well changes no answer.

// ownAlias names the table inside a subquery of ours.
const ownAlias = "rowperm_t"

// CanGather reports whether the decision can be written in the form [cond.Gather].
func CanGather(d *dialect.Dialect, decision *cond.Decision) bool {
	table := decision.Table
	// MySQL's grants hold other keys as bytes, which cannot be looked up in every column.
	return decision.Action.Name == catalog.Read && table.StrictKey && (d.Name != sqldb.MySQL || table.Key.Kind == catalog.Int) &&
		slices.ContainsFunc(cond.Alternatives(decision.Allow), isGranted) && slices.ContainsFunc(cond.Alternatives(decision.Deny), isGranted)
}

// Indexing says whether the application's indexes lead to the rows that rules allow.
type Indexing uint8

// From worst to best. Only the database can tell whether an index serves a SQL rule.
const (
	Unindexed Indexing = iota
	MaybeIndexed
	Indexed
)

// RuleIndexing judges all the rules that give access, given the table's indexed columns.
func RuleIndexing(decision *cond.Decision, indexed []string) Indexing {
	return indexing(cond.Or(Scope{decision: decision}.sorted().rules), indexed)
}

func indexing(e cond.Expr, indexed []string) (result Indexing) {
	switch e := e.(type) {
	case cond.And:
		for _, part := range e {
			result = max(result, indexing(part, indexed))
		}
	case cond.Or:
		result = Indexed
		for _, part := range e {
			result = min(result, indexing(part, indexed))
		}
	case cond.Equals:
		if slices.Contains(indexed, e.Column) {
			result = Indexed
		}
	case cond.Among:
		// The column is compared as text, which its index may not hold.
		if slices.Contains(indexed, e.Column) {
			result = MaybeIndexed
		}
	case cond.SQL, cond.InGroups:
		result = MaybeIndexed
	}
	return result
}

func isGranted(e cond.Expr) bool {
	_, ok := e.(*cond.Granted)
	return ok
}

func (s sources) isCandidate() {
	w := s.w
	sharedKeys := func() {
		w.Text("SELECT ", s.grantKey())
		s.fromUsersAllows()
	}
	// Only PostgreSQL combines indexes for an OR that has a subquery.
	s.opaque = w.dialect.Name == sqldb.Postgres
	if s.opaque && (s.decision.Table.Remote || s.decision.Form != cond.Union) {
		// If the indexes do not settle the OR, it is tested on each row, which searches the array anew for each shared one.
		w.anyOf(append(s.indexedTests(!s.decision.Table.Remote), func() {
			if len(s.rules) > 0 && !s.decision.Table.Remote {
				// A rule's index may not serve. Every row is then tested, and the array must not be searched for each.
				s.grantsMayMatter()
				w.Text(" AND ")
			}
			w.Text(s.key(), " = ANY(ARRAY(")
			sharedKeys()
			w.Text("))")
		})...)
		return
	}
	list, union := " IN (SELECT rowperm_key FROM (%s) AS rowperm_keys)", " UNION "
	if s.opaque {
		// The planner takes any array to be short, and so starts from these keys. In order, they share the pages of an index.
		list, union = " IN (SELECT DISTINCT unnest(ARRAY(%s)) AS rowperm_keys ORDER BY 1)", " UNION ALL "
	}
	w.Text(s.key())
	w.around(list, func() { w.separated(union, append(s.unsharedKeys(), sharedKeys)...) })
}

// fromUsersAllows keeps PostgreSQL on the index of subjects. If a few subjects
// hold most grants, it would otherwise scan them all for everybody.
func (s sources) fromUsersAllows() {
	s.fromUsersGrants(s.allow)
	s.subjectsSeemRare()
}

// subjectsSeemRare relies on each kind of subject starting with a small letter before z.
func (s sources) subjectsSeemRare() {
	s.opaque = s.w.dialect.Name == sqldb.Postgres
	s.seemsRare("subject", "(SELECT CAST('a' AS text))", "(SELECT CAST('z' AS text))")
}

// unsharedKeys returns a SELECT of keys for each source but the object grants.
func (s sources) unsharedKeys() []func() {
	s.alias = ownAlias
	selects := []func(){func() { s.w.Text("SELECT ", s.key(), " AS rowperm_key FROM ", s.table(), " WHERE 1 = 0") }}
	for i, test := range s.indexedTests(false) {
		selects = append(selects[:i], func() {
			s.w.Text("SELECT ", s.key(), " AS rowperm_key FROM ", s.table(), " WHERE ")
			s.before(s.orgGate())
			test()
		})
	}
	return selects
}

// indexedTests returns the tests whose OR is unshared, each in the words of its index.
// With onlyIndexed they leave out what rowperm's indexes do not hold, and so may pass more rows.
func (s sources) indexedTests(onlyIndexed bool) (tests []func()) {
	switch {
	case s.w.dialect.Name == sqldb.MySQL:
		tests = s.openRanges()
	case !s.other && !s.hasMask():
	case onlyIndexed:
		// The test of the key keeps this OR apart from the one around it.
		tests = append(tests, func() { s.w.Text(Open(s.mode(), s.group()), " AND ", s.key(), " IS NOT NULL") })
	default:
		tests = append(tests, s.openRows)
	}
	if onlyIndexed {
		s.owned = cond.True
	}
	if s.groups != nil {
		tests = append(tests, func() {
			s.inList(s.group(), s.groups.Groups)
			s.w.Text(" AND ", GroupReadable(s.mode()))
			s.seemsRare(s.group(), "(SELECT 0)", "(SELECT "+strconv.FormatInt(math.MaxInt64, 10)+")")
		})
	}
	if s.owner != nil {
		tests = append(tests, func() {
			s.Expr(cond.All(cond.Equals{Column: s.decision.Table.Owner.Name, Value: s.owner}, s.owned))
			if s.opaque {
				id := s.parameter(s.owner, nil)
				s.seemsRare(s.Column(s.decision.Table.Owner.Name), id, id)
			}
		})
	}
	for _, rule := range s.rules {
		tests = append(tests, func() { s.candidatesOf(rule) })
	}
	return tests
}

// candidatesOf passes at least the rows that a rule does. For a shard
// it leaves out the comparisons byte by byte, which postgres_fdw cannot send.
func (s Scope) candidatesOf(rule cond.Expr) {
	if !s.decision.Table.Remote {
		s.Expr(rule)
		return
	}
	join := func(operator string, parts []cond.Expr) {
		tests := make([]func(), len(parts))
		for i, part := range parts {
			tests[i] = func() { s.candidatesOf(part) }
		}
		s.w.around("(%s)", func() { s.w.separated(operator, tests...) })
	}
	switch rule := rule.(type) {
	case cond.And:
		join(" AND ", rule)
	case cond.Or:
		join(" OR ", rule)
	case cond.Equals:
		s.w.Text(s.Column(rule.Column), " = ")
		s.value(rule.Value, rule.Column)
	case cond.Among:
		s.inList(dialect.Fill(s.w.dialect.ExactOf, s.Column(rule.Column)), rule.Values)
	default:
		s.Expr(rule)
	}
}

// seemsRare adds a range that always passes. Its ends are subqueries, so PostgreSQL takes
// it to be narrow. It would otherwise plan for a group or an owner of average size.
func (s sources) seemsRare(column, low, high string) {
	if s.opaque {
		s.w.Text(" AND ", column, " BETWEEN ", low, " AND ", high)
	}
}

// openRanges finds the open rows without a partial index, which MySQL lacks: by the
// ranges of modes that have the bit, and the ranges of groups that lie between single bits.
func (s sources) openRanges() (tests []func()) {
	w, table := s.w, s.decision.Table
	between := func(column string, low, high int64) {
		w.Text(" OR ", w.dialect.Quote(column), " BETWEEN ", strconv.FormatInt(low, 10), " AND ", strconv.FormatInt(high, 10))
	}
	if s.other {
		tests = append(tests, func() {
			const bit, modes = int64(rowperm.OtherRead), 0o1000
			w.Text("(", s.mode(), " < 0 OR ", s.mode(), " >= ", strconv.Itoa(modes))
			for low := bit; low < modes; low += 2 * bit {
				between(table.Mode, low, low+bit-1)
			}
			w.Text(")")
		})
	}
	if s.hasMask() {
		tests = append(tests, func() {
			w.Text("(1 = 0")
			for bit := int64(2); bit < int64(rowperm.FirstStoredGroup); bit *= 2 {
				between(table.Group, bit+1, 2*bit-1)
			}
			w.Text(") AND ")
			s.overlapsMask(s.groups.Mask, s.group())
		})
	}
	return tests
}
