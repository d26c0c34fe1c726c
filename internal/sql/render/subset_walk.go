package render

import "strconv"

const (
	// denseRows is the number of allowed rows from which walking is tried before gathering.
	denseRows = "500"
	// walkFactor is how many rows a walk may read for each that it needs.
	walkFactor = 100
	// fewGrants is how many shared keys a walk keeps at hand, to spare it a probe for every row.
	fewGrants = "64"
)

// walkOrGather is a page in any other order on PostgreSQL. A user who sees
// little is best served by gathering all their rows, to be sorted. One who sees
// much is best served by walking the table in order until the page is full.
// The statement chooses as it runs, and gathers after all if the walk comes up short.
func (s subset) walkOrGather() {
	w := s.w
	// An Append is reckoned to start as its first branch does. This empty one
	// brings the start-up costs of the rest under the discount of noLimit.
	w.Text("SELECT * FROM ((SELECT * FROM ", s.table(), " LIMIT 0) UNION ALL (WITH rowperm_walk AS MATERIALIZED (")
	s.walk()
	w.Text(") SELECT * FROM rowperm_walk WHERE ")
	s.walkSufficed()
	w.Text(" UNION ALL SELECT * FROM (")
	s.gather()
	w.Text(") AS ", s.alias, " WHERE NOT ")
	s.walkSufficed()
	w.Text(")) AS ", s.alias, noLimit)
}

func (s subset) walkLength() string {
	if s.Rows > 0 {
		return strconv.FormatInt(walkFactor*s.Rows, 10)
	}
	return strconv.Itoa(walkFactor) + " * rowperm_take"
}

func (s subset) walk() {
	w := s.w
	w.Text("SELECT * FROM (SELECT * FROM ", s.table())
	s.where()
	w.Text(" ORDER BY ")
	s.Order()
	w.Text(" LIMIT ", s.walkLength(), ") AS ", s.alias, " WHERE rowperm_dense AND (")
	s.Expr(s.unshared)
	w.Text(" OR (cardinality(rowperm_shared_keys) = ", fewGrants, " OR ", s.key(), " = ANY(rowperm_shared_keys)) AND ")
	s.granted(s.allow)
	w.Text(") ORDER BY ")
	s.Order()
	w.Text(" LIMIT rowperm_take")
}

// walkSufficed passes if the walk filled the page, or saw all that the caller's WHERE leaves.
func (s subset) walkSufficed() {
	s.w.Text("((SELECT count(*) FROM rowperm_walk) >= rowperm_take AND rowperm_dense")
	if s.Where != nil {
		s.w.Text(" OR rowperm_dense AND NOT EXISTS (SELECT 1 FROM ", s.table())
		s.where()
		s.w.Text(" OFFSET ", s.walkLength(), ")")
	}
	s.w.Text(")")
}

// probes adds the columns by which walkOrGather chooses. They read index entries,
// a bounded number of them, and may count too many.
// Each ORDER BY is there to hold the planner to an index.
func (s subset) probes() {
	w := s.w
	s.opaque = true
	grants := func(column, limit string) {
		w.Text("(SELECT ", column, fromGrants)
		s.grantFilter(s.allow)
		w.Text(" ORDER BY rowperm_g.subject LIMIT ", limit, ")")
	}
	var counts []func()
	count := func(test func(), order string) {
		counts = append(counts, func() {
			w.Text("(SELECT 1 FROM ", s.table(), " WHERE ")
			s.Expr(s.orgGate())
			w.Text(" AND ")
			test()
			w.Text(order, " LIMIT ", denseRows, ")")
		})
	}
	if s.groups != nil {
		count(s.groupRows, " ORDER BY "+s.group())
	}
	if owner := s.Column(s.decision.Table.Owner.Name); s.owner != nil {
		count(func() { w.Text(owner, " = ANY(ARRAY[", s.parameter(s.owner, nil), "])") }, " ORDER BY "+owner)
	}
	if s.other || s.hasMask() {
		count(func() { w.Text(Open(s.mode(), s.group())) }, " ORDER BY "+s.key())
	}
	for _, rule := range s.rules {
		count(func() { s.Expr(rule) }, "")
	}
	w.Text(", EXISTS (")
	w.separated(" UNION ALL ", append(counts, func() { grants("1", denseRows) }))
	w.Text(" OFFSET ", denseRows, " - 1) AS rowperm_dense, ARRAY")
	grants(s.grantKey(), fewGrants)
	w.Text(" AS rowperm_shared_keys")
}
