package render

import (
	"cmp"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// In a subquery on the grants, their columns are written bare: they are the
// nearest ones, and the row's columns always have its alias.

func (s Scope) grantsTable() string { return cmp.Or(s.decision.Table.GrantsSQL, "rowperm_row_grants") }

// grantKey is the column in which a grant holds its row's key.
func (s Scope) grantKey() string { return s.w.dialect.GrantKey[s.decision.Table.Key.Kind] }

// keyAsGranted is the row's key, as it compares with grantKey.
func (s Scope) keyAsGranted() string {
	if s.decision.Table.Key.Kind != catalog.Int && s.w.dialect.LooseText {
		return dialect.Fill(s.w.dialect.ExactOf, s.key())
	}
	return s.key()
}

// granted writes a probe for one row's object grants of one effect.
func (s Scope) granted(e *cond.Granted) {
	s.w.Text("EXISTS (SELECT 1 FROM ", s.grantsTable(), " rowperm_g WHERE ", s.grantKey(), " = ", s.keyAsGranted(), " AND ")
	s.grantInForce(e)
	s.w.Text(" AND ")
	s.grantApplies(e, "subject")
	s.w.Text(")")
}

// verdict writes what the object grants say about one row: false if a deny
// applies, otherwise true if an allow does, and otherwise NULL. One of the two may be nil.
func (s Scope) verdict(allow, deny *cond.Granted) {
	w := s.w
	// A row has few grants, so reading them all is quicker to plan and to run than a search for each subject.
	applies := func(subject string) {
		switch {
		case allow == nil || deny == nil:
			s.grantApplies(cmp.Or(deny, allow), subject)
		case differOnlyInEffect(allow, deny):
			s.inList(subject, allow.Subjects)
			s.grantCases(allow)
		default:
			w.anyOf(func() { s.grantApplies(allow, subject) }, func() { s.grantApplies(deny, subject) })
		}
	}
	w.Text("(SELECT ", dialect.Fill(w.dialect.Every, "effect = 'allow'"))
	// Without a FILTER, PostgreSQL takes the aggregate for a minimum, and plans the subquery a second way.
	filters := w.dialect.Name == sqldb.Postgres
	if filters {
		w.around(" FILTER (WHERE %s)", func() { applies("subject") })
	}
	w.Text(" FROM ", s.grantsTable(), " WHERE ", s.grantKey(), " = ", s.keyAsGranted(), " AND ")
	s.grantInForce(cmp.Or(deny, allow))
	if !filters {
		w.Text(" AND ")
		applies(dialect.Fill(w.dialect.Unindexed, "subject"))
	}
	w.Text(")")
}

func differOnlyInEffect(allow, deny *cond.Granted) bool {
	sameClass := func(a, b cond.Case) bool { return a.Subjects == nil && b.Subjects == nil && a.Subject == b.Subject }
	return allow.Subjects == deny.Subjects && slices.EqualFunc(allow.Cases, deny.Cases, sameClass)
}

// fromUsersGrants writes a FROM and WHERE that keep at least the grants of one
// effect that may apply to the user, on any row.
func (s Scope) fromUsersGrants(e *cond.Granted) {
	s.w.Text(" FROM ", s.grantsTable(), " WHERE ")
	s.grantIsFor(e)
	s.w.Text(" AND effect = '", string(e.Effect), "' AND ")
	s.inList("subject", e.Subjects)
	if s.decision.Table.Tenant() {
		s.grantIsInOrg(e)
	}
	s.grantHasKey()
}

// grantHasKey lets the planner use the partial index for keys that are not integers.
func (s Scope) grantHasKey() {
	if s.decision.Table.Key.Kind != catalog.Int {
		s.w.Text(" AND ", s.grantKey(), " IS NOT NULL")
	}
}

func (s Scope) grantIsFor(e *cond.Granted) {
	s.w.Text("table_name = ", s.w.dialect.Literal(e.Table.Name), " AND action = ", s.w.dialect.Literal(e.Action))
}

func (s Scope) grantIsInOrg(e *cond.Granted) {
	switch {
	case e.Org == nil:
		s.w.Text(" AND org = ''")
	case e.Table.Tenant():
		s.w.Text(" AND org = ")
		s.value(e.Org, nil)
	default:
		s.w.Text(" AND org IN ('', ")
		s.value(e.Org, nil)
		s.w.Text(")")
	}
}

// grantInForce writes the tests that are the same for allows and denies.
func (s Scope) grantInForce(e *cond.Granted) {
	s.grantIsFor(e)
	s.grantIsInOrg(e)
	s.w.Text(" AND (expires_ms > ")
	s.value(e.Now, nil)
	s.w.Text(") IS NOT FALSE")
}

// grantApplies writes the tests of a grant's effect, and of its subject, for which it is given SQL.
func (s Scope) grantApplies(e *cond.Granted, subject string) {
	s.w.Text("effect = '", string(e.Effect), "' AND ")
	s.inList(subject, e.Subjects)
	s.grantCases(e)
}

// grantCases writes, after an AND, the tests that grants to some subjects make of the row.
func (s Scope) grantCases(e *cond.Granted) {
	if len(e.Cases) == 0 {
		return
	}
	s.textual = true
	s.w.Text(" AND CASE")
	for _, c := range e.Cases {
		s.w.Text(" WHEN ")
		if c.Subjects != nil {
			s.inList("subject", c.Subjects)
		} else {
			s.w.Text("subject = ", s.w.dialect.Literal(c.Subject))
		}
		s.w.Text(" THEN ")
		s.Expr(c.When)
	}
	s.w.Text(" ELSE 1 = 1 END")
}
