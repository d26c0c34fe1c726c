package importer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/digraph"
	"github.com/rowperm/rowperm/sqldb"
)

// merge adds to a database what it lacks of a roleSet.
type merge struct {
	store.Store
	options
	*roleSet
	stored map[itemKey]*catalog.Item
	// missing is the part of the set that has to be written. Its users are IDs.
	missing struct {
		orgs        []catalog.Org
		rules       []catalog.Rule
		items       map[catalog.ItemKind][]catalog.Item
		links       []link
		assignments []assignment
	}
}

func (set *roleSet) mergeInto(ctx context.Context, db sqldb.DB, opts []Option) (Summary, error) {
	s, err := store.On(db)
	if err != nil {
		return Summary{}, err
	}
	home, err := s.Home(ctx)
	if err != nil {
		return Summary{}, err
	}
	m := &merge{Store: s, options: settle(opts), roleSet: set}
	if m.dryRun {
		err = m.compare(ctx, home)
	} else {
		err = s.Write(ctx, func(w store.Writer) error {
			m.Store = w.Store
			if err := m.compare(ctx, home); err != nil {
				return err
			}
			return m.summary.log(ctx, w, func(w store.Writer) error { return m.write(ctx, w) })
		})
	}
	if err != nil {
		return Summary{}, err
	}
	return set.summary, nil
}

// compare finds what is missing, and every reason to refuse, before anything is written.
func (m *merge) compare(ctx context.Context, home string) error {
	orgs, err := m.Orgs(ctx, store.OrgFilter{})
	if err != nil {
		return err
	}
	m.missing.orgs = missingOf(m, countOrgs, m.orgs, orgs, func(o catalog.Org) string { return o.Name })
	rules, err := m.Rules(ctx)
	if err != nil {
		return err
	}
	m.missing.rules = missingOf(m, countRules, m.rules, rules, func(r catalog.Rule) string { return r.Name })
	hierarchy, err := m.Hierarchy(ctx, store.AllOrgs)
	if err != nil {
		return err
	}
	if err := cmp.Or(m.compareItems(hierarchy.Items), m.compareLinks(hierarchy.Includes)); err != nil {
		return err
	}
	return m.compareAssignments(ctx, home)
}

// missingOf counts the wanted records, and returns those whose names are not stored.
func missingOf[T any](m *merge, what string, wanted, stored []T, name func(T) string) []T {
	present := map[string]bool{}
	for _, record := range stored {
		present[name(record)] = true
	}
	return slices.DeleteFunc(slices.Clone(wanted), func(record T) bool { return !m.isMissing(what, present[name(record)]) })
}

// isMissing counts one thing.
func (m *merge) isMissing(what string, present bool) bool {
	m.summary.add(Count{What: what, Added: store.Flag(!present), Present: store.Flag(present)})
	return !present
}

func (m *merge) compareItems(stored []*catalog.Item) error {
	m.stored, m.missing.items = map[itemKey]*catalog.Item{}, map[catalog.ItemKind][]catalog.Item{}
	namesakes := map[string][]*catalog.Item{}
	for _, old := range stored {
		m.stored[keyOf(old)], namesakes[old.Name] = old, append(namesakes[old.Name], old)
	}
	var different []string
	for _, item := range m.items {
		switch old := m.stored[keyOf(&item)]; {
		case m.isMissing(counted[item.Kind], old != nil):
			if err := item.CheckNameFree(namesakes[item.Name]); err != nil {
				return err
			}
			m.missing.items[item.Kind] = append(m.missing.items[item.Kind], item)
		case old.Kind != item.Kind:
			return fault.New(rowperm.ErrConflict, item.Name, "it is a %s in the source and a %s here: rename one", item.Kind, old.Kind)
		case old.Rule == "" && item.Rule != "":
			return fault.New(rowperm.ErrConflict, item.Name, "the source limits it by the rule %q, and here it has no rule: give it one first", item.Rule)
		case old.Rule != item.Rule || old.Off() != item.Disabled || old.Default != item.Default:
			different = append(different, keyOf(old).String())
		}
	}
	m.summary.warnOf(different, "these were left as they are, though they differ from the source in their rule, or in being disabled, deleted or default")
	return nil
}

func (m *merge) compareLinks(includes []catalog.Include) error {
	var graph digraph.Graph[itemKey]
	present, inSource, imported := map[link]bool{}, map[link]bool{}, map[itemKey]bool{}
	var stored []link
	for _, include := range includes {
		old := link{keyOf(include.Parent), keyOf(include.Child)}
		present[old], stored = true, append(stored, old)
		graph.Add(old.parent, old.child)
	}
	for _, link := range m.links {
		if !inSource[link] && m.isMissing(countLinks, present[link]) {
			m.missing.links = append(m.missing.links, link)
			graph.Add(link.parent, link.child)
		}
		inSource[link] = true
	}
	if cycle := graph.Cycle(); cycle != nil {
		names := make([]string, len(cycle))
		for i, key := range cycle {
			names[i] = key.String()
		}
		return fault.New(rowperm.ErrCycle, "", "%.1000s", strings.Join(names, " includes "))
	}
	for _, item := range m.items {
		imported[keyOf(&item)] = true
	}
	var extra []string
	for _, old := range stored {
		if imported[old.parent] && !inSource[old] {
			extra = append(extra, old.parent.String()+" includes "+old.child.String())
		}
	}
	m.summary.warnOf(extra, "these links are not in the source, and give their holders more than it does")
	return nil
}
