package introspect

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

const (
	postgresClasses = `pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace`
	postgresNamed   = `n.nspname = CAST(? AS text) AND c.relname = CAST(? AS text)`
	postgresOID     = `(SELECT c.oid FROM ` + postgresClasses + ` WHERE ` + postgresNamed + `)`
	postgresType    = `CASE c.relkind WHEN 'r' THEN 'table' WHEN 'p' THEN 'partitioned table' WHEN 'f' THEN 'foreign table'
		WHEN 'v' THEN 'view' ELSE 'materialized view' END`
	postgresReadable = `c.relkind IN ('r', 'p', 'f', 'v', 'm')`
)

func postgresReader() reader {
	return reader{
		definitionReader: postgresDefinitions,

		relation: `SELECT n.nspname::text, c.relname::text, ` + postgresType + ` FROM ` + postgresClasses +
			` WHERE ` + postgresNamed + ` AND ` + postgresReadable,
		relations: `SELECT c.relname::text FROM ` + postgresClasses + ` WHERE n.nspname = CAST(? AS text) AND ` + postgresReadable + `
			AND NOT c.relispartition AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend d
				WHERE d.classid = 'pg_catalog.pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')`,
		columns: `SELECT a.attname::text,
				format_type(a.atttypid, a.atttypmod) || CASE WHEN NOT l.collisdeterministic THEN ' with a nondeterministic collation' ELSE '' END,
				CASE WHEN NOT l.collisdeterministic THEN '' ELSE format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), NULL) END,
				a.attnotnull, COALESCE(pg_get_expr(d.adbin, d.adrelid), ''), a.attgenerated <> '', ''
			FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
			LEFT JOIN pg_catalog.pg_collation l ON l.oid = a.attcollation
			LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
			WHERE a.attrelid = ` + postgresOID + ` AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`,
		indexes: `SELECT x.relname::text, COALESCE(a.attname::text, ''), i.indisprimary,
				i.indisunique AND i.indimmediate AND i.indpred IS NULL, NOT i.indisvalid, COALESCE(pg_get_expr(i.indpred, i.indrelid), '')
			FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class x ON x.oid = i.indexrelid
			CROSS JOIN generate_series(0, i.indnkeyatts - 1) place
			LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[place]
			WHERE i.indrelid = ` + postgresOID + ` ORDER BY x.relname, place`,
		inTransaction: func(ctx context.Context, s store.Store) (inside bool, err error) {
			if _, err = s.Exec(ctx, "SELECT set_config('rowperm.in_transaction', 'yes', true)"); err == nil {
				_, err = s.One(ctx, []any{&inside}, "SELECT current_setting('rowperm.in_transaction', true) IS NOT DISTINCT FROM 'yes'")
			}
			return inside, err
		},
		lowersNames: true,
		classify:    classifyPostgres,
		finish:      finishPostgres,
		triggers: func(ctx context.Context, s store.Store, _ string) ([]Trigger, error) {
			return readTriggers(ctx, s, `SELECT t.tgname::text, n.nspname::text, c.relname::text, t.tgenabled NOT IN ('O', 'A') OR t.tgfoid IN (
					SELECT tgfoid FROM pg_catalog.pg_trigger WHERE tgparentid <> 0 AND tgenabled NOT IN ('O', 'A')), ''
				FROM `+postgresClasses+` JOIN pg_catalog.pg_trigger t ON t.tgrelid = c.oid
				WHERE starts_with(t.tgname::text, 'rowperm_') AND t.tgparentid = 0 ORDER BY 1, 2, 3`)
		},
	}
}

func classifyPostgres(column *Column, baseType string) {
	switch baseType {
	case "smallint":
		column.Kind, column.Bits = catalog.Int, 15
	case "integer":
		column.Kind, column.Bits = catalog.Int, 31
	case "bigint":
		column.Kind, column.Bits = catalog.Int, 63
	case "uuid":
		column.Kind = catalog.UUID
	case "text", "character varying":
		column.Kind = catalog.Text
	}
}

