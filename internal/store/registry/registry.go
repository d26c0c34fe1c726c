// Package registry reads what is registered in rowperm's tables, uncached, for
// the code that changes or checks it.
package registry

import (
	"context"
	"database/sql"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Tables returns every protected and public table, in order of name, with its SQL name and actions.
func Tables(ctx context.Context, s store.Store, home string) ([]*catalog.Table, error) {
	return readTables(ctx, s, home, "")
}

// Table returns the table registered under a name, or nil.
func Table(ctx context.Context, s store.Store, home, name string) (*catalog.Table, error) {
	tables, err := readTables(ctx, s, home, " WHERE t.name = ?", name)
	if len(tables) == 0 {
		return nil, err
	}
	return tables[0], nil
}

func readTables(ctx context.Context, s store.Store, home, where string, args ...any) ([]*catalog.Table, error) {
	var tables []*catalog.Table
	err := s.Each(ctx, func(scan store.Scan) error {
		var name, definition string
		var action, kind sql.NullString
		var mask, to, banSensitive sql.NullInt64
		if err := scan(&name, &definition, &action, &kind, &mask, &to, &banSensitive); err != nil {
			return err
		}
		if len(tables) == 0 || tables[len(tables)-1].Name != name {
			table := &catalog.Table{Name: name, Actions: map[string]catalog.Action{}}
			if err := catalog.Decode(name, definition, table); err != nil {
				return err
			}
			table.SQL = s.Dialect.Qualify(introspect.RefOf(home, table.Schema, table.Relation).Schema, table.Relation)
			tables = append(tables, table)
		}
		if action.Valid {
			tables[len(tables)-1].Actions[action.String] = catalog.Action{
				Name: action.String, OnTable: kind.String == "table", Statuses: rowperm.Status(mask.Int64),
				Transition: to.Valid, To: rowperm.Status(to.Int64), BanSensitive: banSensitive.Int64 != 0,
			}
		}
		return nil
	}, `SELECT t.name, t.definition, a.name, a.kind, a.status_mask, a.to_status, a.ban_sensitive
		FROM rowperm_tables t LEFT JOIN rowperm_actions a ON a.table_name = t.name`+where+` ORDER BY t.name`, args...)
	if err != nil {
		return nil, err
	}
	return tables, nil
}

// Users returns the registered users table, with its SQL name, or nil.
func Users(ctx context.Context, s store.Store, home string) (*catalog.Users, error) {
	var definition string
	found, err := s.One(ctx, []any{&definition}, "SELECT value FROM rowperm_settings WHERE name = 'users'")
	if !found {
		return nil, err
	}
	var users catalog.Users
	if err := catalog.Decode("users", definition, &users); err != nil {
		return nil, err
	}
	users.SQL = s.Dialect.Qualify(introspect.RefOf(home, users.Schema, users.Relation).Schema, users.Relation)
	return &users, nil
}

// UsersInEffect returns the users table that an engine would use: the registered one, or t_user, or nil.
func UsersInEffect(ctx context.Context, s store.Store, home string) (*catalog.Users, error) {
	if users, err := Users(ctx, s, home); users != nil || err != nil {
		return users, err
	}
	return introspect.DefaultUsers(ctx, s, home)
}
