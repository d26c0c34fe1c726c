package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/sqldb"
)

const (
	// quickBytes is the size up to which a PostgreSQL table is indexed in a few milliseconds.
	quickBytes = 1 << 20
	// minAnalyzedRows keeps SQLite, which never refreshes statistics, from planning for a tiny table for ever.
	minAnalyzedRows = 1000
	// mysqlKeyChars is how much of a long text column MySQL indexes: three such fit in a key.
	mysqlKeyChars = 255
)

func (pr *protection) planIndexes(ctx context.Context) error {
	relation := pr.relation
	if relation.Type == introspect.Foreign || relation.Type == introspect.View {
		pr.warn("protect the table that holds the rows as well", "the %s %s cannot have indexes, so listings may be slow", relation.Type, pr.table)
	}
	if !slices.Contains([]introspect.Type{introspect.Table, introspect.Partitioned, introspect.MaterializedView}, relation.Type) {
		return nil
	}
	before := len(pr.steps)
	var wanted []string
	for _, index := range indexesFor(pr.Dialect, pr.new, relation.PrimaryKey()) {
		definition := pr.indexDefinition(index)
		suffix := index.label + "_" + digest(definition)
		wanted = append(wanted, namePrefix(pr.table)+suffix)
		pr.planIndex(suffix, definition)
	}
	for _, statistic := range statisticsFor(pr.Dialect, pr.new) {
		name := namePrefix(pr.table) + statistic.label + "_" + digest(statistic.on)
		wanted = append(wanted, name)
		if !slices.Contains(relation.Statistics, name) {
			qualified := pr.Dialect.Qualify(relation.Schema, name)
			pr.addOnline(ChangeStatistics, "create statistics "+name, relation, nil,
				"DROP STATISTICS IF EXISTS "+qualified, "CREATE STATISTICS "+qualified+" ON "+statistic.on+" FROM "+pr.new.SQL)
		}
	}
	// Widening a column on PostgreSQL forgets its statistics.
	stale := len(pr.steps) > before || slices.ContainsFunc(pr.steps, func(s step) bool { return s.Kind == ChangeColumn })
	pr.dropIndexes(relation, wanted)
	if !stale {
		return nil
	}
	return pr.planAnalyze(ctx)
}

