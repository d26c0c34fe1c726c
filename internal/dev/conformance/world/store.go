package world

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strconv"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/sqldb"
)

// firstItemID leaves room for the items that the migration makes.
const firstItemID = 100

// clearing empties what a world fills. Grants go first, to leave the triggers little to do.
var clearing = []string{
	"rowperm_row_grants", "rowperm_table_grants", "rowperm_assignments", "rowperm_includes", "rowperm_bans",
	"rowperm_members", "rowperm_actions", "rowperm_items WHERE id >= " + strconv.Itoa(firstItemID),
	"rowperm_groups WHERE id >= 4294967296", Docs, Deals, People,
}

// Store replaces the database's world with another, in plain SQL: the engine
// has to notice by itself, and no check of the product's limits what is stored.
func (s *Stage) Store(ctx context.Context, w *reference.World) error {
	tx, err := s.DB.SQL.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	for _, target := range clearing {
		if _, err := tx.ExecContext(ctx, "DELETE FROM "+target); err != nil {
			return fmt.Errorf("clear %s: %w", target, err)
		}
	}
	out := &writer{Layout: s.Layout, dialect: s.DB.Dialect(), world: w}
	out.tables()
	out.groups()
	out.items()
	out.grants()
	if err := out.run(ctx, tx); err != nil {
		return err
	}
	return tx.Commit()
}

// writer gathers a world's rows into one INSERT a table.
type writer struct {
	Layout
	dialect sqldb.Dialect
	world   *reference.World
	inserts []insert
}

type insert struct {
	into string
	rows [][]any
}

func (w *writer) add(into string, values ...any) {
	i := slices.IndexFunc(w.inserts, func(known insert) bool { return known.into == into })
	if i < 0 {
		i, w.inserts = len(w.inserts), append(w.inserts, insert{into: into})
	}
	w.inserts[i].rows = append(w.inserts[i].rows, values)
}

func (w *writer) run(ctx context.Context, tx *sql.Tx) error {
	for _, pending := range w.inserts {
		for rows := range slices.Chunk(pending.rows, 200) {
			statement := sq.Insert(pending.into)
			if w.dialect == sqldb.Postgres {
				statement = statement.PlaceholderFormat(sq.Dollar)
			}
			for _, row := range rows {
				statement = statement.Values(row...)
			}
			if _, err := statement.RunWith(tx).ExecContext(ctx); err != nil {
				return fmt.Errorf("fill %s: %w", pending.into, err)
			}
		}
	}
	return nil
}

func (w *writer) tables() {
	const actions = "rowperm_actions (table_name, name, kind, status_mask, ban_sensitive)"
	for _, table := range w.world.Tables {
		for _, action := range table.RowActions {
			w.add(actions, table.Name, action.Name, "row", action.StatusMask, flag01(action.BanSensitive))
		}
		for _, action := range table.TableActions {
			w.add(actions, table.Name, action.Name, "table", 0, flag01(action.BanSensitive))
		}
		for _, row := range table.Rows {
			w.add(table.Name, w.rowValues(table, row)...)
		}
	}
}

// rowValues is in the order of the table's columns.
func (w *writer) rowValues(table reference.Table, row reference.Row) []any {
	values := []any{row.Key, row.Owner, row.Group, row.Mode, row.Status}
	for _, name := range []string{Serial, Place, Note, Author, Dept, Topic, Level} {
		values = append(values, field(row.Fields, name))
	}
	switch {
	case table.Tenant:
		values = append(values, row.Org)
	case table.IsUsers:
		user := w.world.Users[slices.IndexFunc(w.world.Users, func(user reference.User) bool { return user.ID == row.Key })]
		values = append(values, user.Memberships, field(user.Attributes, HomeDept), field(user.Attributes, Clearance))
	}
	return values
}

func (w *writer) groups() {
	for _, group := range w.world.Groups {
		w.add("rowperm_groups (id, org, name)", group.ID, group.Org, groupName(group.ID))
		for _, member := range group.Members {
			w.add("rowperm_members (user_id, group_id)", member, group.ID)
		}
	}
}

func (w *writer) items() {
	const items = "rowperm_items (id, org, name, kind, rule_name, value_prefix, is_default, ban_sensitive, disabled, deleted)"
	for _, item := range w.world.Items {
		kind := "role"
		if item.IsPermission {
			kind = "permission"
		}
		w.add(items, w.itemID(item.Name), item.Org, item.Name, kind, string(item.Rule.Kind), item.ValuePrefix,
			flag01(item.Default), flag01(item.BanSensitive), flag01(item.Disabled), flag01(item.Deleted))
		for _, child := range item.Includes {
			w.add("rowperm_includes (parent_id, child_id)", w.itemID(item.Name), w.itemID(child))
		}
	}
	for _, a := range w.world.Assignments {
		w.add("rowperm_assignments (subject, org, item_id, expires_ms)", w.subject(a.Subject), a.Org, w.itemID(a.Item), expiry(a.Expires))
	}
	for _, ban := range w.world.Bans {
		w.add("rowperm_bans (user_id, org, expires_ms, reason)", ban.User, ban.Org, expiry(ban.Expires), "")
	}
}

func (w *writer) grants() {
	const columns = "org, table_name, action, subject, effect, expires_ms"
	for _, grant := range w.world.Grants {
		effect := "allow"
		if grant.Deny {
			effect = "deny"
		}
		values := []any{grant.Org, grant.Table, grant.Action, w.subject(grant.Subject), effect, expiry(grant.Expires)}
		if grant.Scope == reference.ObjectScope {
			w.add(fmt.Sprintf("rowperm_row_grants (%s, key_%s)", columns, w.storedKind(grant.Table)), append(values, grant.Key)...)
		} else {
			w.add("rowperm_table_grants ("+columns+")", values...)
		}
	}
}

// storedKind is the kind of column that holds a table's keys in rowperm_row_grants.
func (w *writer) storedKind(table string) Kind {
	if w.KeyKind(table) == UUID && w.dialect != sqldb.Postgres {
		return Text
	}
	return w.KeyKind(table)
}

func (w *writer) itemID(name string) int {
	return firstItemID + slices.IndexFunc(w.world.Items, func(item reference.Item) bool { return item.Name == name })
}

func (w *writer) subject(subject reference.Subject) string {
	switch subject.Kind {
	case reference.ToUser:
		return "user:" + subject.Name
	case reference.ToGroup:
		return fmt.Sprint("group:", subject.Group)
	case reference.ToRole:
		return fmt.Sprint("role:", w.itemID(subject.Name))
	default:
		return string(subject.Kind)
	}
}

func groupName(id int64) string {
	if id == 8 {
		return "wheel"
	}
	return fmt.Sprint("team", id/stored)
}

func field(fields reference.Fields, name string) sql.Null[string] {
	value, present := fields[name]
	return sql.Null[string]{V: value, Valid: present}
}

func expiry(at int64) sql.Null[int64] { return sql.Null[int64]{V: at, Valid: at != 0} }

func flag01(set bool) int {
	if set {
		return 1
	}
	return 0
}
