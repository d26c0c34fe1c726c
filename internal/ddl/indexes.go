package ddl

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/render"
)

// Index is an index that guarded statements rely on, or statistics on an expression.
type Index struct {
	// Label tells a table's indexes apart, in at most 16 bytes.
	Label string
	// Definition follows the table's name in CREATE INDEX, or ON in CREATE STATISTICS.
	Definition string
}

// Suffix follows the table's prefix in the name. It ends in a digest, so that an index that is out of date is replaced.
func (i Index) Suffix() string { return i.Label + "_" + introspect.Digest(i.Definition) }

// Indexes gives each source of access an index whose entries are in key order.
// The organisation comes after the owner or group: PostgreSQL keeps an index's
// order only if a list of values is tested against its first column.
func (w Writer) Indexes(relation *introspect.Relation, table *catalog.Table) []Index {
	index := func(label, where string, columns ...string) Index {
		var keys []string
		for _, name := range append(columns, table.Key.Name) {
			key := w.Quote(name)
			if column, _ := relation.Column(name); w.indexKey != nil {
				key = w.indexKey(key, column)
			}
			if name != "" && !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
		return Index{label, "(" + strings.Join(keys, ", ") + ")" + where}
	}
	org, primary := table.Org.Name, relation.PrimaryKey()
	indexes := []Index{index("owner", "", table.Owner.Name, org)}
	if table.Tenant() && (len(primary) == 0 || primary[0] != org) {
		indexes = append(indexes, index("org", "", org))
	}
	if !w.partialIndexes {
		// Ranges of modes and groups are read then, so the organisation comes first.
		return append(indexes, index("group", "", org, table.Group), index("mode", "", org, table.Mode))
	}
	mode, group := w.Quote(table.Mode), w.Quote(table.Group)
	return append(indexes,
		index("group", " WHERE "+render.GroupReadable(mode), table.Group, org),
		index("open", " WHERE "+render.Open(mode, group), org))
}

// Statistics tells the planner how rare each read bit is. Without that it takes a bit test to pass nearly every row.
func (w Writer) Statistics(table *catalog.Table) []Index {
	if !w.OnlineStatistics {
		return nil
	}
	mode := w.Quote(table.Mode)
	return []Index{
		{"owner_read", render.ModeBit(mode, rowperm.OwnerRead)},
		{"group_read", render.ModeBit(mode, rowperm.GroupRead)},
		{"other_read", render.ModeBit(mode, rowperm.OtherRead)},
		{"several_groups", render.SeveralGroups(mode, w.Quote(table.Group))},
	}
}

func (w Writer) indexName(relation *introspect.Relation, suffix string) string {
	return introspect.NamePrefix(relation.Display(w.Home)) + suffix
}
