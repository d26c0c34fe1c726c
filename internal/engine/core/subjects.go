package core

import (
	"context"
	"errors"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// CanonicalUser returns a user's ID as it is stored. It does not check that they exist.
func (p Policy) CanonicalUser(id any) (string, error) { return p.Shared.Users.CanonicalID(id) }

// ExistingUser returns a user's canonical ID, and keeps their row from being
// deleted until the commit: a grant that outlived it would pass to the ID's next holder.
func (c Change) ExistingUser(ctx context.Context, id any) (string, error) {
	return c.Store.ExistingUser(ctx, c.User.Policy().Shared.Users, id, true)
}

// FindUser returns the ID of the user with this ID or username. It refuses to choose if they are different people.
// If nobody has exactly this spelling, usernames compare as their column does, which may ignore case.
func (e *Engine) FindUser(ctx context.Context, idOrName string) (string, error) {
	policy, err := e.Policy(ctx, "")
	if err != nil {
		return "", err
	}
	users := policy.Shared.Users
	if _, err := (*catalog.Users)(nil).CanonicalID(idOrName); err != nil || users == nil {
		return idOrName, err
	}
	var found, alike []string
	if id, err := users.CanonicalID(idOrName); err == nil {
		if found, err = e.store.PeopleIDs(ctx, users, store.PeopleFilter{IDs: []string{id}}); err != nil {
			return "", err
		}
	}
	if users.Username != "" {
		named, err := e.store.People(ctx, users, store.PeopleFilter{Username: idOrName})
		if err != nil {
			return "", err
		}
		for _, person := range named {
			if alike = append(alike, person.ID); person.Username == idOrName {
				found = append(found, person.ID)
			}
		}
	}
	if found == nil {
		found = alike
	}
	switch found = slices.Compact(found); len(found) {
	case 0:
		return "", fault.New(rowperm.ErrUnknownUser, idOrName, "%s has no such ID or username", users.Relation)
	case 1:
		return users.CanonicalID(found[0])
	}
	return "", fault.New(rowperm.ErrInvalid, idOrName, "it could mean user %q or user %q", found[0], found[1])
}

// Usernames maps those of the IDs that have a username to it, in one query. It checks no rights.
func (u *User) Usernames(ctx context.Context, ids []string) (map[string]string, error) {
	names, users := map[string]string{}, u.Policy().Shared.Users
	if users == nil || users.Username == "" || len(ids) == 0 {
		return names, nil
	}
	people, err := u.Store().People(ctx, users, store.PeopleFilter{IDs: ids})
	for _, person := range people {
		if person.Username != "" {
			names[person.ID] = person.Username
		}
	}
	return names, err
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
	stored, err := c.Store.Group(ctx, group)
	if err == nil && (stored == nil || stored.Org != "" && stored.Org != org) {
		err = fault.New(rowperm.ErrUnknownGroup, "", "there is no stored group %d here", group)
	}
	return parts, err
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
		item, err := c.Store.Item(ctx, store.VisibleIn(org), name)
		return []string{catalog.RoleSubject(item.ID)}, err
	case catalog.SubjectOwner, catalog.SubjectOwnerGroup, catalog.SubjectSelf, catalog.SubjectOther:
		return []string{kind}, nil
	}
	return nil, fault.New(rowperm.ErrInvalid, kind, "not a kind of subject")
}
