package schema

import (
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/sqldb"
)

// index is an index that guarded statements rely on. Its name ends in a digest
// of its definition, so Protect replaces an index whose definition has changed.
type index struct {
	// label tells a table's indexes apart, in at most 16 bytes.
	label string
	// keys are column names, or SQL expressions that start with a parenthesis.
	keys []string
	// where makes the index partial.
	where string
}

// statistic is PostgreSQL's statistics on an expression, named like an index.
type statistic struct {
	label string
	// on is what follows ON in CREATE STATISTICS.
	on string
}

// indexesFor gives each source of access an index whose entries are in key order.
// The organisation comes after the owner or group: PostgreSQL keeps an index's
// order only if a list of values is tested against its first column.
func indexesFor(d *dialect.Dialect, table *catalog.Table, primaryKey []string) []index {
	keys := func(keys ...string) []string {
		if table.Tenant() {
			keys = append(keys, table.Org.Name)
		}
		return append(keys, table.Key.Name)
	}
	indexes := []index{{label: "owner", keys: keys(table.Owner.Name)}}
	if table.Tenant() && (len(primaryKey) == 0 || primaryKey[0] != table.Org.Name) {
		indexes = append(indexes, index{label: "org", keys: keys()})
	}
	if d.Name == sqldb.MySQL {
		// Ranges of modes and groups are read there, so the organisation comes first.
		ranged := func(column string) []string { return slices.Insert(keys(), len(keys())-1, column) }
		return append(indexes, index{label: "group", keys: ranged(table.Group)}, index{label: "mode", keys: ranged(table.Mode)})
	}
	mode, group := d.Quote(table.Mode), d.Quote(table.Group)
	return append(indexes,
		index{label: "group", keys: keys(table.Group), where: render.GroupReadable(mode)},
		index{label: "open", keys: keys(), where: render.Open(mode, group)})
}

// statisticsFor tells the planner how rare each read bit is. Without that it takes a bit test to pass nearly every row.
func statisticsFor(d *dialect.Dialect, table *catalog.Table) []statistic {
	if d.Name != sqldb.Postgres {
		return nil
	}
	mode := d.Quote(table.Mode)
	return []statistic{
		{"owner_read", render.ModeBit(mode, rowperm.OwnerRead)},
		{"group_read", render.ModeBit(mode, rowperm.GroupRead)},
		{"other_read", render.ModeBit(mode, rowperm.OtherRead)},
		{"several_groups", render.SeveralGroups(mode, d.Quote(table.Group))},
	}
}