func (pr *protection) indexDefinition(index index) string {
	var keys []string
	for _, key := range index.keys {
		if column, found := pr.relation.Column(key); found || !strings.HasPrefix(key, "(") {
			key = pr.Dialect.Quote(key)
			if pr.Dialect.Name == sqldb.MySQL && isLongText(column.Type) {
				key += fmt.Sprintf("(%d)", mysqlKeyChars)
			}
		}
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	definition := "(" + strings.Join(keys, ", ") + ")"
	if index.where != "" {
		definition += " WHERE " + index.where
	}
	return definition
}

func isLongText(columnType string) bool {
	var length int
	_, size, _ := strings.Cut(columnType, "(")
	_, _ = fmt.Sscanf(size, "%d", &length)
	return strings.HasSuffix(columnType, "text") || length > mysqlKeyChars
}

// planIndex makes an index unless it is there and valid. On PostgreSQL and SQLite
// the name may be held by a failed build, or by an index on a table that was renamed.
func (pr *protection) planIndex(suffix, definition string) {
	relation, name := pr.relation, namePrefix(pr.table)+suffix
	if index, found := relation.Index(name); found && !index.Invalid {
		return
	}
	description, qualified := "create index "+name, pr.Dialect.Qualify(relation.Schema, name)
	drop, create := "DROP INDEX IF EXISTS "+qualified, "CREATE INDEX "+pr.Dialect.Quote(name)+" ON "+pr.new.SQL+" "+definition
	switch {
	case pr.Dialect.Name == sqldb.MySQL:
		pr.add(ChangeIndex, description, create)
	case pr.Dialect.Name == sqldb.SQLite:
		pr.add(ChangeIndex, description, drop, "CREATE INDEX "+qualified+" ON "+pr.Dialect.Quote(relation.Name)+" "+definition)
	case relation.Type != introspect.Partitioned:
		pr.addOnline(ChangeIndex, description, relation, pr.buildConcurrently(relation, name, definition), drop, create)
	default:
		// A partitioned index cannot be built concurrently, but it adopts those that its partitions have.
		var online []string
		for _, leaf := range relation.Partitions {
			if leaf.Type != introspect.Foreign {
				online = append(online, pr.buildConcurrently(&leaf, namePrefix(leaf.Display(pr.home))+suffix, definition)...)
			}
		}
		pr.addOnline(ChangeIndex, description, relation, slices.Concat([]string{drop}, online, []string{create}), drop, create)
	}
}

func (p *plan) buildConcurrently(relation *introspect.Relation, name, definition string) []string {
	index, found := relation.Index(name)
	create := "CREATE INDEX CONCURRENTLY " + p.Dialect.Quote(name) + " ON " + p.name(relation.Ref) + " " + definition
	if found && !index.Invalid {
		return nil
	}
	return []string{"DROP INDEX CONCURRENTLY IF EXISTS " + p.Dialect.Qualify(relation.Schema, name), create}
}

// addOnline adds a PostgreSQL step that can wait until after the commit, as online or else as it is.
func (p *plan) addOnline(kind ChangeKind, description string, relation *introspect.Relation, online []string, statements ...string) {
	if online == nil {
		online = statements
	}
	p.steps = append(p.steps, step{
		Change: Change{Kind: kind, Table: p.table, Description: description, SQL: statements},
		online: online, quick: relation.Bytes <= quickBytes,
	})
}

// dropIndexes removes the table's indexes and statistics that rowperm made and no longer wants.
func (p *plan) dropIndexes(relation *introspect.Relation, wanted []string) {
	unwanted := func(name string) bool {
		return strings.HasPrefix(name, namePrefix(p.table)) && !slices.Contains(wanted, name)
	}
	for _, index := range relation.Indexes {
		if !unwanted(index.Name) {
			continue
		}
		description, qualified := "drop index "+index.Name, p.Dialect.Qualify(relation.Schema, index.Name)
		switch {
		case p.Dialect.Name == sqldb.MySQL:
			p.tidy(ChangeIndex, description, "DROP INDEX "+p.Dialect.Quote(index.Name)+" ON "+p.name(relation.Ref))
		case p.Dialect.Name == sqldb.Postgres && relation.Type != introspect.Partitioned:
			p.addOnline(ChangeIndex, description, relation, []string{"DROP INDEX CONCURRENTLY IF EXISTS " + qualified}, "DROP INDEX "+qualified)
		default:
			p.tidy(ChangeIndex, description, "DROP INDEX "+qualified)
		}
	}
	for _, name := range relation.Statistics {
		if unwanted(name) {
			p.tidy(ChangeStatistics, "drop statistics "+name, "DROP STATISTICS "+p.Dialect.Qualify(relation.Schema, name))
		}
	}
}

func (pr *protection) planAnalyze(ctx context.Context) error {
	description := "analyze " + pr.table
	switch pr.Dialect.Name {
	case sqldb.Postgres:
		pr.addOnline(ChangeStatistics, description, pr.relation, nil, "ANALYZE "+pr.new.SQL)
	case sqldb.MySQL:
		pr.add(ChangeStatistics, description, "ANALYZE TABLE "+pr.new.SQL)
	default:
		rows, err := pr.count(ctx, fmt.Sprintf("(SELECT 1 FROM %s LIMIT %d)", pr.new.SQL, minAnalyzedRows))
		if rows < minAnalyzedRows {
			return err
		}
		pr.add(ChangeStatistics, description, "ANALYZE "+pr.new.SQL)
	}
	return nil
}
