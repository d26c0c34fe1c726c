package render

import "github.com/rowperm/rowperm/sqldb"

// Each of these writes a SELECT of one number, which reads no more rows than the first argument says.

// CountRows counts the rows in the user's organisation.
func (s Scope) CountRows() {
	s.count(func() {
		s.w.Text("SELECT 1 AS rowperm_key FROM ", s.table(), " WHERE ")
		s.Expr(s.orgGate())
	})
}

// CountShared counts the user's object grants.
func (s Scope) CountShared() {
	s.opaque = s.w.dialect.Name == sqldb.Postgres
	s.count(func() {
		s.w.Text("SELECT 1 AS rowperm_key")
		s.sorted().fromUsersAllows()
	})
}

// CountUnshared counts the user's other candidates. The limit is for each source: MariaDB would read all of a UNION first.
func (s Scope) CountUnshared() {
	s.opaque = s.w.dialect.Name == sqldb.Postgres
	s.w.Text("SELECT 0")
	for _, keys := range s.sorted().unsharedKeys() {
		s.w.around(" + (%s)", func() { s.count(keys) })
	}
}

// CountSampled counts how many of the table's first rows the user may read without an object grant.
func (s Scope) CountSampled() {
	s.count(func() {
		s.w.Text("SELECT CASE WHEN ")
		s.Expr(s.sorted().unshared)
		s.w.Text(" THEN 1 END AS rowperm_key FROM ", s.table(), " WHERE ")
		s.Expr(s.orgGate())
	})
}

func (s Scope) count(rows func()) {
	s.w.Text("SELECT count(rowperm_key) FROM (")
	rows()
	s.w.Text(" LIMIT ")
	s.w.Arg(0)
	s.w.Text(") AS counted")
}
