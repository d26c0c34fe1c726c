package core

import (
	"context"
	"errors"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// CanonicalUser spells a user's ID as it is stored, without looking whether they exist.
func (p Policy) CanonicalUser(id any) (string, error) { return canonicalID(p.Shared.Users, id) }

// ExistingUser returns a user's canonical ID, and keeps their row from being
// deleted until the commit: a grant that outlived it would pass to the ID's next holder.
func (c Change) ExistingUser(ctx context.Context, id any) (string, error) {
	users := c.User.Policy().Shared.Users
	canonical, err := canonicalID(users, id)
	if err != nil || users == nil {
		return canonical, err
	}
	found, err := matchUsers(ctx, c.Store, users, users.Key, canonical, c.Store.Dialect.ForShare)
	if err == nil && len(found) == 0 {
		err = fault.New(rowperm.ErrUnknownUser, canonical, "%s has no row with this ID", users.Relation)
	}
	return canonical, err
}

// FindUser returns the ID of the user with this ID or username. It refuses to choose if they are different people.
func (e *Engine) FindUser(ctx context.Context, idOrName string) (string, error) {
	policy, err := e.Policy(ctx, "")
	if err != nil {
		return "", err
	}
	users := policy.Shared.Users
	if _, err := canonicalID(nil, idOrName); err != nil || users == nil {
		return idOrName, err
	}
	var found []string
	if id, err := canonicalID(users, idOrName); err == nil {
		if found, err = matchUsers(ctx, e.store, users, users.Key, id, ""); err != nil {
			return "", err
		}
	}
	if users.Username != "" {
		named, err := matchUsers(ctx, e.store, users, catalog.Column{Name: users.Username, Kind: catalog.Text}, idOrName, "")
		if err != nil {
			return "", err
		}
		found = append(found, named...)
	}
	if len(found) == 0 {
		return "", fault.New(rowperm.ErrUnknownUser, idOrName, "%s has no such ID or username", users.Relation)
	}
	for _, other := range found {
		if other != found[0] {
			return "", fault.New(rowperm.ErrInvalid, idOrName, "it could mean user %q or user %q", found[0], other)
		}
	}
	return canonicalID(users, found[0])
}

func matchUsers(ctx context.Context, s store.Store, users *catalog.Users, column catalog.Column, text, lock string) ([]string, error) {
	where, args := Match(s.Dialect, column, text)
	return store.Column[string](ctx, s, "SELECT "+dialect.Fill(s.Dialect.TextOf, s.Dialect.Quote(users.Key.Name))+
		" FROM "+users.SQL+" WHERE "+where+lock, args...)
}

// Match returns a test, with ? placeholders, that an unqualified column holds exactly this canonical ID.
func Match(d *dialect.Dialect, column catalog.Column, text string) (string, []any) {
	arg, _ := column.Kind.Arg(text)
	name := d.Quote(column.Name)
	where := name + " = " + dialect.Fill(d.Casts[column.Kind], "?")
	if column.Kind == catalog.Text && d.LooseText {
		return where + " AND " + dialect.Fill(d.ExactOf, name) + " = ?", []any{arg, arg}
	}
	return where, []any{arg}
}

// ExistingGroups splits a group value, and checks that each part is shared or belongs to org.
func (c Change) ExistingGroups(ctx context.Context, group rowperm.Group, org string) ([]rowperm.Group, error) {
	parts := group.Split()
	if len(parts) == 0 {
		return nil, fault.New(rowperm.ErrUnknownGroup, "", "%d is neither a set of mask groups nor a stored group", group)
	}
	if group.IsMask() {
		// A mask group works without a name.
		return parts, nil
	}
	var id int64
	found, err := c.Store.One(ctx, []any{&id}, "SELECT id FROM rowperm_groups WHERE id = ? AND org IN ('', ?)", int64(group), org)
	if err == nil && !found {
		err = fault.New(rowperm.ErrUnknownGroup, "", "there is no stored group %d here", group)
	}
	return parts, err
}

// ItemID returns the ID of a role or permission that is shared or belongs to org, also one that is disabled or deleted.
func (c Change) ItemID(ctx context.Context, name, org string) (int64, error) {
	if catalog.CheckName("item", name) != nil {
		return 0, fault.New(rowperm.ErrUnknownItem, name, "")
	}
	var id int64
	found, err := c.Store.One(ctx, []any{&id}, "SELECT id FROM rowperm_items WHERE org IN ('', ?) AND name = ? ORDER BY org LIMIT 1", org, name)
	if err == nil && !found {
		err = fault.New(rowperm.ErrUnknownItem, name, "")
	}
	return id, err
}

// Subjects returns the stored subjects for a subject of package perms: several for a set of
// mask groups. Unless mustExist is set, a user or group that is gone can still be named.
func (c Change) Subjects(ctx context.Context, kind, name string, group rowperm.Group, org string, mustExist bool) ([]string, error) {
	switch kind {
	case "user":
		id, err := c.User.Policy().CanonicalUser(name)
		if err == nil && mustExist {
			_, err = c.ExistingUser(ctx, id)
		}
		return []string{catalog.UserSubject(id)}, err
	case "group":
		groups, err := c.ExistingGroups(ctx, group, org)
		if err != nil && (mustExist || len(groups) == 0 || !errors.Is(err, rowperm.ErrUnknownGroup)) {
			return nil, err
		}
		subjects := make([]string, len(groups))
		for i, single := range groups {
			subjects[i] = catalog.GroupSubject(single)
		}
		return subjects, nil
	case "role":
		id, err := c.ItemID(ctx, name, org)
		return []string{catalog.RoleSubject(id)}, err
	case catalog.SubjectOwner, catalog.SubjectOwnerGroup, catalog.SubjectSelf, catalog.SubjectOther:
		return []string{kind}, nil
	}
	return nil, fault.New(rowperm.ErrInvalid, kind, "not a kind of subject")
}
