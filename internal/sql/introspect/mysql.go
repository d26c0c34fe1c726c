package introspect

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

func mysqlReader() reader {
	return reader{
		definitionReader: mysqlDefinitions,

		relation: `SELECT table_schema, table_name, IF(table_type LIKE '%VIEW', 'view', 'table')
			FROM information_schema.tables WHERE table_schema = ? AND table_name = ?`,
		relations: `SELECT table_name FROM information_schema.tables WHERE table_schema = ? AND table_type <> 'SEQUENCE'`,
		columns: `SELECT column_name, column_type, data_type, is_nullable = 'NO', COALESCE(column_default, ''),
				COALESCE(generation_expression, '') <> '', column_comment
			FROM information_schema.columns WHERE table_schema = ? AND table_name = ? ORDER BY ordinal_position`,
		indexes: `SELECT index_name, COALESCE(column_name, ''), index_name = 'PRIMARY', non_unique = 0, 0, ''
			FROM information_schema.statistics WHERE table_schema = ? AND table_name = ? ORDER BY index_name, seq_in_index`,
		inTransaction: func(ctx context.Context, s store.Store) (bool, error) {
			// A savepoint outlives its statement only inside a transaction.
			if _, err := s.Exec(ctx, "SAVEPOINT rowperm_probe"); err != nil {
				return false, err
			}
			_, err := s.Exec(ctx, "RELEASE SAVEPOINT rowperm_probe")
			return err == nil, fault.Database(ctx.Err())
		},
		classify: classifyMySQL,
		finish: func(ctx context.Context, s store.Store, relation *Relation) error {
			_, err := s.One(ctx, []any{&relation.NoRollback}, `SELECT COALESCE(e.transactions, '') <> 'YES'
				FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
				WHERE t.table_schema = ? AND t.table_name = ?`, relation.Schema, relation.Name)
			return err
		},
		triggers: func(ctx context.Context, s store.Store, schema string) ([]Trigger, error) {
			return readTriggers(ctx, s, `SELECT trigger_name, event_object_schema, event_object_table, 0, ''
				FROM information_schema.triggers WHERE event_object_schema = ? ORDER BY trigger_name`, schema)
		},
	}
}

func classifyMySQL(column *Column, baseType string) {
	signedBits := map[string]int{"tinyint": 7, "smallint": 15, "mediumint": 23, "int": 31, "bigint": 63}
	switch baseType {
	case "tinyint", "smallint", "mediumint", "int", "bigint":
		column.Kind, column.Bits = catalog.Int, signedBits[baseType]
		if strings.Contains(column.Type, "unsigned") {
			column.Bits++
		}
	case "uuid":
		column.Kind = catalog.UUID
	case "char", "varchar", "varbinary", "tinytext", "text", "mediumtext", "longtext":
		column.Kind = catalog.Text
	}
}

var mysqlDefinitions = definitionReader{
	// A join of two tables of information_schema would read all of one.
	outline: []string{
		`SELECT table_name, IF(table_type LIKE '%%VIEW', 'view', 'table'), '', 0
			FROM information_schema.tables WHERE table_schema = ? AND table_name IN (%s)`,
		`SELECT table_name, '', IF(generation_expression <> '', column_name, ''), privileges NOT LIKE '%%insert%%'
			FROM information_schema.columns WHERE table_schema = ? AND table_name IN (%s)
			AND (generation_expression <> '' OR privileges NOT LIKE '%%insert%%')`,
	},
	definitions: []string{
		`SELECT '', view_definition FROM information_schema.views WHERE table_schema = ? AND table_name = ?`,
		`SELECT column_name, generation_expression FROM information_schema.columns WHERE table_schema = ? AND table_name = ? AND generation_expression <> ''`,
	},
	columnTypes: `SELECT table_name, column_name, CONCAT_WS(' ', data_type, collation_name)
		FROM information_schema.columns WHERE table_schema = ? AND column_name IN (%s)`,
	foreignKeys: `SELECT k.constraint_name, k.column_name, k.referenced_table_schema, k.referenced_table_name, k.referenced_column_name, 0,
			r.delete_rule IN ('RESTRICT', 'NO ACTION') AND r.update_rule IN ('RESTRICT', 'NO ACTION')
		FROM information_schema.key_column_usage k JOIN information_schema.referential_constraints r
			ON r.constraint_schema = k.table_schema AND r.table_name = k.table_name AND r.constraint_name = k.constraint_name
		WHERE k.table_schema = ? AND k.table_name = ? AND k.referenced_table_name IS NOT NULL ORDER BY k.constraint_name, k.ordinal_position`,
	viewsStayHome: true,
	hides:         true,
}
