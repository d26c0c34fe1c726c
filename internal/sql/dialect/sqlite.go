package dialect

import (
	"encoding/json"
	"fmt"
	"regexp"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/sqldb"
)

const inJSONEach = " IN (SELECT value FROM json_each(%s))"

var sqlite = Dialect{
	Name:             sqldb.SQLite,
	Numbered:         "?",
	TextOf:           "CAST(%s AS TEXT)",
	ExactOf:          "CAST(%s AS TEXT) COLLATE BINARY",
	Prefixed:         "'%s' || %s",
	Lacks:            notIn,
	LooseText:        true,
	TextAboveNumbers: true,
	NullInt:          "NULL",
	JSONArray:        "json_array(%s)",
	InList:           map[catalog.Kind]string{catalog.Int: inJSONEach, catalog.UUID: inJSONEach, catalog.Text: inJSONEach},
	GrantKey:         map[catalog.Kind]string{catalog.Int: "key_int", catalog.UUID: "key_text", catalog.Text: "key_text"},
	Home:             "SELECT 'main' FROM sqlite_master WHERE type = 'table' AND name = 'rowperm_migrations'",
	SearchPath:       "SELECT name FROM pragma_database_list WHERE name <> 'temp' ORDER BY seq",
	Writes:           sqliteWrites,
	Unindexed:        "+%s",
	Every:            "MIN(%s)",
	IndexedColumns:   "SELECT json_group_array(i.name) FROM pragma_index_list(?2, ?1) AS l, pragma_index_info(l.name, ?1) AS i WHERE i.name IS NOT NULL",

	Sorting: &sqliteSorting,

	CaseBlindTables:  true,
	SchemaVersion:    "(SELECT schema_version FROM pragma_schema_version)",
	DatabaseName:     "SELECT file FROM pragma_database_list WHERE name = 'main'",
	InsertMissing:    "INSERT INTO %s ON CONFLICT DO NOTHING",
	RefreshStats:     "ANALYZE",
	RefreshStatsInTx: "ANALYZE",

	// SQLite reads an unknown name in double quotes as a string; in backticks it is an error.
	quote:       "`",
	listBraces:  [2]string{"[", "]"},
	listElement: jsonString,
	literal:     func(text string) string { return fmt.Sprintf("CAST(X'%X' AS TEXT)", text) },
}

func jsonString(text string) string {
	encoded, _ := json.Marshal(text) //nolint:errchkjson // A string always encodes.
	return string(encoded)
}

// The plus hides the declared type, from which a driver would parse a time.
var sqliteSorting = Sorting{
	IsNull: "%s IS NULL", IsNotNull: "%s IS NOT NULL",
	Key: SortType{Value: "+%s"}, Other: SortType{Value: "+%s"},
}

var sqliteWrites = Writes{
	Fail:        "json_extract('{}', %s || substr(random(), 1, 0))",
	Failed:      regexp.MustCompile(`^[^']*JSON path[^']*'$`),
	Same:        "{old} IS ({new}) COLLATE BINARY",
	StaysNull:   "FALSE",
	NotNull:     "(SELECT `notnull` FROM pragma_table_info({table}, COALESCE(NULLIF({schema}, ''), 'main')) WHERE name = {column})",
	Keyed:       "EXISTS (SELECT 1 FROM pragma_index_list({table}, COALESCE(NULLIF({schema}, ''), 'main')) WHERE `unique`)",
	KeyAliases:  []string{"rowid", "_rowid_", "oid"},
	MaxParams:   32766,
	MaxNumbered: 500,
}
