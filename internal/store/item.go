package store

import (
	"context"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

var items = records[catalog.Item]{
	table: "rowperm_items", keyColumns: 1, generated: true, check: catalog.Item.Check,
	columns: []string{
		"id", "org", "name", "kind", "label", "description", "category", "data", "rule_name", "value_prefix",
		"is_default", "ban_sensitive", "disabled", "deleted",
	},
	fields: func(i *catalog.Item) []any {
		return []any{
			&i.ID, &i.Org, &i.Name, (*string)(&i.Kind), &i.Label, &i.Description, &i.Category, &i.Data, &i.Rule, &i.ValuePrefix,
			(*flagField)(&i.Default), (*flagField)(&i.BanSensitive), (*flagField)(&i.Disabled), (*flagField)(&i.Deleted),
		}
	},
	describe: func(i catalog.Item) (string, Entry) {
		return OrgPrefix + i.Org, Entry{Org: i.Org, Target: i.Name, After: i}
	},
}

// ItemFilter selects roles and permissions. In every filter, only the scope narrows the result at its zero value.
type ItemFilter struct {
	Scope Scope
	Names []string
	After string
	Limit int
}

// Items lists items by name, a shared one before an organisation's. The deleted are among them.
func (s Store) Items(ctx context.Context, f ItemFilter) ([]catalog.Item, error) {
	return items.list(ctx, s, f.Scope.where("org").among(s.Dialect, "name", f.Names).
		andIf(f.After != "", "name > ?", f.After).orderBy("name, org", f.Limit))
}

// Item returns the item of this name in the scope. A shared one wins.
func (s Store) Item(ctx context.Context, scope Scope, name string) (catalog.Item, error) {
	unknown := fault.New(rowperm.ErrUnknownItem, name, "")
	if catalog.CheckName("item", name) != nil {
		return catalog.Item{}, unknown
	}
	found, err := s.Items(ctx, ItemFilter{Scope: scope, Names: []string{name}, Limit: 1})
	return first(found, err, unknown)
}

// Namesakes returns the items in the scope that have one of these names.
func (s Store) Namesakes(ctx context.Context, scope Scope, names ...string) (map[string][]*catalog.Item, error) {
	found, err := s.Items(ctx, ItemFilter{Scope: scope, Names: append([]string{}, names...)})
	byName := map[string][]*catalog.Item{}
	for i, item := range found {
		byName[item.Name] = append(byName[item.Name], &found[i])
	}
	return byName, err
}

// ItemNames maps the subjects of those of the grants that are to items to the items' names.
func (s Store) ItemNames(ctx context.Context, grants []catalog.Grant) (map[string]string, error) {
	var ids []int64
	for _, grant := range grants {
		if id, err := strconv.ParseInt(strings.TrimPrefix(grant.Subject, catalog.RolePrefix), 10, 64); err == nil {
			ids = append(ids, id)
		}
	}
	if ids == nil {
		return nil, nil
	}
	found, err := items.list(ctx, s, new(conditions).amongInts(s.Dialect, "id", ids))
	names := map[string]string{}
	for _, item := range found {
		names[catalog.RoleSubject(item.ID)] = item.Name
	}
	return names, err
}

// AddItems creates items. Read them again for their IDs.
func (w Writer) AddItems(ctx context.Context, added ...catalog.Item) error {
	return items.add(ctx, w, "item.create", added...)
}

// UpdateItem replaces an item. The operation says what kind of change it is, such as item.rename.
func (w Writer) UpdateItem(ctx context.Context, operation string, before, after catalog.Item) error {
	return items.put(ctx, w, operation, &before, after)
}

// RemoveItems removes items for good, with their links, assignments and grants.
func (w Writer) RemoveItems(ctx context.Context, removed ...catalog.Item) error {
	return items.remove(ctx, w, "item.purge", removed...)
}
