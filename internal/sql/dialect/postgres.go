package dialect

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/sqldb"
)

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

const postgresRelation = "to_regclass(format('%I.%I', CAST($1 AS text), CAST($2 AS text)))"

var postgres = Dialect{
	Name:         sqldb.Postgres,
	Numbered:     "$",
	ForUpdate:    " FOR UPDATE",
	ForShare:     " FOR KEY SHARE",
	TextOf:       "CAST(%s AS text)",
	ExactOf:      "CAST(%s AS text)",
	Prefixed:     "('%s' || %s)",
	OwnCollation: ` COLLATE "C"`,
	GrantText:    `CAST(%s AS text) COLLATE "default"`,
	Lacks:        "NOT EXISTS (SELECT 1 FROM %[3]s WHERE %[1]s = %[2]s)",
	NullInt:      "CAST(NULL AS bigint)",
	JSONArray:    "CAST(json_build_array(%s) AS text)",
	Casts: map[catalog.Kind]string{
		catalog.Int: "CAST(%s AS bigint)", catalog.UUID: "CAST(%s AS uuid)", catalog.Text: "CAST(%s AS text)",
	},
	InList: map[catalog.Kind]string{
		catalog.Int:  " = ANY(CAST(%s AS bigint[]))",
		catalog.UUID: " = ANY(CAST(%s AS uuid[]))",
		catalog.Text: " = ANY(CAST(%s AS text[]))",
	},
	TypeErrors: []string{"42883", "42804", "42846", "42725", "22P02", "22007"},
	Every:      "bool_and(%s)",
	IndexedColumns: `SELECT COALESCE(CAST(json_agg(attname) AS text), '[]') FROM pg_catalog.pg_index
		JOIN pg_catalog.pg_attribute ON attrelid = indrelid AND attnum = ANY(indkey) WHERE indrelid = ` + postgresRelation,
	Heirs: `SELECT count(*) FROM pg_catalog.pg_inherits JOIN pg_catalog.pg_class c ON c.oid = inhrelid
		WHERE NOT relispartition AND inhparent = ` + postgresRelation,
	GrantKey: map[catalog.Kind]string{catalog.Int: "key_int", catalog.UUID: "key_uuid", catalog.Text: "key_text"},
	Home: `SELECT CAST(n.nspname AS text) FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		WHERE c.oid = to_regclass('rowperm_migrations')`,
	// The server searches its catalogue too, whether or not the path names it.
	SearchPath: "SELECT CAST(unnest(array_append(current_schemas(false), 'pg_catalog')) AS text)",
	Writes:     postgresWrites,

	Sorting: &postgresSorting,

	DatabaseName:  "SELECT current_database()::text",
	PasteProbe:    `SELECT CAST($1 AS bigint) AS "$1"`,
	InsertMissing: "INSERT INTO %s ON CONFLICT DO NOTHING",
	// Only a vacuumed table can be read from its indexes alone.
	RefreshStats:     "VACUUM (ANALYZE)",
	RefreshStatsInTx: "ANALYZE",
	ErrorsAbort:      true,
	Announces:        true,
	RowSecurity:      true,
	LogPositions:     true,

	quote:       `"`,
	listBraces:  [2]string{"{", "}"},
	listElement: func(text string) string { return `"` + arrayEscapes.Replace(text) + `"` },
	literal: func(text string) string {
		var b strings.Builder
		for _, r := range text {
			fmt.Fprintf(&b, `\U%08X`, r)
		}
		return "E'" + b.String() + "'"
	},
}

// The CASE gives both sides the expression's base type, which a parameter would not get beside
// a composite value or a domain over an enum. The planner removes it, so indexes still serve.
var postgresSorting = Sorting{
	NullsHigh: true,
	IsNull:    "%s IS NOT DISTINCT FROM NULL",
	IsNotNull: "%s IS DISTINCT FROM NULL",
	Key:       SortType{Value: "CAST(%s AS text)"},
	Other: SortType{
		Value: "CAST(%s AS text)",
		Left:  "CASE WHEN true THEN %s END",
		Right: "CASE WHEN false THEN %s ELSE ? END",
		Exact: "CASE WHEN CAST(pg_typeof(CASE WHEN true THEN %s END) AS text) IN ('real', 'double precision', 'real[]', 'double precision[]') " +
			"AND CAST(current_setting('extra_float_digits') AS int) < 1 THEN 'rounded' END",
		Refusal: "this connection rounds floating-point numbers, so a cursor cannot hold one: set extra_float_digits to 1",
	},
}

var postgresWrites = Writes{
	Fail:   "CAST(%s || left(CAST(random() AS text), 0) AS boolean)",
	Failed: regexp.MustCompile(`^[^"]*boolean[^"]{0,16}"?$`),
	// The CASE gives a parameter the column's type. Every type can be compared as JSON, and exactly.
	Same: "to_jsonb({old}) IS NOT DISTINCT FROM to_jsonb(CASE WHEN false THEN {old} ELSE {new} END)",
	StaysNull: "({old} IS NULL AND EXISTS (SELECT FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_class c ON c.oid = a.attrelid " +
		"JOIN pg_catalog.pg_type t ON t.oid = a.atttypid WHERE c.oid = to_regclass({qualified}) AND a.attname = {column} " +
		"AND c.relkind IN ('r', 'p') AND NOT a.atthasdef AND t.typdefault IS NULL))",
	NotNull: "(SELECT attnotnull FROM pg_catalog.pg_attribute WHERE attrelid = to_regclass({qualified}) AND attname = {column})",
	Holds: map[catalog.Kind]string{
		catalog.Text: `CAST((json_populate_record(CAST(NULL AS {relation}), json_build_object({column}, {new}))).{name} AS text) COLLATE "C" = {new}`,
	},
	// They cover the rows of a partition, but not those of a table that only inherits.
	Constrained: "({row}.tableoid = to_regclass({qualified}) OR pg_partition_root({row}.tableoid) IS NOT NULL)",
	ForUpsert:   " FOR KEY SHARE",
	ExactNames:  true,
	MaxParams:   65535,
}
