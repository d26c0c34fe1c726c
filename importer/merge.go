package importer

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/digraph"
	"github.com/rowperm/rowperm/sqldb"
)

// merge adds to a database what it lacks of a roleSet, one kind of record after another. A dry run skips the writes.
type merge struct {
	*job
	set *roleSet
	// stored has the database's items. In a dry run it lacks the new ones.
	stored map[itemKey]*catalog.Item
}

func (set *roleSet) mergeInto(ctx context.Context, db sqldb.DB, options []Option) (Summary, error) {
	j, err := newJob(ctx, db, set.summary, options)
	if err != nil {
		return Summary{}, err
	}
	m := &merge{job: j, set: set, stored: map[itemKey]*catalog.Item{}}
	if m.dryRun {
		err = m.run(ctx)
	} else {
		err = m.write(ctx, m.run)
	}
	if err != nil {
		return Summary{}, err
	}
	return *set.summary, nil
}

func (m *merge) run(ctx context.Context) error {
	for _, mergeKind := range []func(context.Context) error{m.mergeOrgs, m.mergeRules, m.mergeHierarchy, m.mergeAssignments} {
		if err := mergeKind(ctx); err != nil {
			return err
		}
	}
	return nil
}

// insert writes records, unless this is a dry run, and reports its progress.
func insert[T any](ctx context.Context, m *merge, what string, records []T, add func(context.Context, store.Writer, ...T) error) error {
	const chunk = 900
	for done := 0; done < len(records) && !m.dryRun; done += chunk {
		end := min(done+chunk, len(records))
		if err := add(ctx, m.Writer, records[done:end]...); err != nil {
			return err
		}
		m.report(what, end, len(records))
	}
	return nil
}

// missingOf adds the wanted records to the summary, and returns those whose names are not stored yet.
func missingOf[T any](m *merge, what string, wanted, stored []T, name func(T) string) []T {
	present := map[string]bool{}
	for _, record := range stored {
		present[name(record)] = true
	}
	return slices.DeleteFunc(wanted, func(record T) bool { return !m.summary.count(what, present[name(record)]) })
}

func (m *merge) mergeOrgs(ctx context.Context) error {
	stored, err := m.Orgs(ctx, store.OrgFilter{})
	if err != nil {
		return err
	}
	return insert(ctx, m, countOrgs, missingOf(m, countOrgs, m.set.orgs, stored, func(o catalog.Org) string { return o.Name }), store.Orgs.Add)
}

func (m *merge) mergeRules(ctx context.Context) error {
	stored, err := m.Rules(ctx)
	missing := missingOf(m, countRules, m.set.rules, stored, func(r catalog.Rule) string { return r.Name })
	for i := 0; i < len(missing) && err == nil && !m.dryRun; i++ {
		if err = m.PutRule(ctx, missing[i]); err == nil {
			m.report(countRules, i+1, len(missing))
		}
	}
	return err
}

func (m *merge) mergeHierarchy(ctx context.Context) error {
	hierarchy, err := m.Hierarchy(ctx, store.AllOrgs)
	if err != nil {
		return err
	}
	if err := m.mergeItems(ctx, hierarchy.Items); err != nil {
		return err
	}
	return m.mergeLinks(ctx, hierarchy.Includes)
}

func (m *merge) mergeItems(ctx context.Context, stored []*catalog.Item) error {
	namesakes, missing := map[string][]*catalog.Item{}, map[catalog.ItemKind][]catalog.Item{}
	for _, old := range stored {
		m.stored[keyOf(old)], namesakes[old.Name] = old, append(namesakes[old.Name], old)
	}
	var different []string
	for _, item := range m.set.items {
		switch old := m.stored[keyOf(&item)]; {
		case m.summary.count(counted[item.Kind], old != nil):
			if err := item.CheckNameFree(namesakes[item.Name]); err != nil {
				return err
			}
			missing[item.Kind] = append(missing[item.Kind], item)
		case old.Kind != item.Kind:
			return fault.New(rowperm.ErrConflict, item.Name, "it is a %s in the source and a %s here: rename one", item.Kind, old.Kind)
		case old.Rule == "" && item.Rule != "":
			return fault.New(rowperm.ErrConflict, item.Name, "the source limits it by the rule %q, and here it has no rule: give it one first", item.Rule)
		case old.Rule != item.Rule || old.Off() != item.Disabled || old.Default != item.Default:
			different = append(different, keyOf(old).String())
		}
	}
	m.summary.warnOf(different, "these were left as they are, though they differ from the source in their rule, or in being disabled, deleted or default")
	for _, kind := range []catalog.ItemKind{catalog.Role, catalog.Permission} {
		if err := insert(ctx, m, counted[kind], missing[kind], store.Items.Add); err != nil {
			return err
		}
	}
	if m.dryRun || len(missing) == 0 {
		return nil
	}
	// Links and assignments need the new items' IDs.
	all, err := m.Items(ctx, store.ItemFilter{Scope: store.AllOrgs})
	for i := range all {
		m.stored[keyOf(&all[i])] = &all[i]
	}
	return err
}

