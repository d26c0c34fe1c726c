package store

import (
	"context"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Items are the roles and permissions. The database gives a new one its ID, so read it back after Add.
var Items = Records[catalog.Item]{
	table: "rowperm_items", keyColumns: 1, generated: true, check: catalog.Item.Check,
	putAs: "item.create", removedAs: "item.purge",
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

// ItemFilter selects roles and permissions. In every filter, a field that is not set matches everything, except the scope.
type ItemFilter struct {
	Scope Scope
	Names []string
	After string
	Limit int
}

// Items lists items by name, a shared one before an organisation's. The deleted are among them.
func (s Store) Items(ctx context.Context, f ItemFilter) ([]catalog.Item, error) {
	return Items.list(ctx, s, f.Scope.where("org").among(s.Dialect, "name", f.Names).
		andIf(f.After != "", "name > ?", f.After).orderBy("name, org", f.Limit))
}

// Item returns the item of this name in the scope. A shared one wins.
func (s Store) Item(ctx context.Context, scope Scope, name string) (catalog.Item, error) {
	return Items.named(ctx, s, scope.where("org").orderBy("org", 0), name, fault.New(rowperm.ErrUnknownItem, name, ""))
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

// ItemNames returns the names of the items that the grants are to, keyed by subject.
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
	found, err := Items.list(ctx, s, new(conditions).amongInts(s.Dialect, "id", ids))
	names := map[string]string{}
	for _, item := range found {
		names[catalog.RoleSubject(item.ID)] = item.Name
	}
	return names, err
}
