package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/perms"
)

const subjectForms = "user:NAME, group:NAME, role:NAME, owner, owner_group, self or other"

// directory turns IDs into names.
type directory struct {
	groups    rowperm.GroupNames
	statuses  rowperm.StatusNames
	usernames map[string]string
	// groupNames spares a search of every group for each row.
	groupNames map[rowperm.Group]string
}

// directory reads the names of the groups, the statuses and these users. After an error it still works, with fewer names.
func (a *app) directory(actor *perms.User, userIDs ...string) (*directory, error) {
	groups, groupsErr := perms.Groups(a.ctx, actor)
	statuses, statusesErr := perms.Statuses(a.ctx, actor)
	usernames, usersErr := (*core.User)(actor).Usernames(a.ctx, userIDs)
	return &directory{groups, statuses, usernames, map[rowperm.Group]string{}}, cmp.Or(groupsErr, statusesErr, usersErr)
}

// username is the ID itself for a user who has no name, or was not looked up.
func (d *directory) username(id string) string { return cmp.Or(d.usernames[id], id) }

func (d *directory) groupName(group rowperm.Group) string {
	if d.groupNames[group] == "" {
		d.groupNames[group] = d.groups.Format(group)
	}
	return d.groupNames[group]
}

// namesFor returns a directory that knows the subject of each item.
func namesFor[T any](a *app, actor *perms.User, items []T, subjectOf func(T) perms.Subject) (*directory, error) {
	var ids []string
	for _, item := range items {
		if subject := subjectOf(item); subject.Kind == perms.SubjectUser {
			ids = append(ids, subject.Name)
		}
	}
	return a.directory(actor, ids...)
}

func (d *directory) subjectName(subject perms.Subject) string {
	switch subject.Kind {
	case perms.SubjectUser:
		return "user:" + d.username(subject.Name)
	case perms.SubjectGroup:
		return "group:" + d.groupName(subject.Group)
	default:
		return subject.String()
	}
}

// resolving looks up what a command's first argument names, and hands that to its work.
func resolving[T, R any](find func(*perms.User, string) (T, error), work func(*perms.User, T, []string) (R, error)) func(*perms.User, []string) (R, error) {
	return func(actor *perms.User, args []string) (result R, err error) {
		found, err := find(actor, args[0])
		if err != nil {
			return result, err
		}
		return work(actor, found, args)
	}
}

// userID resolves a name on the actor's own handle, which may be a transaction.
func (a *app) userID(actor *perms.User, name string) (string, error) {
	return (*core.User)(actor).Engine().FindUser(a.ctx, name)
}

func (a *app) status(actor *perms.User, text string) (rowperm.Status, error) {
	statuses, err := perms.Statuses(a.ctx, actor)
	if err != nil {
		return 0, err
	}
	return statuses.Parse(text)
}

func (a *app) group(actor *perms.User, name string) (rowperm.Group, error) {
	groups, err := perms.Groups(a.ctx, actor)
	if err != nil {
		return 0, err
	}
	return groups.Parse(name)
}

func (a *app) subject(actor *perms.User, text string) (perms.Subject, error) {
	switch kind, name, named := strings.Cut(text, ":"); {
	case named && kind == "user":
		id, err := a.userID(actor, name)
		return perms.ToUser(id), err
	case named && kind == "group":
		group, err := a.group(actor, name)
		return perms.ToGroup(group), err
	case named && kind == "role":
		return perms.ToRole(name), nil
	case text == "owner" || text == "owner_group" || text == "self" || text == "other":
		return perms.Subject{Kind: perms.SubjectKind(text)}, nil
	}
	return perms.Subject{}, fmt.Errorf("%q is not a subject: write %s", text, subjectForms)
}

// assignee reads a user or a group. A bare name is a user.
func (a *app) assignee(actor *perms.User, text string) (perms.Subject, error) {
	if !strings.HasPrefix(text, "user:") && !strings.HasPrefix(text, "group:") {
		text = "user:" + text
	}
	return a.subject(actor, text)
}