func (m *merge) mergeLinks(ctx context.Context, includes []catalog.Include) error {
	var graph digraph.Graph[itemKey]
	present, inSource, imported := map[link]bool{}, map[link]bool{}, map[itemKey]bool{}
	var missing []catalog.Include
	for _, include := range includes {
		present[linkOf(include)] = true
		graph.Add(keyOf(include.Parent), keyOf(include.Child))
	}
	for _, link := range m.set.links {
		if !inSource[link] && m.summary.count(countLinks, present[link]) {
			missing = append(missing, catalog.Include{Parent: m.stored[link.parent], Child: m.stored[link.child]})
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
	for _, item := range m.set.items {
		imported[keyOf(&item)] = true
	}
	var extra []string
	for _, include := range includes {
		if old := linkOf(include); imported[old.parent] && !inSource[old] {
			extra = append(extra, old.parent.String()+" includes "+old.child.String())
		}
	}
	m.summary.warnOf(extra, "these links are not in the source, and give their holders more than it does")
	return insert(ctx, m, countLinks, missing, store.Includes.Add)
}

func (m *merge) mergeAssignments(ctx context.Context) error {
	users, err := introspect.UsersInEffect(ctx, m.Store, m.home)
	if err != nil {
		return err
	}
	ids, err := m.findUsers(ctx, users)
	if err != nil {
		return err
	}
	stored, err := m.Assignments(ctx, store.AssignmentFilter{Scope: store.AllOrgs, Prefix: catalog.UserPrefix})
	if err != nil {
		return err
	}
	present := map[catalog.Assignment]bool{}
	for _, a := range stored {
		present[catalog.Assignment{Subject: a.Subject, Org: a.Org, ItemID: a.ItemID}] = true
	}
	seen, unknown, namesakes := map[assignment]bool{}, map[string]bool{}, map[string]bool{}
	missing := make([]catalog.Assignment, 0, len(m.set.assignments))
	for _, given := range m.set.assignments {
		id, found := ids[given.user]
		switch {
		case !found && given.namesake:
			continue
		case !found:
			unknown[strconv.Quote(given.user)] = true
			m.summary.add(Count{What: countAssignments, Skipped: 1})
			continue
		case given.namesake:
			namesakes[strconv.Quote(given.user)] = true
		}
		resolved, record := assignment{user: id, org: given.org, item: given.item}, catalog.Assignment{Subject: catalog.UserSubject(id), Org: given.org}
		if item := m.stored[given.item]; item != nil {
			record.ItemID = item.ID
		}
		if !seen[resolved] && m.summary.count(countAssignments, present[record]) {
			missing = append(missing, record)
		}
		seen[resolved] = true
	}
	if users != nil {
		m.summary.warnOf(slices.Sorted(maps.Keys(unknown)), "these users are not in "+users.Relation+", so their assignments were skipped")
		m.summary.warnOf(slices.Sorted(maps.Keys(namesakes)), "these users hold the role that has their name, as they do in the source")
	} else if len(namesakes) > 0 {
		m.summary.warn("there is no users table, so a user whose ID is a role's name holds that role, as in the source")
	}
	return insert(ctx, m, countAssignments, missing, store.Assignments.Add)
}

// findUsers maps the source's names to IDs, leaving out those that the users table lacks.
// It reads the table once, since usernames may have no index. It compares exactly, as the source does.
func (m *merge) findUsers(ctx context.Context, users *catalog.Users) (map[string]string, error) {
	ids, wanted, spellings := map[string]string{}, map[string]bool{}, map[string][]string{}
	for _, given := range m.set.assignments {
		wanted[given.user] = true
	}
	for name := range wanted {
		if users == nil {
			ids[name] = name
		} else if id, err := users.Key.Kind.Canonical(name); err == nil && (id == name || users.Key.Kind == catalog.UUID) {
			spellings[id] = append(spellings[id], name)
		}
	}
	if users == nil || len(wanted) == 0 {
		return ids, nil
	}
	people, err := m.People(ctx, users, store.PeopleFilter{})
	if err != nil {
		return nil, err
	}
	for _, person := range people {
		id, err := users.Key.Kind.Canonical(person.ID)
		if err != nil {
			return nil, err
		}
		names := spellings[id]
		if m.set.byUsername && wanted[person.Username] {
			names = append(names, person.Username)
		}
		for _, name := range names {
			if other, taken := ids[name]; taken && other != id {
				return nil, fault.New(rowperm.ErrConflict, name, "it could mean user %q or user %q of %s", other, id, users.Relation)
			}
			ids[name] = id
		}
	}
	if m.dryRun || m.Dialect.ForShare == "" || len(ids) == 0 {
		return ids, nil
	}
	distinct := slices.Compact(slices.Sorted(maps.Values(ids)))
	held, err := m.People(ctx, users, store.PeopleFilter{IDs: distinct, Hold: true})
	if err == nil && len(held) < len(distinct) {
		err = fault.New(rowperm.ErrConflict, users.Relation, "a user was deleted during the import: run it again")
	}
	return ids, err
}
