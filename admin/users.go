package admin

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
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

type userPage struct {
	Person person
	Root   bool
	Rights rights
	// In are their groups, and Out those that the visitor could add them to.
	In, Out []group
	// Ban is the one made in the organisation shown.
	Ban    *rbac.BanRecord
	Tables []tableRights
}

// tableRights are the actions that a user has on a table as a whole, whatever each row says.
type tableRights struct {
	Name      string
	Actions   []string
	Browsable bool
}

func showUser(v *visit) (_ content, err error) {
	var p userPage
	if p.Person, err = v.visiblePerson(v.Param("id")); err != nil {
		return content{}, err
	}
	users, err := v.load(p.Person.ID)
	if err != nil {
		return content{}, err
	}
	access, err := users[0].Access()
	if err != nil {
		return content{}, err
	}
	if p.Rights, err = v.rights(perms.ToUser(p.Person.ID)); err != nil {
		return content{}, err
	}
	if p.Ban, err = v.banOf(p.Person.ID); err != nil {
		return content{}, err
	}
	groups, err := v.groups()
	if err != nil {
		return content{}, err
	}
	p.Root, p.Rights.Banned, p.Tables = access.User.IsRoot(), access.Banned(), v.tableRights(access)
	p.sortGroups(groups, access.User.Groups())
	return content{p.Person.Name(), p}, nil
}

func (v *visit) tableRights(access core.Access) []tableRights {
	var all []tableRights
	for _, table := range v.tables() {
		if table.Public {
			continue
		}
		actions := slices.DeleteFunc(actionNames(table, true), func(name string) bool {
			action, _ := table.Action(name)
			return !cond.OnWholeTable(access.Viewer(action), table, action)
		})
		all = append(all, tableRights{table.Name, actions, v.browsable(table)})
	}
	return all
}

func (p *userPage) sortGroups(groups []group, own []rowperm.Group) {
	for _, g := range groups {
		if i := slices.Index(own, g.ID); i >= 0 {
			p.In, own = append(p.In, g), slices.Delete(own, i, i+1)
		} else if g.Managed {
			p.Out = append(p.Out, g)
		}
	}
	// A mask group works without a name.
	for _, id := range own {
		p.In = append(p.In, group{ID: id, Name: rowperm.GroupNames{}.Format(id)})
	}
}

// banOf reads one user's ban, which rbac.Bans could find only by paging through all.
func (v *visit) banOf(id string) (*rbac.BanRecord, error) {
	ban, err := store.Bans.Find(v.ctx, v.core().Store(), catalog.Ban{User: id, Org: v.Org()})
	if ban == nil || catalog.Expiry(ban.Until) <= v.access.Now {
		return nil, err
	}
	return (*rbac.BanRecord)(ban), nil
}

// onUser makes a form that changes the user in the address.
func onUser(change func(*visit, perms.Subject) error) func(*visit) error {
	return func(v *visit) error {
		p, err := v.visiblePerson(v.Param("id"))
		if err != nil {
			return err
		}
		if err := change(v, perms.ToUser(p.ID)); err != nil {
			return err
		}
		if _, err := v.visiblePerson(p.ID); errors.Is(err, rowperm.ErrUnknownUser) {
			// Nothing else connected them to the organisation.
			v.next = v.Link("users")
		}
		return nil
	}
}

func membership(change func(context.Context, *perms.User, rowperm.Group, any) error) func(*visit, perms.Subject) error {
	return func(v *visit, user perms.Subject) error {
		group, err := v.parseGroup(v.field("group"))
		if err != nil {
			return err
		}
		return change(v.ctx, v.user, group, user.Name)
	}
}

func ban(v *visit, user perms.Subject) error {
	until, err := v.until()
	if err != nil {
		return err
	}
	return rbac.Ban(v.ctx, v.user, user.Name, until, v.typed("reason"))
}

func unban(v *visit, user perms.Subject) error { return rbac.Unban(v.ctx, v.user, user.Name) }
