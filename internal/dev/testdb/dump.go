package testdb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
)

// dumpMySQL returns a script that makes the database's tables, rows, views, routines and triggers again.
func (db *DB) dumpMySQL(t testing.TB) string {
	t.Helper()
	script := []string{"SET foreign_key_checks = 0, sql_mode = CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')"}
	for _, table := range db.Strings(t, "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'VIEW'") {
		script = append(script, db.showCreate(t, "TABLE", table)[1])
		script = append(script, db.dumpRows(t, table)...)
	}
	for _, view := range db.Strings(t, "SELECT table_name FROM information_schema.views WHERE table_schema = DATABASE()") {
		script = append(script, db.showCreate(t, "VIEW", view)[1])
	}
	// Triggers come after the rows, which must not fire them.
	programs := append(
		db.Strings(t, "SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE()"),
		db.Strings(t, "SELECT 'TRIGGER', trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() ORDER BY action_order")...)
	for _, program := range programs {
		kind, name, _ := strings.Cut(program, "|")
		shown := db.showCreate(t, kind, name)
		script = append(script, "SET sql_mode = '"+shown[1]+"'", shown[2])
	}
	return strings.Join(script, ";\n")
}

// showCreate returns the columns of SHOW CREATE.
func (db *DB) showCreate(t testing.TB, kind, name string) []string {
	t.Helper()
	rows, err := db.SQL.QueryContext(t.Context(), fmt.Sprintf("SHOW CREATE %s `%s`", kind, name))
	must.OK(t, err)
	defer rows.Close()
	rows.Next()
	columns, err := scanTexts(rows, len(must.Value(rows.Columns())))
	must.OK(t, err, rows.Err())
	return columns
}

// dumpRows returns an INSERT of the table's rows, or no statement if it has none.
func (db *DB) dumpRows(t testing.TB, table string) []string {
	t.Helper()
	var names, literals []string
	for _, column := range db.Strings(t, `SELECT data_type, column_name FROM information_schema.columns
		WHERE table_schema = DATABASE() AND table_name = ? AND COALESCE(generation_expression, '') = ''`, table) {
		kind, name, _ := strings.Cut(column, "|")
		literal := "QUOTE(CONVERT(`%s` USING utf8mb4))"
		if strings.HasSuffix(kind, "binary") || strings.HasSuffix(kind, "blob") {
			literal = "COALESCE(CONCAT('x''', HEX(`%s`), ''''), 'NULL')"
		}
		names, literals = append(names, "`"+name+"`"), append(literals, fmt.Sprintf(literal, name))
	}
	rows := db.Strings(t, fmt.Sprintf("SELECT CONCAT_WS(',', %s) FROM `%s`", strings.Join(literals, ", "), table))
	if len(rows) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("INSERT INTO `%s` (%s) VALUES (%s)", table, strings.Join(names, ", "), strings.Join(rows, "), ("))}
}
