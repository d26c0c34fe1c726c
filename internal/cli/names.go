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

// directory turns names into numbers and back.
type directory struct {
	groups    rowperm.GroupNames
	statuses  rowperm.StatusNames
	usernames map[string]string
	// groupNames spares a search of every group for each row.
	groupNames map[rowperm.Group]string
}

func (a *app) directory(actor *perms.User) (*directory, error) {
	groups, err := perms.Groups(a.ctx, actor)
	if err != nil {
		return nil, err
	}
	statuses, err := perms.Statuses(a.ctx, actor)
	return &directory{groups: groups, statuses: statuses, groupNames: map[rowperm.Group]string{}}, err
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
	d, err := a.directory(actor)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, item := range items {
		if subject := subjectOf(item); subject.Kind == perms.SubjectUser {
			ids = append(ids, subject.Name)
		}
	}
	d.usernames, err = (*core.User)(actor).Usernames(a.ctx, ids)
	return d, err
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

func byUser(id string) perms.Subject { return perms.ToUser(id) }
