package sqlscan

import "strings"

type wordSet map[string]bool

func words(list string) wordSet {
	set := wordSet{}
	for _, w := range strings.Fields(list) {
		set[w] = true
	}
	return set
}

// reservedEverywhere cannot be a bare name on any supported server.
const reservedEverywhere = `all and as case collate create default distinct else except from group having in
	intersect into is limit not on or order returning select table then union using when where `

// reserved lists the words that are never taken for a column, table or alias.
var reserved = map[Syntax]wordSet{
	Postgres: words(reservedEverywhere + `do end fetch for offset window with`),
	SQLite:   words(reservedEverywhere + `delete insert join set update values`),
	MySQL:    words(reservedEverywhere + `delete fetch for join lock procedure set update with`),
}

// notAnAlias lists the further words that continue a statement after a table.
var notAnAlias = map[Syntax]wordSet{
	Postgres: words(`cross full inner join left natural outer right tablesample`),
	SQLite:   words(`cross full indexed inner left natural outer right`),
	MySQL:    words(`cross force ignore inner left natural offset outer partition right straight_join use`),
}

// infixWords join two operands.
var infixWords = map[Syntax]wordSet{
	Postgres: words(`and or between in like ilike escape overlaps uescape`),
	SQLite:   words(`and or between in like glob regexp match escape`),
	MySQL:    words(`and or xor between in like regexp rlike escape div mod`),
}

var (
	// queryTailWords may follow a parenthesised query and continue it.
	queryTailWords = words(`union intersect except order limit offset fetch for`)

	// typeWords continue the name of a PostgreSQL type.
	typeWords = words(`precision varying array`)

	intervalUnits = words(`microsecond second minute hour day week month quarter year
		second_microsecond minute_microsecond minute_second hour_microsecond hour_second hour_minute
		day_microsecond day_second day_minute day_hour year_month`)

	mysqlSelectOptions = words(`all distinct distinctrow high_priority straight_join sql_small_result
		sql_big_result sql_buffer_result sql_cache sql_no_cache sql_calc_found_rows`)

	systemColumns = words(`ctid xmin xmax cmin cmax tableoid oid rowid _rowid _rowid_`)

	// A cast to one of exactTypes either keeps an ID's value or fails.
	exactTypes = words(`smallint int integer bigint int2 int4 int8 uuid text`)

	// opaqueFunctions run SQL given as text, read a table given by name, or
	// change the session.
	opaqueFunctions = map[Syntax]wordSet{
		Postgres: words(`set_config query_to_xml query_to_xmlschema query_to_xml_and_xmlschema cursor_to_xml
			table_to_xml table_to_xml_and_xmlschema schema_to_xml schema_to_xml_and_xmlschema database_to_xml
			database_to_xml_and_xmlschema ts_stat ts_rewrite dblink dblink_exec dblink_open dblink_fetch
			dblink_send_query dblink_get_result dblink_build_sql_insert dblink_build_sql_update crosstab crosstab2
			crosstab3 crosstab4 connectby xpath_table get_raw_page pg_read_file pg_read_binary_file lo_import
			lo_export pg_logical_slot_get_changes pg_logical_slot_peek_changes
			pg_logical_slot_get_binary_changes pg_logical_slot_peek_binary_changes`),
		SQLite: words(`load_extension eval readfile writefile`),
		MySQL:  words(`load_file`),
	}

	// sqliteTableFunctions read only their arguments. Any other name with
	// arguments is a virtual table, such as a full-text index, and holds rows.
	sqliteTableFunctions = words(`json_each json_tree jsonb_each jsonb_tree generate_series carray`)
)
