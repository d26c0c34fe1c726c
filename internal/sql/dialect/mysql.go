package dialect

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/sqldb"
)

// The cast makes the comparison exact, and free of clashes between collations.
const inJSONTexts = " IN (SELECT CAST(rowperm_v AS BINARY) FROM " +
	"JSON_TABLE(%s, '$[*]' COLUMNS (rowperm_v VARCHAR(300) CHARACTER SET utf8mb4 PATH '$' ERROR ON ERROR)) rowperm_list)"

// MariaDB's UUID type does not compare with binary text, and ASCII gives way to any column's character set.
const inJSONUUIDs = " IN (SELECT rowperm_v FROM JSON_TABLE(%s, '$[*]' COLUMNS (rowperm_v CHAR(36) CHARACTER SET ascii PATH '$')) rowperm_list)"

var mysql = Dialect{
	Name:      sqldb.MySQL,
	ForUpdate: " FOR UPDATE",
	ForShare:  " LOCK IN SHARE MODE",
	TextOf:    "CONVERT(%s USING utf8mb4)",
	ExactOf:   "CAST(CONVERT(%s USING utf8mb4) AS BINARY)",
	Prefixed:  "CONCAT('%s', %s)",
	Shortened: "LEFT(%s, %d)",
	Lacks:     notIn,
	LooseText: true,
	NullInt:   "CAST(NULL AS SIGNED)",
	JSONArray: "CAST(JSON_ARRAY(%s) AS CHAR)",
	InList: map[catalog.Kind]string{
		catalog.Int:  " IN (SELECT rowperm_v FROM JSON_TABLE(%s, '$[*]' COLUMNS (rowperm_v BIGINT PATH '$')) rowperm_list)",
		catalog.UUID: inJSONUUIDs,
		catalog.Text: inJSONTexts,
	},
	GrantKey:       map[catalog.Kind]string{catalog.Int: "key_int", catalog.UUID: "key_text", catalog.Text: "key_text"},
	Home:           "SELECT DATABASE() FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = 'rowperm_migrations'",
	SearchPath:     "SELECT DATABASE()",
	Writes:         mysqlWrites,
	Unindexed:      "CONCAT(%s)",
	BeforeIn:       "%s + 0",
	AroundRule:     "(SELECT %s FROM DUAL WHERE 1)",
	Every:          "MIN(%s)",
	IndexedColumns: "SELECT COALESCE(JSON_ARRAYAGG(column_name), '[]') FROM information_schema.statistics WHERE table_schema = ? AND table_name = ?",

	// These are for types that do not compare, such as a UUID and a number, and for collations that do not.
	TypeErrors: []string{"Error 4078", "Error 4079", "Error 1267", "Error 1270", "Error 1271"},

	Sorting: &mysqlSorting,

	MaybeCaseBlindTables: true,

	DatabaseName:  "SELECT DATABASE()",
	InsertMissing: "INSERT IGNORE INTO %s",
	// Inside a transaction it would commit, and InnoDB soon does it unasked.
	RefreshStats: "ANALYZE TABLE",
	DDLCommits:   true,
	FoldsCase:    true,

	quote:       "`",
	listBraces:  [2]string{"[", "]"},
	listElement: jsonString,
	literal:     func(text string) string { return fmt.Sprintf("_utf8mb4 X'%X'", text) },
}

var mysqlSorting = Sorting{
	IsNull: "%s IS NULL", IsNotNull: "%s IS NOT NULL", RoundsWithoutArgs: true,
	ByType: map[string]SortType{
		"CHAR": mysqlText, "VARCHAR": mysqlText, "BINARY": mysqlBytes, "VARBINARY": mysqlBytes,
		"TINYTEXT": mysqlLongText, "TEXT": mysqlLongText, "MEDIUMTEXT": mysqlLongText, "LONGTEXT": mysqlLongText, "JSON": mysqlLongText,
		"TINYBLOB": mysqlLongBytes, "BLOB": mysqlLongBytes, "MEDIUMBLOB": mysqlLongBytes, "LONGBLOB": mysqlLongBytes,
		"ENUM": mysqlNumbered, "SET": mysqlNumbered, "BIT": mysqlNumbered,
		"FLOAT": mysqlFloat, "DOUBLE": mysqlFloat, "DECIMAL": {Text: true},
		"DATE": mysqlTime, "TIME": mysqlTime, "DATETIME": mysqlTime, "TIMESTAMP": mysqlTimestamp,
	},
}

// MariaDB sorts by only the first 1,024 bytes of a value unless it is told otherwise. MySQL skips this comment.
const mysqlWholeValues = "/*M! SET STATEMENT max_sort_length = 65536 FOR */ "

var (
	mysqlText      = SortType{Text: true, Settings: mysqlWholeValues}
	mysqlBytes     = SortType{Settings: mysqlWholeValues}
	mysqlLongText  = SortType{Cut: "LEFT(%s, 1000)", Text: true, Settings: mysqlWholeValues}
	mysqlLongBytes = SortType{Cut: "LEFT(%s, 1000)", Settings: mysqlWholeValues}
	// These types sort by a number, but compare with a string as text.
	mysqlNumbered = SortType{
		Exact: "CONCAT(CAST(%s AS UNSIGNED))", ExactLeft: "CAST(%s AS UNSIGNED)", ExactRight: "CAST(? AS UNSIGNED)", Text: true,
	}
	// A float that is sent as text is rounded, unless it is a DOUBLE with no fixed scale.
	mysqlFloat = SortType{Exact: "CAST(CAST(%s AS DOUBLE) AS CHAR(40))", ExactRight: "CAST(? AS DOUBLE)"}
	// A driver that parses a time moves one that its own zone skips.
	mysqlTime = SortType{Value: "CONCAT(%s)", Text: true}
	// Within three hours of a change of the clocks, a local time may stand for two moments.
	mysqlTimestamp = SortType{
		Value: "CONCAT(%s)", Text: true,
		Exact: "IF(TIMESTAMPDIFF(SECOND, FROM_UNIXTIME(UNIX_TIMESTAMP(%s) - 10800), FROM_UNIXTIME(UNIX_TIMESTAMP(%s) + 10800)) <> 21600, " +
			"CONCAT(UNIX_TIMESTAMP(%s)), NULL)",
		ExactLeft: "UNIX_TIMESTAMP(%s)", ExactRight: "CAST(? AS DECIMAL(20, 6))",
	}
)

