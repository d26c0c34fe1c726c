package dialect

// Probe is a query that tells the databases apart, and is valid on each. Only MySQL
// runs its first comment, and only PostgreSQL nests the second.
const Probe = "SELECT 1 /*! + 1 */ /* /* */ + 2 -- */\n"

// Probed returns the dialect that gives this answer to [Probe], or nil.
func Probed(answer string) *Dialect {
	return map[string]*Dialect{"1": &postgres, "3": &sqlite, "4": &mysql}[answer]
}
