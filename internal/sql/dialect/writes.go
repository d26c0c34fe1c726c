package dialect

import "regexp"

// Writes describes how a database changes rows.
type Writes struct {
	// Fail is a condition that ends the statement with an error that quotes %s, a
	// string literal. It is volatile, so that it is evaluated for a row and never ahead of time.
	Fail string
	// Failed matches that error's text up to where the literal's content begins. No
	// quotation comes earlier, so a value that another error quotes does not match.
	Failed *regexp.Regexp
	// Same passes if storing the expression {new} would leave the column {old} as it is.
	Same string
	// AssignsInOrder is set if each assignment of a SET list sees the effect of those before it.
	AssignsInOrder bool
	// CountsChanges is set if a row that already had the new values does not count as affected.
	CountsChanges bool
	// KeyAliases are other names for an integer key, unless a column has that name.
	KeyAliases []string
	// ExactNames is set if a column's name has one spelling. LooseAccents is set if
	// an accented letter in it may be taken for a plain one.
	ExactNames, LooseAccents bool
	// MaxParams is how many parameters a statement may have. Past MaxNumbered, if
	// that is set, numbered ones are too slow: SQLite looks them up one by one.
	MaxParams, MaxNumbered int
}

var postgresWrites = Writes{
	Fail:   "CAST(%s || left(CAST(random() AS text), 0) AS boolean)",
	Failed: regexp.MustCompile(`^[^"]*boolean[^"]{0,16}"?$`),
	// The CASE gives a parameter the column's type. Every type can be compared as JSON, and exactly.
	Same:       "to_jsonb({old}) IS NOT DISTINCT FROM to_jsonb(CASE WHEN false THEN {old} ELSE {new} END)",
	ExactNames: true,
	MaxParams:  65535,
}

var sqliteWrites = Writes{
	Fail:        "json_extract('{}', %s || substr(random(), 1, 0))",
	Failed:      regexp.MustCompile(`^[^']*JSON path[^']*'$`),
	Same:        "{old} IS ({new}) COLLATE BINARY",
	KeyAliases:  []string{"rowid", "_rowid_", "oid"},
	MaxParams:   32766,
	MaxNumbered: 500,
}

var mysqlWrites = Writes{
	// An overflow is an error under IGNORE and in every sql_mode, and its message quotes the expression.
	Fail:   "~0 + LENGTH(CONCAT(%s, RAND()))",
	Failed: regexp.MustCompile(`^[^']*\b1690\b[^']*'~0 \+ \w*length\(concat\('$`),
	// Numbers and times have the character set binary. A FLOAT equals its own text only as text.
	Same: "IF(CHARSET({old}) = 'binary', CAST({old} AS BINARY) <=> CAST({new} AS BINARY) OR {old} <=> ({new}), " +
		"CAST(CONVERT({old} USING utf8mb4) AS BINARY) <=> CAST(CONVERT({new} USING utf8mb4) AS BINARY))",
	AssignsInOrder: true,
	CountsChanges:  true,
	KeyAliases:     []string{"_rowid"},
	LooseAccents:   true,
	MaxParams:      65535,
}