const (
	mysqlSchema = "COALESCE(NULLIF({schema}, ''), DATABASE())"
	mysqlColumn = "EXISTS (SELECT 1 FROM information_schema.columns WHERE table_schema = " + mysqlSchema +
		" AND table_name = {table} AND column_name = {column} AND "
)

var mysqlWrites = Writes{
	// An overflow is an error under IGNORE and in every sql_mode, and its message quotes the expression.
	Fail:   "~0 + LENGTH(CONCAT(%s, RAND()))",
	Failed: regexp.MustCompile(`^[^']*\b1690\b[^']*'~0 \+ \w*length\(concat\('$`),
	// Numbers and times have the character set binary. A FLOAT equals its own text only as text.
	Same: "IF(CHARSET({old}) = 'binary', CAST({old} AS BINARY) <=> CAST({new} AS BINARY) OR {old} <=> ({new}), " +
		"CAST(CONVERT({old} USING utf8mb4) AS BINARY) <=> CAST(CONVERT({new} USING utf8mb4) AS BINARY))",
	// Text always comes back. A local time may be one that occurs twice, a number may lose digits, and only a
	// FLOAT differs from its own text. A BIT is widened to its number. Casts start from text, which every type has.
	Keeps: strings.NewReplacer("{wide}", "IF(FALSE, {new}, {old})", "{wide_text}", "CAST(IF(FALSE, {new}, {old}) AS BINARY)",
		"{text}", "CAST({old} AS BINARY)").Replace("CASE WHEN {old} IS NULL OR CHARSET({old}) <> 'binary' THEN TRUE " +
		"WHEN {text} LIKE '____-__-__%' AND {text} REGEXP '^[-0-9 :.]+$' THEN UNIX_TIMESTAMP({wide}) <=> UNIX_TIMESTAMP({old}) " +
		"WHEN {text} NOT REGEXP '^-{0,1}[0-9][-0-9:.e+]*$' THEN {wide_text} IN ({text}, CAST(CONV(HEX({text}), 16, 10) AS BINARY)) " +
		"WHEN {wide_text} = {text} OR {old} <> {text} THEN {wide} = {old} " +
		"WHEN {wide_text} LIKE '%:%' THEN {wide_text} LIKE CONCAT({text}, '%') " +
		"ELSE CAST({wide_text} AS DECIMAL(65, 30)) = CAST({text} AS DECIMAL(65, 30)) END"),
	// A system-versioned table would get a history row, and a trigger may do anything.
	Inert: "EXISTS (SELECT 1 FROM information_schema.tables WHERE table_schema = " + mysqlSchema +
		" AND table_name = {table} AND table_type = 'BASE TABLE') AND NOT EXISTS (SELECT 1 FROM information_schema.triggers WHERE event_object_schema = " +
		mysqlSchema + " AND event_object_table = {table} AND event_manipulation = 'UPDATE' AND LEFT(trigger_name, 8) <> 'rowperm_')",
	NotNull: mysqlColumn + "is_nullable = 'NO')",
	Holds: map[catalog.Kind]string{
		catalog.Int: mysqlColumn + "({new} >= 0 OR column_type NOT LIKE '%unsigned%') AND IF({new} < 0, -1 - {new}, {new}) >> " +
			"(ELT(FIELD(data_type, 'tinyint', 'smallint', 'mediumint', 'int', 'bigint'), 7, 15, 23, 31, 63) + (column_type LIKE '%unsigned%')) = 0)",
		catalog.Text: mysqlColumn + "IF(character_set_name IS NULL, LENGTH({new}), CHAR_LENGTH({new})) <= character_maximum_length " +
			"AND (data_type <> 'char' OR {new} NOT LIKE '% ') AND HEX({new}) = HEX(CONVERT(CASE " +
			"WHEN character_set_name IS NULL OR character_set_name = 'utf8mb4' THEN CONVERT({new} USING utf8mb4) " +
			"WHEN character_set_name LIKE 'utf8%' THEN CONVERT(CONVERT({new} USING utf8mb3) USING utf8mb4) " +
			"WHEN character_set_name = 'latin1' THEN CONVERT(CONVERT({new} USING latin1) USING utf8mb4) " +
			"ELSE CONVERT(CONVERT({new} USING ascii) USING utf8mb4) END USING utf8mb4)))",
	},
	StaysNull:      "({old} IS NULL AND DEFAULT({old}) IS NULL)",
	SkipsByFailing: true,
	Truncates:      true,
	ForUpsert:      " FOR UPDATE",
	AssignsInOrder: true,
	CountsChanges:  true,
	KeyAliases:     []string{"_rowid"},
	LooseAccents:   true,
	MaxParams:      65535,
}
