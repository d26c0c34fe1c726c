package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Tables returns every protected and public table, in order of name, with its SQL name and actions.
func (s Store) Tables(ctx context.Context, home string) ([]*catalog.Table, error) {
	return s.readTables(ctx, home, "")
}

// Table returns the table registered under a name, or nil.
func (s Store) Table(ctx context.Context, home, name string) (*catalog.Table, error) {
	tables, err := s.readTables(ctx, home, " WHERE t.name = ?", name)
	if len(tables) == 0 {
		return nil, err
	}
	return tables[0], nil
}

func (s Store) readTables(ctx context.Context, home, where string, args ...any) ([]*catalog.Table, error) {
	var tables []*catalog.Table
	err := s.Each(ctx, func(scan Scan) error {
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
			table.SQL = s.Dialect.Qualify(cmp.Or(table.Schema, home), table.Relation)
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

// UsersTable returns the registered users table, with its SQL name, or nil.
func (s Store) UsersTable(ctx context.Context, home string) (*catalog.Users, error) {
	var definition string
	found, err := s.One(ctx, []any{&definition}, "SELECT value FROM rowperm_settings WHERE name = 'users'")
	if !found {
		return nil, err
	}
	var users catalog.Users
	if err := catalog.Decode("users", definition, &users); err != nil {
		return nil, err
	}
	users.SQL = s.Dialect.Qualify(cmp.Or(users.Schema, home), users.Relation)
	return &users, nil
}

// IsShared reports whether any row of a table has a grant.
func (s Store) IsShared(ctx context.Context, table string) (bool, error) {
	return s.Exists(ctx, "rowperm_row_grants WHERE table_name = ?", table)
}

// SaveTable stores a definition in place of old, which may be nil, and raises the storage format if the definition needs it.
func (w Writer) SaveTable(ctx context.Context, old, table *catalog.Table) error {
	entry := Entry{Operation: "table.protect", Table: table.Name, After: table}
	if table.Public {
		entry.Operation = "table.public"
	}
	query := "INSERT INTO rowperm_tables (definition, name) VALUES (?, ?)"
	if old != nil {
		entry.Before, query = old, "UPDATE rowperm_tables SET definition = ? WHERE name = ?"
	}
	if err := w.write(ctx, Everybody, entry, query, catalog.Encode(table), table.Name); err != nil {
		return err
	}
	// That changed the shared revision, so running processes read the version again.
	return w.raiseFormat(ctx, table.Format())
}

// RenameTable moves a registration, with its actions and grants, to a name that is not registered.
// Triggers forbid a change of name, so the records are made again, and the old ones go once nothing refers to them.
func (w Writer) RenameTable(ctx context.Context, old, table *catalog.Table) error {
	return w.Summarise(ctx, []Entry{{Operation: "table.rename", Table: table.Name, Target: old.Name, Before: old, After: table}}, func(w Writer) error {
		if err := w.SaveTable(ctx, nil, table); err != nil {
			return err
		}
		for _, action := range old.Actions {
			if err := w.SaveAction(ctx, table.Name, catalog.Action{}, action); err != nil {
				return err
			}
		}
		for _, grants := range []string{"rowperm_row_grants", "rowperm_table_grants"} {
			// Grants that were left under the new name belong to another table.
			if _, err := w.Exec(ctx, "DELETE FROM "+grants+" WHERE table_name = ?", table.Name); err != nil {
				return err
			}
			if _, err := w.Exec(ctx, "UPDATE "+grants+" SET table_name = ? WHERE table_name = ?", table.Name, old.Name); err != nil {
				return err
			}
		}
		return w.DeleteTable(ctx, old)
	})
}

// RetypeGrants stores the grants on a table's rows under another kind of key. Each key must be a value of that kind.
func (w Writer) RetypeGrants(ctx context.Context, table string, from, to catalog.Kind) error {
	before, after := w.Dialect.GrantKey[from], w.Dialect.GrantKey[to]
	if before == after {
		return nil
	}
	value := dialect.Fill(w.Dialect.Casts[to], dialect.Fill(w.Dialect.TextOf, before))
	_, err := w.Exec(ctx, fmt.Sprintf("UPDATE rowperm_row_grants SET %s = %s, %[3]s = NULL WHERE table_name = ? AND %[3]s IS NOT NULL", after, value, before), table)
	return err
}

// DeleteTable forgets a table. Triggers delete its actions and grants.
func (w Writer) DeleteTable(ctx context.Context, old *catalog.Table) error {
	return w.write(ctx, Everybody, Entry{Operation: "table.unprotect", Table: old.Name, Before: old},
		"DELETE FROM rowperm_tables WHERE name = ?", old.Name)
}

// SaveUsersTable registers the users table, known by this name, in place of old, which may be nil.
func (w Writer) SaveUsersTable(ctx context.Context, name string, old, users *catalog.Users) error {
	entry, query := Entry{Operation: "users.register", Table: name, After: users}, "INSERT INTO rowperm_settings (name, value) VALUES ('users', ?)"
	if old != nil {
		entry.Before, query = old, "UPDATE rowperm_settings SET value = ? WHERE name = 'users'"
	}
	return w.write(ctx, Everybody, entry, query, catalog.Encode(users))
}

// SaveAction stores a table's action in place of old, which has no name if the action is new.
func (w Writer) SaveAction(ctx context.Context, table string, old, action catalog.Action) error {
	entry := Entry{Operation: "action.define", Table: table, Target: action.Name, After: auditedAction(action)}
	query := "INSERT INTO rowperm_actions (kind, status_mask, to_status, ban_sensitive, table_name, name) VALUES (?, ?, ?, ?, ?, ?)"
	if old.Name != "" {
		entry.Before = auditedAction(old)
		query = "UPDATE rowperm_actions SET kind = ?, status_mask = ?, to_status = ?, ban_sensitive = ? WHERE table_name = ? AND name = ?"
	}
	to := sql.NullInt64{Int64: int64(action.To), Valid: action.Transition}
	return w.write(ctx, Everybody, entry, query, action.Kind(), int64(action.Statuses), to, Flag(action.BanSensitive), table, action.Name)
}

// DeleteAction removes a table's action. Triggers delete its grants.
func (w Writer) DeleteAction(ctx context.Context, table string, old catalog.Action) error {
	return w.write(ctx, Everybody, Entry{Operation: "action.remove", Table: table, Target: old.Name, Before: auditedAction(old)},
		"DELETE FROM rowperm_actions WHERE table_name = ? AND name = ?", table, old.Name)
}

// auditedAction returns an action as the audit log shows it.
func auditedAction(action catalog.Action) any {
	return struct {
		Kind         string          `json:"kind"`
		Statuses     rowperm.Status  `json:"statuses,omitempty"`
		To           *rowperm.Status `json:"to,omitempty"`
		BanSensitive bool            `json:"ban_sensitive,omitempty"`
	}{action.Kind(), action.Statuses, action.Target(), action.BanSensitive}
}
