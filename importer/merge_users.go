package importer

import (
	"context"
	"database/sql"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

func (m *merge) compareAssignments(ctx context.Context, home string) error {
	users, err := introspect.UsersInEffect(ctx, m.Store, home)
	if err != nil {
		return err
	}
	ids, err := m.findUsers(ctx, users)
	if err != nil {
		return err
	}
	present, err := m.readAssignments(ctx)
	if err != nil {
		return err
	}
	seen, unknown, namesakes := map[assignment]bool{}, map[string]bool{}, map[string]bool{}
	for _, given := range m.assignments {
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
		resolved := assignment{user: id, org: given.org, item: given.item}
		if !seen[resolved] && m.isMissing(countAssignments, present[resolved]) {
			m.missing.assignments = append(m.missing.assignments, resolved)
		}
		seen[resolved] = true
	}
	if users != nil {
		m.summary.warnOf(slices.Sorted(maps.Keys(unknown)), "these users are not in "+users.Relation+", so their assignments were skipped")
		m.summary.warnOf(slices.Sorted(maps.Keys(namesakes)), "these users hold the role that has their name, as they do in the source")
	} else if len(namesakes) > 0 {
		m.summary.warn("there is no users table, so a user whose ID is a role's name holds that role, as in the source")
	}
	return nil
}

func (m *merge) readAssignments(ctx context.Context) (map[assignment]bool, error) {
	present := map[assignment]bool{}
	return present, m.Each(ctx, func(scan store.Scan) error {
		var subject, org string
		var item int64
		err := scan(&subject, &org, &item)
		if id, ok := strings.CutPrefix(subject, catalog.UserPrefix); ok {
			present[assignment{user: id, org: org, item: m.stored.keys[item]}] = true
		}
		return err
	}, "SELECT subject, org, item_id FROM rowperm_assignments")
}

// findUsers maps the source's names to IDs, leaving out those that the users table lacks.
// It reads the table once, since usernames may have no index, and compares exactly.
func (m *merge) findUsers(ctx context.Context, users *catalog.Users) (map[string]string, error) {
	ids, wanted, spellings := map[string]string{}, map[string]bool{}, map[string][]string{}
	for _, given := range m.assignments {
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
	text := func(column string) string { return dialect.Fill(m.Dialect.TextOf, m.Dialect.Quote(column)) }
	usernames := "NULL"
	if m.byUsername && users.Username != "" {
		usernames = text(users.Username)
	}
	err := m.Each(ctx, func(scan store.Scan) error {
		var key, username sql.NullString
		if err := scan(&key, &username); err != nil || !key.Valid {
			return err
		}
		id, err := users.Key.Kind.Canonical(key.String)
		if err != nil {
			return err
		}
		names := spellings[id]
		if wanted[username.String] {
			names = append(names, username.String)
		}
		for _, name := range names {
			if other, taken := ids[name]; taken && other != id {
				return fault.New(rowperm.ErrConflict, name, "it could mean user %q or user %q of %s", other, id, users.Relation)
			}
			ids[name] = id
		}
		return nil
	}, "SELECT "+text(users.Key.Name)+", "+usernames+" FROM "+users.SQL)
	if err != nil || m.dryRun || m.Dialect.ForShare == "" {
		return ids, err
	}
	return ids, m.holdUsers(ctx, users, slices.Compact(slices.Sorted(maps.Values(ids))))
}

// holdUsers keeps users from being deleted until the commit: an assignment that outlived one would pass to the ID's next holder.
func (m *merge) holdUsers(ctx context.Context, users *catalog.Users, ids []string) error {
	const perStatement = 500
	placeholder := ", " + dialect.Fill(m.Dialect.Casts[users.Key.Kind], "?")
	for chunk := range slices.Chunk(ids, perStatement) {
		args := make([]any, len(chunk))
		for i, id := range chunk {
			args[i], _ = users.Key.Kind.Arg(id)
		}
		held, err := store.Column[int64](ctx, m.Store, "SELECT 1 FROM "+users.SQL+" WHERE "+m.Dialect.Quote(users.Key.Name)+
			" IN ("+strings.Repeat(placeholder, len(chunk))[2:]+")"+m.Dialect.ForShare, args...)
		if err != nil {
			return err
		}
		if len(held) < len(chunk) {
			return fault.New(rowperm.ErrConflict, users.Relation, "a user was deleted during the import: run it again")
		}
	}
	return nil
}
