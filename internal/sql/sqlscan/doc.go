// Package sqlscan reads one SQL statement and reports every table it touches,
// and where a condition on each would have to go.
//
// It knows nothing of permissions. It parses statements, clauses and joins in
// full, and expressions far enough to find their ends and their subqueries.
// Whatever it does not understand is an [Error].
//
// No table can be missed because of three rules:
//
//   - Text that a server might split into tokens differently, depending on a
//     setting or a version, is refused or respelled in a form with one reading.
//   - The keywords that introduce a table are accepted only where the parser
//     reads the tables that follow them.
//   - Common table expressions are renamed. If the server scoped one differently
//     from the scanner, it would report an unknown name, and not read a real table.
package sqlscan
