package ddl

import (
	"maps"
	"regexp"
	"slices"
	"strings"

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
	// Columns are those of an index's key, and Tested is the one that its condition starts with, if it has one.
	Columns []string
	Tested  string
}

// Indexes gives each source of access an index whose entries are in key order.
// The organisation comes after the owner or group: PostgreSQL keeps an index's
// order only if a list of values is tested against its first column.
func (w Writer) Indexes(relation *introspect.Relation, table *catalog.Table) []Index {
	index := func(label, where string, columns ...string) Index {
		var index Index
		var keys []string
		for _, name := range append(columns, table.Key.Name) {
			key := w.Quote(name)
			if column, _ := relation.Column(name); w.indexKey != nil {
				key = w.indexKey(key, column)
			}
			if name != "" && !slices.Contains(keys, key) {
				keys, index.Columns = append(keys, key), append(index.Columns, name)
			}
		}
		if index.Label, index.Definition = label, "("+strings.Join(keys, ", ")+")"+where; where != "" {
			index.Tested = table.Mode
		}
		return index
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

var leadingColumn = regexp.MustCompile(`^\(*("(?:[^"]|"")+"|\x60(?:[^\x60]|\x60\x60)+\x60|[^\s()]+)`)

func unquote(name string) string {
	if quote := name[:1]; quote == `"` || quote == "`" {
		return strings.ReplaceAll(strings.TrimSuffix(name[1:], quote), quote+quote, quote)
	}
	return name
}

// Present maps each column of the index to the one that a stored index has in its place. It is nil if they cannot be paired.
func (i Index) Present(stored introspect.Index) map[string]string {
	if len(stored.Columns) != len(i.Columns) {
		return nil
	}
	present := map[string]string{}
	for at, name := range i.Columns {
		present[name] = stored.Columns[at]
	}
	if match := leadingColumn.FindStringSubmatch(stored.Where); match != nil && i.Tested != "" {
		present[i.Tested] = unquote(match[1])
	}
	return present
}

// Matches reports whether a stored index of this name is usable, and still on the columns that it was made for.
func (i Index) Matches(stored introspect.Index) bool {
	present := i.Present(stored)
	for name, now := range present {
		if name != now {
			return false
		}
	}
	return present != nil && !stored.Invalid
}

// IndexedColumns maps a registration's columns to their present names. An index follows a renamed column, and keeps its own name.
func (w Writer) IndexedColumns(relation *introspect.Relation, table *catalog.Table) map[string]string {
	present := map[string]string{}
	for _, index := range w.Indexes(relation, table) {
		if stored, found := relation.Index(w.IndexName(introspect.RefOf(w.Home, table.Schema, table.Relation), index)); found {
			maps.Copy(present, index.Present(stored))
		}
	}
	return present
}

// IndexName ends in a digest, so that an index that is out of date is replaced.
func (w Writer) IndexName(on introspect.Ref, index Index) string {
	return introspect.NamePrefix(on.Display(w.Home)) + index.Label + "_" + introspect.Digest(index.Definition)
}
