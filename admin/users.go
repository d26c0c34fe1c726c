package admin

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

type userLine struct {
	ID            string
	Items, Groups []string
	Banned        bool
}

func showUsers(v *visit) (content, error) {
	search := strings.TrimSpace(v.Param("q"))
	ids, err := v.readPeople(store.PeopleFilter{Org: v.Org(), Search: search, After: v.Param("after"), Limit: pageSize + 1})
	if err != nil {
		return content{}, err
	}
	page := core.CutPage(ids, pageSize, core.ShowID)
	lines, err := v.userLines(page.Items)
	return content{"Users", perms.Paged[userLine]{Items: lines, Next: page.Next}}, err
}

func (v *visit) userLines(ids []string) ([]userLine, error) {
	users, err := v.load(ids...)
	if err != nil {
		return nil, err
	}
	groups, err := v.GroupNames()
	if err != nil {
		return nil, err
	}
	lines, subjects := make([]userLine, len(ids)), make([]perms.Subject, len(ids))
	for i, id := range ids {
		lines[i].ID, subjects[i] = id, perms.ToUser(id)
		for _, group := range users[i].Groups() {
			lines[i].Groups = append(lines[i].Groups, groups.Format(group))
		}
		if lines[i].Banned, err = (*perms.User)(users[i]).Banned(); err != nil {
			return nil, err
		}
	}
	assignments, err := v.assignments(subjects...)
	for _, a := range assignments {
		if i := slices.Index(ids, a.To.Name); i >= 0 {
			lines[i].Items = append(lines[i].Items, a.Item)
		}
	}
	return lines, err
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
