package render

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/sqldb"
)

// Check writes the decision for a few rows that are found some other way, such
// as by key. Its cost does not depend on how many grants the user has.
func (s Scope) Check() {
	src := sourcesOf(s.decision)
	if s.w.dialect.Name != sqldb.Postgres || !differOnlyInEffect(src.allow, src.deny) {
		s.Condition()
		return
	}
	// Starting a scan costs more than running it, so one reads both effects.
	// If no grant matches, the aggregate is NULL and the other sources decide.
	s.w.Text("(")
	s.Expr(src.common)
	s.w.Text(" AND COALESCE((SELECT bool_and(rowperm_g.effect = 'allow')", fromGrants)
	s.grantIsOnRow(src.allow)
	s.w.Text(" AND ")
	s.grantInForce(src.allow)
	s.grantSubjects(src.allow)
	s.grantCases(src.allow)
	s.w.Text("), ")
	s.Expr(src.unshared)
	s.w.Text("))")
}

func differOnlyInEffect(allow, deny *cond.Granted) bool {
	sameClass := func(a, b cond.Case) bool { return a.Subjects == nil && b.Subjects == nil && a.Subject == b.Subject }
	return allow != nil && deny != nil && allow.Subjects == deny.Subjects && allow.Org == deny.Org &&
		slices.EqualFunc(allow.Cases, deny.Cases, sameClass)
}
