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
	GrantKey:   map[catalog.Kind]string{catalog.Int: "key_int", catalog.UUID: "key_text", catalog.Text: "key_text"},
	Home:       "SELECT DATABASE() FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = 'rowperm_migrations'",
	SearchPath: "SELECT DATABASE()",
	Writes:     mysqlWrites,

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
