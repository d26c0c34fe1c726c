package importer

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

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
