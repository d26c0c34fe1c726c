package importer

import (
	"context"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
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
	stored *storedRoles
	// missing is the part of the set that has to be written. Its users are IDs.
	missing roleSet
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
		err = s.Tx(ctx, func(tx store.Store) error {
			m.Store = tx
			return m.run(ctx, home)
		})
	}
	if err != nil {
		return Summary{}, err
	}
	return set.summary, nil
}

func (m *merge) run(ctx context.Context, home string) error {
	if err := m.LockPolicy(ctx); err != nil {
		return err
	}
	if err := m.compare(ctx, home); err != nil || !m.summary.changed() {
		return err
	}
	if err := m.write(ctx); err != nil {
		return err
	}
	return m.Audit(ctx, store.ActorFrom(ctx), time.Now(), store.Entry{Operation: "import." + m.summary.Source, After: m.summary.Counts})
}

// compare finds what is missing, and every reason to refuse, before anything is written.
func (m *merge) compare(ctx context.Context, home string) (err error) {
	if m.stored, err = readStoredRoles(ctx, m.Store); err != nil {
		return err
	}
	for _, org := range m.orgs {
		if m.isMissing(countOrgs, m.stored.orgs[org]) {
			m.missing.orgs = append(m.missing.orgs, org)
		}
	}
	for _, rule := range m.rules {
		if m.isMissing(countRules, m.stored.rules[rule.name]) {
			m.missing.rules = append(m.missing.rules, rule)
		}
	}
	if err := m.compareItems(); err != nil {
		return err
	}
	if err := m.compareLinks(); err != nil {
		return err
	}
	return m.compareAssignments(ctx, home)
}

// isMissing counts one thing.
func (m *merge) isMissing(what string, present bool) bool {
	m.summary.add(Count{What: what, Added: store.Flag(!present), Present: store.Flag(present)})
	return !present
}

func (m *merge) compareItems() error {
	inOrgs := map[string]itemKey{}
	for _, old := range m.stored.inOrder {
		if old.org != "" {
			inOrgs[old.name] = old.itemKey
		}
	}
	var different []string
	for _, item := range m.items {
		old, present := m.stored.items[item.itemKey]
		_, shared := m.stored.items[itemKey{name: item.name}]
		owned, inOrg := inOrgs[item.name]
		switch {
		case !present && shared:
			return fault.New(rowperm.ErrConflict, item.name, "a shared role or permission has this name, so %q cannot have its own", item.org)
		case !present && inOrg && item.org == "":
			return fault.New(rowperm.ErrConflict, item.name, "the organisation %q has its own role or permission of this name", owned.org)
		case !present:
			m.missing.items = append(m.missing.items, item)
		case old.kind != item.kind:
			return fault.New(rowperm.ErrConflict, item.name, "it is a %s in the source and a %s here: rename one", item.kind, old.kind)
		case old.rule == "" && item.rule != "":
			return fault.New(rowperm.ErrConflict, item.name, "the source limits it by the rule %q, and here it has no rule: give it one first", item.rule)
		case old.rule != item.rule || old.disabled != item.disabled || old.isDefault != item.isDefault:
			different = append(different, item.String())
		}
		m.isMissing(item.counted(), present)
	}
	m.summary.warnOf(different, "these were left as they are, though they differ from the source in their rule, or in being disabled, deleted or default")
	return nil
}

func (m *merge) compareLinks() error {
	var graph digraph.Graph[itemKey]
	present, inSource, imported := map[link]bool{}, map[link]bool{}, map[itemKey]bool{}
	for _, old := range m.stored.links {
		present[old] = true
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
		imported[item.itemKey] = true
	}
	var extra []string
	for _, old := range m.stored.links {
		if imported[old.parent] && !inSource[old] {
			extra = append(extra, old.parent.String()+" includes "+old.child.String())
		}
	}
	m.summary.warnOf(extra, "these links are not in the source, and give their holders more than it does")
	return nil
}
