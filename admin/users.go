package admin

import (
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

type usersPage struct {
	Users   []userLine
	Next    string
	Offered []rbac.Item
}

type userLine struct {
	Person        person
	Items, Groups []string
	Banned        bool
}

func showUsers(v *visit) error {
	people, err := v.listPeople(strings.TrimSpace(v.Param("q")), v.page())
	if err != nil {
		return err
	}
	p := usersPage{Next: people.Next}
	if p.Users, err = v.userLines(people.Items); err != nil {
		return err
	}
	if p.Offered, err = v.offered(rbac.KindRole); err != nil {
		return err
	}
	return v.render("Users", p)
}

func (v *visit) userLines(people []person) ([]userLine, error) {
	if len(people) == 0 {
		return nil, nil
	}
	ids, subjects := make([]string, len(people)), make([]perms.Subject, len(people))
	for i, p := range people {
		ids[i], subjects[i] = p.ID, perms.ToUser(p.ID)
	}
	users, err := core.Load(v.ctx, v.core().Engine(), ids, core.Request{Org: v.Org()})
	if err != nil {
		return nil, err
	}
	groups, err := perms.Groups(v.ctx, v.user)
	if err != nil {
		return nil, err
	}
	assignments, err := v.assignments(subjects...)
	if err != nil {
		return nil, err
	}
	items := map[string][]string{}
	for _, a := range assignments {
		items[a.To.Name] = append(items[a.To.Name], a.Item)
	}

	lines := make([]userLine, len(people))
	for i, p := range people {
		lines[i] = userLine{Person: p, Items: items[p.ID]}
		for _, group := range users[i].Groups() {
			lines[i].Groups = append(lines[i].Groups, groups.Format(group))
		}
		if lines[i].Banned, err = (*perms.User)(users[i]).Banned(); err != nil {
			return nil, err
		}
	}
	return lines, nil
}

// bringIn is the one form that can name a user from outside the organisation.
func bringIn(v *visit) error {
	id, err := v.core().Engine().FindUser(v.ctx, v.typed("user"))
	if err != nil {
		return err
	}
	v.next = v.Link("user", "id", id)
	return assign(v, perms.ToUser(id))
}
