package store

import (
	"context"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

var groups = Records[catalog.Group]{
	table: "rowperm_groups", columns: []string{"id", "org", "name"}, keyColumns: 1, check: catalog.Group.Check,
	putAs: "group.create", removedAs: "group.delete",
	fields: func(g *catalog.Group) []any { return []any{(*int64)(&g.ID), &g.Org, &g.Name} },
	describe: func(g catalog.Group) (string, Entry) {
		return OrgPrefix + g.Org, Entry{Org: g.Org, Target: g.Name, After: g}
	},
}

// Groups lists the groups in a scope by name, an organisation's before the shared ones. Given names, it lists only those.
func (s Store) Groups(ctx context.Context, scope Scope, names ...string) ([]catalog.Group, error) {
	return groups.list(ctx, s, scope.where("org").among(s.Dialect, "name", names).orderBy("org DESC, name", 0))
}

// Group returns the group with this ID, or nil.
func (s Store) Group(ctx context.Context, id rowperm.Group) (*catalog.Group, error) {
	return groups.Find(ctx, s, catalog.Group{ID: id})
}

// LastGroup returns the highest ID that a stored group has ever had, or 0.
func (s Store) LastGroup(ctx context.Context) (rowperm.Group, error) {
	var highest int64
	var counter string
	if _, err := s.One(ctx, []any{&counter, &highest},
		"SELECT value, (SELECT COALESCE(MAX(id), 0) FROM rowperm_groups) FROM rowperm_settings WHERE name = 'last_group'"); err != nil {
		return 0, err
	}
	counted, err := strconv.ParseInt(counter, 10, 32)
	if err != nil {
		return 0, fault.New(rowperm.ErrInvalid, "last_group", "the setting is damaged")
	}
	return rowperm.Group(max(counted, highest/int64(rowperm.FirstStoredGroup))) * rowperm.FirstStoredGroup, nil
}

// AddGroups creates groups, and counts their IDs as used for good.
func (w Writer) AddGroups(ctx context.Context, added ...catalog.Group) error {
	if err := groups.Add(ctx, w, added...); err != nil || len(added) == 0 {
		return err
	}
	last, err := w.LastGroup(ctx)
	if err == nil {
		_, err = w.Exec(ctx, "UPDATE rowperm_settings SET value = ? WHERE name = 'last_group'", strconv.FormatInt(int64(last/rowperm.FirstStoredGroup), 10))
	}
	return err
}

// RenameGroup gives a group another name. Unlike other changes, it is logged under the new one.
func (w Writer) RenameGroup(ctx context.Context, before catalog.Group, name string) error {
	after := catalog.Group{ID: before.ID, Org: before.Org, Name: name}
	entry := Entry{Operation: "group.rename", Org: before.Org, Target: name, Before: before, After: after}
	return w.Summarise(ctx, []Entry{entry}, func(w Writer) error { return groups.Put(ctx, w, &before, after) })
}

// RemoveGroup removes a group with its members, grants and assignments.
func (w Writer) RemoveGroup(ctx context.Context, users *catalog.Users, group catalog.Group) error {
	if group.ID.IsMask() && users != nil && users.Memberships != "" {
		column, bit := w.Dialect.Quote(users.Memberships), strconv.FormatInt(int64(group.ID), 10)
		if _, err := w.Exec(ctx, "UPDATE "+users.SQL+" SET "+column+" = "+column+" - "+bit+" WHERE ("+column+" & "+bit+") <> 0"); err != nil {
			return err
		}
	}
	return groups.Remove(ctx, w, group)
}
