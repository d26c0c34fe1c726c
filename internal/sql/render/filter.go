package render

import (
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/sqldb"
)

// listedGrants is how many grants PostgreSQL may look up by a list of keys. It
// searches the list anew for each shared row, so the length must be bounded.
const listedGrants = "1000"

// Filter writes the decision for any statement, as an OR whose every part an
// index can serve. The tests stay on the row itself, so they are made again on
// a row that changed while the statement waited for its lock.
func (s Scope) Filter() {
	sh := s.shaped()
	if s.w.dialect.Name == sqldb.MySQL || sh.allow == nil && sh.deny == nil {
		s.Condition()
		return
	}
	if s.decision.Table.Remote && sh.allow != nil {
		sh.remoteFilter()
		return
	}
	postgres := s.w.dialect.Name == sqldb.Postgres
	s.w.Text("(")
	s.Expr(sh.common)
	tests := sh.unsharedTests(sh.ownedRows, sh.groupRows)
	switch {
	case sh.allow != nil && postgres:
		tests = append(tests, sh.sharedRowsPostgres)
	case sh.allow != nil:
		tests = append(tests, sh.sharedRowsSQLite)
	}
	s.w.Text(" AND ")
	s.w.anyOf(tests)
	switch {
	case sh.deny != nil && postgres:
		s.w.Text(" AND ")
		sh.hashedGrants(sh.deny)
		s.w.Text(" IS NOT TRUE")
	case sh.deny != nil:
		s.w.Text(" AND ")
		sh.notDenied()
	}
	s.w.Text(")")
}

func (s shaped) sharedRowsSQLite() {
	s.w.Text(s.key(), " IN (SELECT ", s.grantKey(), fromGrants)
	s.grantFilter(s.allow)
	s.w.Text(") AND ")
	s.granted(s.allow)
}

// notDenied probes for a row's denies only if the user has any.
func (s shaped) notDenied() {
	s.w.Text("(NOT EXISTS (SELECT 1")
	s.fromUsersGrants(s.deny)
	s.w.Text(") OR NOT ")
	s.granted(s.deny)
	s.w.Text(")")
}

// sharedRowsPostgres adds to the exact test a wider one that an index can serve:
// the key is listed, or, if the grants are too many to list, lies between the table's first and last.
func (s shaped) sharedRowsPostgres() {
	keys := func(column string) {
		s.w.Text("SELECT ", column, fromGrants)
		s.grantHasEffect(s.allow)
		s.opaqueSubjects(s.allow.Subjects)
	}
	all := s
	all.alias = "rowperm_all"
	s.hashedGrants(s.allow)
	s.w.Text(" AND (", s.key(), " BETWEEN ")
	for _, end := range []string{" LIMIT 1) AND ", " DESC LIMIT 1) OR "} {
		s.w.Text("(SELECT ", all.key(), " FROM ", s.decision.Table.SQL, " AS ", all.alias, " WHERE ", all.key(), " IS NOT NULL AND ")
		all.Expr(s.orgGate())
		s.w.Text(" AND EXISTS (")
		keys("1")
		s.w.Text(" ORDER BY rowperm_g.subject OFFSET ", listedGrants, ") ORDER BY 1", end)
	}
	s.w.Text(s.key(), " = ANY(ARRAY(")
	keys(s.grantKey())
	s.w.Text(" ORDER BY rowperm_g.subject LIMIT ", listedGrants, ")))")
}

func (s shaped) orgGate() cond.Expr {
	for _, gate := range s.decision.Gates {
		if gate.Reason == cond.OrgGate {
			return gate.Expr
		}
	}
	return cond.True
}

// hashedGrants is the test for object grants in a form that PostgreSQL reads once, into hash tables.
func (s shaped) hashedGrants(e *cond.Granted) {
	keyIsGranted := func(subjects func()) {
		s.w.Text(s.key(), " IN (SELECT ", s.grantKey(), fromGrants)
		s.grantHasEffect(e)
		subjects()
		// A set that is expected to outgrow work_mem is not hashed, but searched for
		// each row. The planner takes this test, which always passes, to pass 1 in 200.
		s.w.Text(" AND rowperm_g.effect || '' = ", s.w.dialect.Literal(string(e.Effect)), ")")
	}
	s.w.Text("(")
	keyIsGranted(func() {
		if s.opaqueSubjects(e.Subjects); e == s.allow {
			s.preferSubjectIndex()
		}
		for _, c := range e.Cases {
			s.w.Text(" AND NOT (")
			s.caseSubject(c)
			s.w.Text(")")
		}
	})
	for _, c := range e.Cases {
		s.w.Text(" OR ")
		s.Expr(c.When)
		s.w.Text(" AND ")
		keyIsGranted(func() {
			s.w.Text(" AND ")
			s.caseSubject(c)
		})
	}
	s.w.Text(")")
}

// opaqueSubjects hides the list from the planner. If it could see that a list is
// short, it would find planning every execution anew to be worth while.
func (s shaped) opaqueSubjects(subjects *cond.Value) {
	s.opaque = true
	s.w.Text(" AND ")
	s.inList("rowperm_g.subject", subjects)
}

// preferSubjectIndex adds a test that every subject passes, and that PostgreSQL takes
// to be rare. If a few subjects hold most grants, it would otherwise scan them for everybody.
func (s shaped) preferSubjectIndex() {
	if s.w.dialect.Name == sqldb.Postgres {
		s.w.Text(" AND rowperm_g.subject BETWEEN (SELECT CAST('a' AS text)) AND (SELECT CAST('z' AS text))")
	}
}
