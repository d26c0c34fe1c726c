package introspect

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

func sqliteReader() reader {
	return reader{
		definitionReader: sqliteDefinitions,

		relation: `SELECT schema, name, CASE type WHEN 'view' THEN 'view' WHEN 'virtual' THEN 'virtual table' ELSE 'table' END
			FROM pragma_table_list WHERE schema = ? COLLATE NOCASE AND name = ? COLLATE NOCASE`,
		relations: `SELECT name FROM pragma_table_list WHERE schema = ? AND type <> 'shadow' AND substr(name, 1, 7) <> 'sqlite_'`,
		columns: `SELECT name, type, upper(type), "notnull", COALESCE(dflt_value, ''), hidden > 1, ''
			FROM pragma_table_xinfo(?2, ?1) ORDER BY cid`,
		// An INTEGER PRIMARY KEY has no index, so every primary key is read from the columns.
		indexes: `SELECT name, column_name, is_primary, is_unique, 0, COALESCE((SELECT substr(m.sql, instr(m.sql, ') WHERE ') + 8)
				FROM sqlite_master m WHERE m.name = x.name AND ?1 = 'main' AND instr(m.sql, ') WHERE ')), '') FROM (
				SELECT '' AS name, name AS column_name, 1 AS is_primary, 1 AS is_unique, pk AS place FROM pragma_table_xinfo(?2, ?1) WHERE pk > 0
				UNION ALL
				SELECT l.name, COALESCE(i.name, ''), 0, l."unique" AND NOT l.partial, i.seqno
				FROM pragma_index_list(?2, ?1) l, pragma_index_info(l.name, ?1) i WHERE l.origin <> 'pk'
			) x ORDER BY name, place`,
		classify: classifySQLite,
		finish:   finishSQLite,
		triggers: func(ctx context.Context, s store.Store, schema string) ([]Trigger, error) {
			return readTriggers(ctx, s, `SELECT name, ?, tbl_name, 0, sql FROM `+s.Dialect.Qualify(schema, "sqlite_master")+
				` WHERE type = 'trigger' ORDER BY rowid`, schema)
		},
	}
}

// classifySQLite follows the rules by which SQLite gives a column its affinity.
func classifySQLite(column *Column, declared string) {
	switch {
	case strings.Contains(declared, "INT"):
		column.Kind, column.Bits = catalog.Int, 63
	case strings.Contains(declared, "CHAR"), strings.Contains(declared, "CLOB"), strings.Contains(declared, "TEXT"):
		column.Kind = catalog.Text
	case declared == "UUID":
		column.Kind = catalog.UUID
	}
}

var (
	sqliteQuotedOrComment = regexp.MustCompile(`(?s)'[^']*'|"[^"]*"|` + "`[^`]*`" + `|\[[^\]]*\]|--[^\n]*|/\*.*?\*/`)
	sqliteReplaceClause   = regexp.MustCompile(`(?i)(\bNULL\s+)?\bON\s+CONFLICT\s+REPLACE\b`)
)

func finishSQLite(ctx context.Context, s store.Store, relation *Relation) error {
	var definition string
	_, err := s.One(ctx, []any{&definition}, `SELECT sql FROM `+s.Dialect.Qualify(relation.Schema, "sqlite_master")+
		` WHERE type = 'table' AND name = ?`, relation.Name)
	for i, column := range relation.Columns {
		relation.Columns[i].RowID = strings.EqualFold(column.Type, "integer") && slices.Equal(relation.PrimaryKey(), []string{column.Name})
	}
	bare := sqliteQuotedOrComment.ReplaceAllString(definition, " ")
	for _, clause := range sqliteReplaceClause.FindAllStringSubmatch(bare, -1) {
		// After NOT NULL the clause replaces a value, not a row.
		relation.ReplacesOnConflict = relation.ReplacesOnConflict || clause[1] == ""
	}
	return err
}

var sqliteDefinitions = definitionReader{
	// A view that reads a missing table has no columns, and asking for them would fail.
	outline: []string{`SELECT l.name, CASE l.type WHEN 'view' THEN 'view' WHEN 'virtual' THEN 'virtual table' ELSE 'table' END, COALESCE(x.name, ''), 0
		FROM pragma_table_list l LEFT JOIN pragma_table_xinfo(CASE l.type WHEN 'table' THEN l.name END, l.schema) x ON x.hidden > 1
		WHERE l.schema = ? AND l.name COLLATE NOCASE IN (%s) AND l.ncol > 0`},
	definitions: []string{`SELECT '', sql FROM {schema}.sqlite_master WHERE type IN ('table', 'view') AND name = ?2`},
	// A key that names no columns of its target means the primary key.
	foreignKeys: `SELECT k.id, k."from", ?1, k."table", COALESCE(k."to", (SELECT name FROM pragma_table_info(k."table", ?1) WHERE pk = k.seq + 1), ''), 0, 0
		FROM pragma_foreign_key_list(?2, ?1) k ORDER BY k.id, k.seq`,
	viewsStayHome: true,
	foldsNames:    true,
}
