package dialect

import (
	"fmt"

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
	Every:          "MIN(%s)",
	IndexedColumns: "SELECT COALESCE(JSON_ARRAYAGG(column_name), '[]') FROM information_schema.statistics WHERE table_schema = ? AND table_name = ?",

	Sorting: &mysqlSorting,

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
