package render

import "strconv"

// merge is a page in key order on PostgreSQL. Each source is a branch in that
// order, and is read only as far as the page needs. A row in several branches
// is dropped afterwards: to leave it out of all but one could mean reading them to the end.
func (s subset) merge() {
	w := s.w
	var branches []func()
	if s.owner != nil {
		branches = append(branches, func() {
			s.runOf(s.Column(s.decision.Table.Owner.Name), s.parameter(s.owner, nil), func() { s.Expr(s.owned) })
		})
	}
	if s.groups != nil {
		branches = append(branches, s.groupRuns()...)
	}
	if s.other || s.hasMask() {
		branches = append(branches, func() { s.inKeyOrder(s.openRows) })
	}
	for _, rule := range s.rules {
		branches = append(branches, func() { s.inKeyOrder(func() { s.Expr(rule) }) })
	}
	w.Text("SELECT DISTINCT ON (", s.key(), ") * FROM (")
	w.separated(" UNION ALL ", append(branches, s.grantRuns))
	w.Text(") AS ", s.alias, s.byKey(), " LIMIT rowperm_take")
}

func (s subset) byKey() string { return " ORDER BY " + s.key() + s.direction() }

func (s subset) inKeyOrder(test func()) {
	s.w.Text("(SELECT * FROM ", s.table())
	s.where()
	s.w.Text(" AND ")
	test()
	s.w.Text(s.byKey(), " LIMIT rowperm_take)")
}

// runOf reads the rows that have one value in an indexed column. Given a plain
// equality, the planner may walk the primary key instead, hoping to meet them soon.
// So the inner query asks for an order that only our index has, and the outer
// one tells the planner that this is the key's order after all.
func (s subset) runOf(column, value string, test func()) {
	s.w.Text("(SELECT * FROM (SELECT * FROM ", s.table())
	s.where()
	s.w.Text(" AND ", column, " = ANY(ARRAY[", value, "]) AND ")
	test()
	s.w.Text(" ORDER BY ", column, s.direction(), ", ", s.key(), s.direction(), " LIMIT rowperm_take) AS ", s.alias,
		" WHERE ", column, " = ", value, s.byKey(), ")")
}

func (s subset) groupRuns() (branches []func()) {
	readable := func() { s.w.Text(GroupReadable(s.mode())) }
	groups := s.parameter(s.groups.Groups, nil)
	if !s.groupsOneByOne() {
		return []func(){func() {
			s.w.Text("(SELECT ", s.alias, ".* FROM unnest(", groups, ") AS rowperm_group, LATERAL ")
			s.runOf(s.group(), "rowperm_group", readable)
			s.w.Text(" AS ", s.alias, s.byKey(), ")")
		}}
	}
	for i := range s.groups.Groups.Len() {
		branches = append(branches, func() { s.runOf(s.group(), groups+"["+strconv.Itoa(i+1)+"]", readable) })
	}
	return branches
}

// grantRuns takes a page of shared rows for each subject and organisation, since only those are in key order.
func (s subset) grantRuns() {
	w, e := s.w, s.allow
	w.Text("(SELECT ", s.alias, ".* FROM (SELECT unnest(", s.parameter(e.Subjects, nil), ") AS rowperm_subject", noLimit, ") AS rowperm_subjects, ")
	twoOrgs := e.Org != nil && !e.Table.Tenant()
	if twoOrgs {
		w.Text("(VALUES (''), (", s.parameter(e.Org, nil), ")) AS rowperm_orgs (rowperm_org), ")
	}
	w.Text("LATERAL (SELECT ", s.alias, ".* FROM (SELECT * FROM ", s.table())
	s.where()
	w.Text(") AS ", s.alias, ", rowperm_row_grants rowperm_g WHERE ")
	s.grantIsOnRow(e)
	w.Text(" AND ")
	s.grantHasEffect(e)
	if w.Text(" AND rowperm_g.subject = rowperm_subject"); twoOrgs {
		w.Text(" AND rowperm_g.org = rowperm_org")
	}
	s.keyBounds()
	s.grantCases(e)
	w.Text(s.byKey(), " LIMIT rowperm_take) AS ", s.alias, s.byKey(), ")")
}
