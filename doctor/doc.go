// Package doctor looks for what makes access slow, surprising or unsafe, and says how to fix it.
//
// [Run] returns a [Finding] for each problem: missing triggers, indexes and
// statistics; rows that anyone may change; modes typed in octal and stored as
// decimal; unknown owners, groups and organisations; grants left by deleted rows
// and users; rules that lack code or do not fit their tables; cycles of roles;
// renamed tables and columns; views and partitions that show protected rows;
// foreign keys that cross organisations; and tables that are neither protected
// nor public. A fix keeps everybody's access as it is, unless the finding has
// ChangesAccess set.
//
// It changes nothing and checks no user's rights. It reads every row of every
// protected table, so on a large database give it time, or a replica.
package doctor
