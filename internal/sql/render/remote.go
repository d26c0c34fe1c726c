package render

// postgres_fdw sends a conjunct to the other server only if all of it can go. A
// probe for grants cannot, but a list of keys that is worked out beforehand can.

// remoteFilter puts a wider test, which the other server can make, before the exact one.
func (s shaped) remoteFilter() {
	s.w.Text("(")
	s.w.anyOf(append(s.unsharedTests(s.ownedRows, s.groupRows), s.keyIsListed))
	s.w.Text(" AND ")
	s.Condition()
	s.w.Text(")")
}

// keyIsListed passes for each row that has an object grant to one of the user's subjects.
func (s shaped) keyIsListed() {
	s.w.Text(s.key(), " = ANY(ARRAY(SELECT ", s.grantKey(), fromGrants)
	s.grantFilter(s.allow)
	s.w.Text("))")
}
