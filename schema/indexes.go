package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// quickBytes is the size up to which a table is indexed in a few milliseconds.
const quickBytes = 1 << 20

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
	for _, index := range pr.ddl.Indexes(relation, pr.new) {
		name := introspect.NamePrefix(pr.table) + index.Suffix()
		wanted = append(wanted, name)
		if has, found := relation.Index(name); !found || !index.Matches(has) {
			pr.addOnline(ChangeIndex, "create index "+name, relation, pr.ddl.CreateIndex(pr.ddl, relation, index))
		}
	}
	for _, statistic := range pr.ddl.Statistics(pr.new) {
		name := introspect.NamePrefix(pr.table) + statistic.Suffix()
		wanted = append(wanted, name)
		if qualified := pr.Dialect.Qualify(relation.Schema, name); !slices.Contains(relation.Statistics, introspect.Ref{Schema: relation.Schema, Name: name}) {
			pr.addStatistics("create statistics "+name,
				"DROP STATISTICS IF EXISTS "+qualified, "CREATE STATISTICS "+qualified+" ON "+statistic.Definition+" FROM "+pr.new.SQL)
		}
	}
	// Widening a column on PostgreSQL forgets its statistics.
	stale := len(pr.steps) > before || slices.ContainsFunc(pr.steps, func(s step) bool { return s.Kind == ChangeColumn })
	pr.dropIndexes(relation, pr.table, wanted)
	if !stale {
		return nil
	}
	rows, err := pr.CountFrom(ctx, fmt.Sprintf("(SELECT 1 FROM %s LIMIT %d) r", pr.new.SQL, pr.ddl.MinAnalyzed))
	if rows >= pr.ddl.MinAnalyzed {
		pr.addStatistics("analyze "+pr.table, pr.ddl.Analyze+pr.new.SQL)
	}
	return err
}

// addOnline adds a step that can wait until after the commit, if it has an online form.
func (p *plan) addOnline(kind ChangeKind, description string, relation *introspect.Relation, s ddl.Step) {
	p.add(kind, description, s.SQL...)
	added := &p.steps[len(p.steps)-1]
	added.online, added.quick = s.Online, relation.Bytes <= quickBytes
}

func (pr *protection) addStatistics(description string, statements ...string) {
	s := ddl.Step{SQL: statements}
	if pr.ddl.OnlineStatistics {
		s.Online = statements
	}
	pr.addOnline(ChangeStatistics, description, pr.relation, s)
}

// dropIndexes removes the indexes and statistics that rowperm made for the table of this name, and no longer wants.
func (p *plan) dropIndexes(relation *introspect.Relation, table string, wanted []string) {
	unwanted := func(name string) bool {
		return strings.HasPrefix(name, introspect.NamePrefix(table)) && !slices.Contains(wanted, name)
	}
	for _, index := range relation.Indexes {
		if unwanted(index.Name) {
			p.addOnline(ChangeIndex, "drop index "+index.Name, relation, p.ddl.DropIndex(p.ddl, relation, index.Name))
			p.steps[len(p.steps)-1].tidying = true
		}
	}
	for _, ref := range relation.Statistics {
		if unwanted(ref.Name) {
			p.tidy(ChangeStatistics, "drop statistics "+ref.Name, "DROP STATISTICS "+p.ddl.Table(ref))
		}
	}
}
