package importer

import (
	"context"
	"encoding/json"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/bulk"
)

// storedRoles is what the database has before an import.
type storedRoles struct {
	orgs, rules map[string]bool
	items       map[itemKey]storedItem
	inOrder     []storedItem
	keys        map[int64]itemKey
	links       []link
}

// storedItem counts as disabled if it is deleted.
type storedItem struct {
	item
	id int64
}

func readStoredRoles(ctx context.Context, s store.Store) (stored *storedRoles, err error) {
	stored = &storedRoles{}
	if stored.orgs, err = readNames(ctx, s, "rowperm_orgs"); err != nil {
		return nil, err
	}
	if stored.rules, err = readNames(ctx, s, "rowperm_rules"); err != nil {
		return nil, err
	}
	if err := stored.readItems(ctx, s); err != nil {
		return nil, err
	}
	return stored, s.Each(ctx, func(scan store.Scan) error {
		var parent, child int64
		err := scan(&parent, &child)
		stored.links = append(stored.links, link{stored.keys[parent], stored.keys[child]})
		return err
	}, `SELECT parent_id, child_id FROM rowperm_includes
		WHERE parent_id IN (SELECT id FROM rowperm_items) AND child_id IN (SELECT id FROM rowperm_items) ORDER BY parent_id, child_id`)
}

func readNames(ctx context.Context, s store.Store, table string) (map[string]bool, error) {
	names, err := store.Column[string](ctx, s, "SELECT name FROM "+table)
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set, err
}

func (r *storedRoles) readItems(ctx context.Context, s store.Store) error {
	r.items, r.keys, r.inOrder = map[itemKey]storedItem{}, map[int64]itemKey{}, nil
	return s.Each(ctx, func(scan store.Scan) error {
		var i storedItem
		var isDefault, off int64
		err := scan(&i.id, &i.org, &i.name, &i.kind, &i.rule, &isDefault, &off)
		i.isDefault, i.disabled = isDefault != 0, off != 0
		r.items[i.itemKey], r.keys[i.id], r.inOrder = i, i.itemKey, append(r.inOrder, i)
		return err
	}, "SELECT id, org, name, kind, rule_name, is_default, disabled + deleted FROM rowperm_items ORDER BY id")
}

// write adds what is missing.
func (m *merge) write(ctx context.Context) error {
	if err := insert(ctx, m, countOrgs, "rowperm_orgs (name)", m.missing.orgs, func(org string) []any { return []any{org} }); err != nil {
		return err
	}
	inCode, err := json.Marshal(catalog.Rule{Kind: catalog.RuleCode})
	if err != nil {
		return err
	}
	err = insert(ctx, m, countRules, "rowperm_rules (name, description, definition)", m.missing.rules, func(rule codeRule) []any {
		return []any{rule.name, rule.description, string(inCode)}
	})
	if err != nil {
		return err
	}
	if err := m.writeItems(ctx); err != nil {
		return err
	}
	items := m.stored.items
	err = insert(ctx, m, countLinks, "rowperm_includes (parent_id, child_id)", m.missing.links, func(l link) []any {
		return []any{items[l.parent].id, items[l.child].id}
	})
	if err != nil {
		return err
	}
	return insert(ctx, m, countAssignments, "rowperm_assignments (subject, org, item_id)", m.missing.assignments, func(a assignment) []any {
		return []any{catalog.UserSubject(a.user), a.org, items[a.item].id}
	})
}

// writeItems reads the items again afterwards, for their IDs.
func (m *merge) writeItems(ctx context.Context) error {
	const into = "rowperm_items (org, name, kind, label, description, category, data, rule_name, is_default, disabled)"
	byKind := map[string][]item{}
	for _, item := range m.missing.items {
		byKind[item.counted()] = append(byKind[item.counted()], item)
	}
	for _, what := range []string{countRoles, countPermissions} {
		err := insert(ctx, m, what, into, byKind[what], func(i item) []any {
			return []any{i.org, i.name, i.kind, i.label, i.description, i.category, i.data, i.rule, store.Flag(i.isDefault), store.Flag(i.disabled)}
		})
		if err != nil {
			return err
		}
	}
	return m.stored.readItems(ctx, m.Store)
}

func insert[T any](ctx context.Context, m *merge, what, into string, things []T, row func(T) []any) error {
	rows := make([][]any, len(things))
	for i, thing := range things {
		rows[i] = row(thing)
	}
	return bulk.Insert(ctx, m.Store, into, rows, func(done int) { m.report(what, done, len(rows)) })
}
