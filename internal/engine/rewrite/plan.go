package rewrite

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// plan says which decisions a statement needs and where they go. It depends on
// the text and on the tables' definitions, but not on the user.
type plan struct {
	number  int64
	stmt    *sqlscan.Statement
	dialect *dialect.Dialect
	options Options
	// needs lists each table and action once. A user's decisions are in this order.
	needs   []need
	guards  []guard
	inserts []*insert
	flags   []flag
	// comparedArgs lists the arguments that are tested in one place and stored in another.
	comparedArgs []int
	// prefixes holds the "schema." of each schema.table.column, by table.
	prefixes map[*catalog.Table][]sqlscan.Span
	// public is the statement's write to a public table, if any.
	public *publicWrite
}

type need struct {
	table  *catalog.Table
	action string
}

// guard is one mention of a protected table, whose rows must allow some actions.
type guard struct {
	source *sqlscan.Source
	table  *catalog.Table
	// needs holds indexes into the plan's needs.
	needs []int
	// target is set if the statement changes these rows.
	target *target
}

func refused(name, format string, args ...any) error {
	return fault.New(rowperm.ErrRefused, name, format, args...)
}

func newPlan(stmt *sqlscan.Statement, d *dialect.Dialect, find finder, actions []string, options Options) (*plan, error) {
	p := &plan{stmt: stmt, dialect: d, options: options, prefixes: map[*catalog.Table][]sqlscan.Span{}}
	for _, source := range stmt.Sources {
		table, found := find(source.Schema, source.Table)
		if !found {
			return nil, unknownTable(source)
		}
		if err := p.add(source, table); err != nil {
			return nil, err
		}
	}
	for _, prefix := range stmt.SchemaPrefixes {
		if table, found := find(prefix.Schema, prefix.Table); found {
			p.prefixes[table] = append(p.prefixes[table], prefix.Span)
		}
	}
	subjects, err := p.subjects(actions)
	if err != nil {
		return nil, err
	}
	for i := range p.guards {
		g := &p.guards[i]
		var named []string
		if subjects[g.source] {
			named = actions
		}
		for _, action := range neededActions(g.source.Write, named) {
			if index := p.need(g.table, action); !slices.Contains(g.needs, index) {
				g.needs = append(g.needs, index)
			}
		}
	}
	return p, nil
}

func unknownTable(source *sqlscan.Source) error {
	name := source.Table
	if source.Schema != "" {
		name = source.Schema + "." + name
	}
	detail := "it is neither protected nor declared public; protect it, or declare it public if everybody may read it"
	if strings.HasPrefix(source.Table, sqlscan.ReservedPrefix) {
		detail = "it is rowperm's own, and neither protected nor declared public; " +
			"if the text is from ToSql or query.Condition, send the plain statement, which is guarded here"
	}
	return &rowperm.Error{Kind: rowperm.ErrRefused, Name: name, Cause: rowperm.ErrUnknownTable, Detail: detail + ". Trusted code can use query.Unguarded"}
}

func (p *plan) add(source *sqlscan.Source, table *catalog.Table) error {
	if table.Unsafe != nil {
		return table.Unsafe
	}
	write := source.Write
	if table.Public {
		if write != nil {
			p.public = p.newPublicWrite(source, table)
		}
		return nil
	}
	g := guard{source: source, table: table}
	if write != nil {
		var err error
		if g.target, err = p.newTarget(source, table); err != nil {
			return err
		}
	}
	if write != nil && write.Verb == sqlscan.Insert {
		if err := p.addInsert(source, table); err != nil {
			return err
		}
		if len(write.Assignments) == 0 {
			return nil // Only an upsert meets existing rows.
		}
	}
	p.guards = append(p.guards, g)
	return nil
}

func (p *plan) need(table *catalog.Table, action string) int {
	index := slices.Index(p.needs, need{table, action})
	if index < 0 {
		index, p.needs = len(p.needs), append(p.needs, need{table, action})
	}
	return index
}

// neededActions lists what a row must allow to be read, or changed by a write.
func neededActions(write *sqlscan.Write, named []string) []string {
	actions := slices.Clone(named)
	switch {
	case len(actions) > 0:
	case write == nil:
		actions = []string{catalog.Read}
	case write.Verb == sqlscan.Delete:
		actions = []string{catalog.Delete}
	default:
		actions = []string{catalog.Write}
	}
	// With several targets, one's values can be copied into another.
	if write != nil && (write.Returning || len(write.Targets) > 1) {
		actions = append(actions, catalog.Read)
	}
	return actions
}

// subjects picks the mentions of tables to which named actions apply.
func (p *plan) subjects(actions []string) (map[*sqlscan.Source]bool, error) {
	if len(actions) == 0 {
		return nil, nil //nolint:nilnil // No actions, no subjects.
	}
	subjects := map[*sqlscan.Source]bool{}
	first := map[*sqlscan.Block]guard{}
	implements := func(g guard) bool {
		_, ok := g.table.Action(actions[0])
		return ok
	}
	for _, g := range p.guards {
		switch block := g.source.Block; {
		case g.source.Write != nil:
			subjects[g.source] = true
		case len(p.stmt.Writes) > 0 || !block.Outermost && len(p.guards) > 1:
		case first[block].source == nil || !implements(first[block]) && implements(g):
			first[block] = g
		}
	}
	for _, g := range first {
		subjects[g.source] = true
	}
	if len(subjects) == 0 {
		return nil, refused(actions[0], "the action has no rows to apply to; name a protected table in the outermost FROM, or change one")
	}
	return subjects, nil
}
