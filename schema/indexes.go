package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/sql/introspect"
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
	for _, index := range pr.ddl.Indexes(relation, pr.new) {
		name := pr.ddl.IndexName(relation.Ref, index)
		wanted = append(wanted, name)
		if has, found := relation.Index(name); !found || !index.Matches(has) {
			pr.addOnline(ChangeIndex, "create index "+name, pr.ddl.CreateIndex(pr.ddl, relation, index))
		}
	}
	if pr.ddl.Statistics != nil {
		for _, statistic := range pr.ddl.Statistics(pr.ddl, pr.new) {
			ref := introspect.Ref{Schema: relation.Schema, Name: pr.ddl.IndexName(relation.Ref, statistic)}
			if wanted = append(wanted, ref.Name); !slices.Contains(relation.Statistics, ref) {
				pr.addOnline(ChangeStatistics, "create statistics "+ref.Name, pr.ddl.CreateStatistics(pr.ddl.Table(ref), statistic.Definition, pr.new.SQL))
			}
		}
	}
	// Widening a column on PostgreSQL forgets its statistics.
	stale := len(pr.steps) > before || slices.ContainsFunc(pr.steps, step.altersColumn)
	pr.dropIndexes(pr.table, wanted)
	if !stale {
		return nil
	}
	rows, err := pr.CountFrom(ctx, fmt.Sprintf("(SELECT 1 FROM %s LIMIT %d) r", pr.new.SQL, pr.ddl.MinAnalyzed))
	if rows >= pr.ddl.MinAnalyzed {
		analyze := ddl.Step{SQL: []string{pr.ddl.Analyze + pr.new.SQL}}
		if pr.ddl.Statistics != nil {
			// It has to follow them, also after the commit.
			analyze.Online = analyze.SQL
		}
		pr.addOnline(ChangeStatistics, "analyze "+pr.table, analyze)
	}
	return err
}

// addOnline adds a step that can wait until after the commit, if it has an online form.
func (p *plan) addOnline(kind ChangeKind, description string, s ddl.Step) *step {
	added := p.add(kind, description, s.SQL...)
	added.online = s.Online
	return added
}

// dropIndexes removes the indexes and statistics that rowperm made for the table of this name, and no longer wants.
func (p *plan) dropIndexes(table string, wanted []string) {
	unwanted := func(name string) bool {
		return strings.HasPrefix(name, introspect.NamePrefix(table)) && !slices.Contains(wanted, name)
	}
	for _, index := range p.relation.Indexes {
		if unwanted(index.Name) {
			p.addOnline(ChangeIndex, "drop index "+index.Name, p.ddl.DropIndex(p.ddl, p.relation, index.Name)).tidying = true
		}
	}
	for _, ref := range p.relation.Statistics {
		if unwanted(ref.Name) {
			p.add(ChangeStatistics, "drop statistics "+ref.Name, p.ddl.DropStatistics+p.ddl.Table(ref)).tidying = true
		}
	}
}