func finishPostgres(ctx context.Context, s store.Store, relation *Relation) error {
	_, err := s.One(ctx, []any{&relation.Bytes, &relation.Inherited}, `SELECT COALESCE(pg_relation_size(c.oid), 0),
		c.relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid)
		FROM `+postgresClasses+` WHERE `+postgresNamed, relation.Schema, relation.Name)
	if err != nil {
		return err
	}
	err = s.Each(ctx, func(scan store.Scan) error {
		var ref Ref
		err := scan(&ref.Schema, &ref.Name)
		relation.Statistics = append(relation.Statistics, ref)
		return err
	}, `SELECT h.nspname::text, stxname::text FROM pg_catalog.pg_statistic_ext JOIN pg_catalog.pg_namespace h ON h.oid = stxnamespace
		WHERE stxrelid = `+postgresOID, relation.Schema, relation.Name)
	if err != nil || relation.Type != Partitioned {
		return err
	}
	return readPartitions(ctx, s, relation)
}

func readPartitions(ctx context.Context, s store.Store, relation *Relation) error {
	err := s.Each(ctx, func(scan store.Scan) error {
		var leaf Relation
		var leafType string
		err := scan(&leaf.Schema, &leaf.Name, &leafType, &leaf.Bytes)
		leaf.Type = Type(leafType)
		relation.Bytes += leaf.Bytes
		relation.Partitions = append(relation.Partitions, leaf)
		return err
	}, `SELECT n.nspname::text, c.relname::text, `+postgresType+`, COALESCE(pg_relation_size(c.oid), 0) FROM `+postgresClasses+`
		JOIN pg_partition_tree(`+postgresOID+`) tree ON tree.relid = c.oid WHERE tree.isleaf ORDER BY 1, 2`, relation.Schema, relation.Name)
	if err != nil {
		return err
	}
	for i := range relation.Partitions {
		leaf := &relation.Partitions[i]
		if leaf.Indexes, err = postgresReader().readIndexes(ctx, s, leaf.Ref); err != nil {
			return err
		}
	}
	return nil
}

var postgresDefinitions = definitionReader{
	outline: []string{`SELECT c.relname::text, ` + postgresType + `, COALESCE(a.attname::text, ''), false FROM ` + postgresClasses + `
		LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attgenerated <> '' AND NOT a.attisdropped
		WHERE n.nspname = CAST(? AS text) AND c.relname IN (%s) AND ` + postgresReadable},
	definitions: []string{`SELECT COALESCE(a.attname::text, ''), COALESCE(pg_get_expr(d.adbin, d.adrelid), pg_get_viewdef(c.oid), '') FROM ` + postgresClasses + `
		LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attgenerated <> '' AND NOT a.attisdropped
		LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum WHERE ` + postgresNamed},
	columnTypes: `SELECT c.relname::text, a.attname::text, format_type(a.atttypid, a.atttypmod) FROM ` + postgresClasses + `
		JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND NOT a.attisdropped
		WHERE n.nspname = CAST(? AS text) AND a.attname IN (%s) AND ` + postgresReadable,
	castsToAnyType: true,
	inheritance: `SELECT pn.nspname::text, p.relname::text, n.nspname::text, c.relname::text FROM ` + postgresClasses + `
		JOIN pg_catalog.pg_inherits i ON i.inhrelid = c.oid JOIN pg_catalog.pg_class p ON p.oid = i.inhparent
		JOIN pg_catalog.pg_namespace pn ON pn.oid = p.relnamespace WHERE ` + postgresReadable,
	foreignKeys: `SELECT k.conname::text, a.attname::text, n.nspname::text, c.relname::text, t.attname::text,
			k.confdeltype NOT IN ('a', 'r') OR k.confupdtype NOT IN ('a', 'r') OR k.condeferrable, true
		FROM pg_catalog.pg_constraint k JOIN (` + postgresClasses + `) ON c.oid = k.confrelid
		CROSS JOIN generate_subscripts(k.conkey, 1) place
		JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = k.conkey[place]
		JOIN pg_catalog.pg_attribute t ON t.attrelid = k.confrelid AND t.attnum = k.confkey[place]
		WHERE k.contype = 'f' AND k.conrelid = ` + postgresOID + ` ORDER BY k.conname, place`,
}
