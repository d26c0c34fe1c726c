package render

import (
	"cmp"

	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// Check writes the decision for a few rows that are found some other way, such
// as by key. It makes one probe of the grants for each row.
func (s Scope) Check() { s.sorted().decide(false) }

// Filter writes the decision for any number of rows. The tests stay on the row
// itself, so they are made again on a row that changed while the statement waited for its lock.
func (s Scope) Filter() {
	src := s.sorted()
	// postgres_fdw can send the test for candidates to the other server, but not the grants.
	if src.allow == nil || !s.decision.Table.Remote && s.decision.Form == cond.Scan {
		src.decide(true)
		return
	}
	s.w.Text("(")
	src.gathered = true
	src.isCandidate()
	s.w.Text(" AND ")
	src.opaqueSubjects = true
	src.decide(s.decision.Form != cond.Union)
	s.w.Text(")")
}

// FilterAll is Filter for a statement that does not narrow the rows itself. PostgreSQL then gains
// nothing from seeing the user's subjects, and without them it settles on a generic plan.
func (s Scope) FilterAll() {
	s.opaqueSubjects = true
	s.Filter()
}

// decide writes the exact test: the object grants decide if any applies, and
// the other sources do if none does. With screen, a cheaper test spares most rows the probe.
func (s sources) decide(screen bool) {
	w := s.w
	if s.allow == nil && s.deny == nil {
		s.Condition()
		return
	}
	if !cond.Is(s.common, cond.True) {
		w.Text("(")
		s.Expr(s.common)
		w.Text(" AND ")
		defer w.Text(")")
	}
	w.Text("COALESCE(")
	if screen {
		w.Text("CASE WHEN ")
		s.grantsMayMatter()
		w.Text(" THEN ")
	}
	s.verdict(s.allow, s.deny)
	if screen {
		w.Text(" END")
	}
	w.Text(", ")
	s.Expr(s.unshared)
	w.Text(")")
}

// grantsMayMatter passes for at least the rows whose answer an object grant changes.
func (s sources) grantsMayMatter() {
	w := s.w
	switch {
	case w.dialect.Name == sqldb.SQLite:
		// SQLite would read all the user's grants into a set, even for a few rows.
		s.Expr(cond.Negate(s.unshared))
		if s.deny != nil {
			w.Text(" OR EXISTS (SELECT 1 FROM ", s.grantsTable(), " WHERE ")
			s.grantIsFor(s.deny)
			w.Text(" AND effect = 'deny')")
		}
		return
	// The other two choose by cost between a probe for each row and a set, each for its own spelling.
	// Given IN, PostgreSQL takes the set and counts no probes, which keeps a gathered page below the cost at which JIT starts.
	case w.dialect.Name == sqldb.MySQL || s.gathered:
		key := s.keyAsGranted()
		if key == s.key() {
			key = dialect.Fill(w.dialect.BeforeIn, key)
		}
		w.Text(key, " IN (SELECT ", s.grantKey(), " FROM ", s.grantsTable(), " WHERE ")
	default:
		w.Text("EXISTS (SELECT FROM ", s.grantsTable(), " WHERE ", s.grantKey(), " = ", s.key(), " AND ")
	}
	some := cmp.Or(s.deny, s.allow)
	s.grantIsFor(some)
	s.grantHasKey()
	w.Text(" AND ")
	if s.allow == nil || s.allow.Subjects == some.Subjects {
		s.inElements("subject", some.Subjects)
	} else {
		w.anyOf(func() { s.inElements("subject", s.allow.Subjects) }, func() { s.inElements("subject", some.Subjects) })
	}
	if s.gathered {
		// PostgreSQL makes a set only of what it expects to fit in memory.
		s.subjectsSeemRare()
	}
	w.Text(")")
}
