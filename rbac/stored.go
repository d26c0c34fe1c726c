package rbac

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// storedItem is a row of rowperm_items.
type storedItem struct {
	Item
	id int64
}

const itemColumns = "id, org, name, kind, label, description, category, data, rule_name, value_prefix, is_default, ban_sensitive, disabled, deleted"

// scanItem reads itemColumns, and then any further columns into more.
func scanItem(scan store.Scan, more ...any) (storedItem, error) {
	var i storedItem
	var isDefault, banSensitive, disabled, deleted int64
	err := scan(append([]any{
		&i.id, &i.Org, &i.Name, (*string)(&i.Kind), &i.Label, &i.Description, &i.Category, &i.Data, &i.Rule, &i.ValuePrefix,
		&isDefault, &banSensitive, &disabled, &deleted,
	}, more...)...)
	i.Default, i.BanSensitive, i.Disabled, i.Deleted = isDefault != 0, banSensitive != 0, disabled != 0, deleted != 0
	return i, err
}

// findItem returns the shared item with this name, or else the organisation's.
func findItem(ctx context.Context, s store.Store, org, name string) (item storedItem, err error) {
	if catalog.CheckName("item", name) == nil {
		err = s.Each(ctx, func(scan store.Scan) (err error) {
			item, err = scanItem(scan)
			return err
		}, "SELECT "+itemColumns+" FROM rowperm_items WHERE org IN ('', ?) AND name = ? ORDER BY org LIMIT 1", org, name)
	}
	if err == nil && item.Name == "" {
		err = fault.New(rowperm.ErrUnknownItem, name, "")
	}
	return item, err
}

// settable lists an item's values in the order in which they are written.
func (i Item) settable() []any {
	return []any{
		i.Name, i.Label, i.Description, i.Category, i.Data, i.Rule, i.ValuePrefix,
		store.Flag(i.Default), store.Flag(i.BanSensitive), store.Flag(i.Disabled), store.Flag(i.Deleted),
	}
}

func insertItem(ctx context.Context, s store.Store, item Item) error {
	_, err := s.Exec(ctx, `INSERT INTO rowperm_items
		(name, label, description, category, data, rule_name, value_prefix, is_default, ban_sensitive, disabled, deleted, org, kind)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, append(item.settable(), item.Org, string(item.Kind))...)
	return err
}

func updateItem(ctx context.Context, s store.Store, id int64, item Item) error {
	_, err := s.Exec(ctx, `UPDATE rowperm_items SET name = ?, label = ?, description = ?, category = ?, data = ?, rule_name = ?,
		value_prefix = ?, is_default = ?, ban_sensitive = ?, disabled = ?, deleted = ? WHERE id = ?`, append(item.settable(), id)...)
	return err
}

// exists reports whether "FROM ... WHERE ..." finds a row.
func exists(ctx context.Context, s store.Store, from string, args ...any) (bool, error) {
	var one int64
	return s.One(ctx, []any{&one}, "SELECT 1 FROM "+from+" LIMIT 1", args...)
}
