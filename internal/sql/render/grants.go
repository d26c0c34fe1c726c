package render

import (
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

const fromGrants = " FROM rowperm_row_grants rowperm_g WHERE "

// granted writes a probe for one row's object grants.
func (s Scope) granted(e *cond.Granted) {
	s.w.Text("EXISTS (SELECT 1", fromGrants)
	s.grantIsOnRow(e)
	s.w.Text(" AND ")
	s.grantFilter(e)
	s.grantCases(e)
	s.w.Text(")")
}

// grantKey is the column in which a grant holds its row's key.
func (s Scope) grantKey() string {
	return "rowperm_g." + s.w.dialect.GrantKey[s.decision.Table.Key.Kind]
}

func (s Scope) grantIsOnRow(e *cond.Granted) {
	d, key := s.w.dialect, s.Column(e.Table.Key.Name)
	if e.Table.Key.Kind != catalog.Int && d.LooseText {
		key = dialect.Fill(d.ExactOf, key)
	}
	s.w.Text("rowperm_g.", d.GrantKey[e.Table.Key.Kind], " = ", key)
}

// grantFilter writes the tests that read only the grant.
func (s Scope) grantFilter(e *cond.Granted) {
	s.grantHasEffect(e)
	s.grantSubjects(e)
}

// grantHasEffect is grantFilter for any subject.
func (s Scope) grantHasEffect(e *cond.Granted) {
	s.w.Text("rowperm_g.effect = ", s.w.dialect.Literal(string(e.Effect)), " AND ")
	if e.Table.Key.Kind != catalog.Int {
		s.w.Text("rowperm_g.", s.w.dialect.GrantKey[e.Table.Key.Kind], " IS NOT NULL AND ") // Its index is partial.
	}
	s.grantInForce(e)
}

func (s Scope) grantSubjects(e *cond.Granted) {
	s.w.Text(" AND ")
	s.inIndexedList("rowperm_g.subject", e.Subjects)
}

// fromUsersGrants writes the FROM and WHERE of all the grants that may match, on any row.
func (s Scope) fromUsersGrants(e *cond.Granted) {
	if s.w.dialect.Name != sqldb.MySQL {
		s.w.Text(fromGrants)
		s.grantFilter(e)
		return
	}
	// Left to itself, MySQL reads all the table's grants and tests each against the list.
	s.w.Text(" FROM JSON_TABLE(", s.parameter(e.Subjects, nil), ", '$[*]' COLUMNS (rowperm_v VARCHAR(300) CHARACTER SET utf8mb4 PATH '$' ERROR ON ERROR))",
		" rowperm_subjects STRAIGHT_JOIN rowperm_row_grants rowperm_g FORCE INDEX (rowperm_row_grants_by_subject)",
		" WHERE rowperm_g.subject = CAST(rowperm_v AS BINARY) AND ")
	s.grantHasEffect(e)
}

// grantInForce is grantFilter for any subject and either effect.
func (s Scope) grantInForce(e *cond.Granted) {
	w, d := s.w, s.w.dialect
	w.Text("rowperm_g.table_name = ", d.Literal(e.Table.Name), " AND rowperm_g.action = ", d.Literal(e.Action))
	switch {
	case e.Org == nil:
		w.Text(" AND rowperm_g.org = ''")
	case e.Table.Tenant():
		w.Text(" AND rowperm_g.org = ")
		s.value(e.Org, nil)
	default:
		w.Text(" AND rowperm_g.org IN ('', ")
		s.value(e.Org, nil)
		w.Text(")")
	}
	w.Text(" AND (rowperm_g.expires_ms IS NULL OR rowperm_g.expires_ms > ")
	s.value(e.Now, nil)
	w.Text(")")
}

// grantCases writes the tests that also read the row, each after an AND.
func (s Scope) grantCases(e *cond.Granted) {
	if len(e.Cases) == 0 {
		return
	}
	s.w.Text(" AND CASE")
	for _, c := range e.Cases {
		s.w.Text(" WHEN ")
		s.caseSubject(c)
		s.w.Text(" THEN ")
		s.Expr(c.When)
	}
	s.w.Text(" ELSE 1 = 1 END")
}

func (s Scope) caseSubject(c cond.Case) {
	if c.Subjects != nil {
		s.inList("rowperm_g.subject", c.Subjects)
	} else {
		s.w.Text("rowperm_g.subject = ", s.w.dialect.Literal(c.Subject))
	}
}
