package admin

import (
	"cmp"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

type group struct {
	ID        rowperm.Group
	Org, Name string
	// Named is set if it has a page, and Managed if the visitor is in charge of its name and members.
	Named, Managed bool
}

// Number returns the ID as text.
func (g group) Number() string { return strconv.FormatInt(int64(g.ID), 10) }

// groups is perms.Groups with each one's organisation.
func (v *visit) groups() ([]group, error) {
	stored, err := v.core().Store().Groups(v.ctx, store.VisibleIn(v.Org()))
	var groups []group
	for _, g := range stored {
		groups = append(groups, group{g.ID, g.Org, g.Name, true, v.IsRoot() || g.ID.IsStored() && v.Administers(g.Org)})
	}
	return groups, err
}

func (v *visit) findGroup() (group, error) {
	groups, err := v.groups()
	if err != nil {
		return group{}, err
	}
	for _, g := range groups {
		if g.Number() == v.Param("id") {
			return g, nil
		}
	}
	return group{}, fault.New(rowperm.ErrUnknownGroup, v.Param("id"), "there is no such group here")
}

func showGroups(v *visit) (content, error) {
	groups, err := v.groups()
	return content{"Groups", groups}, err
}

type groupPage struct {
	Group   group
	Rights  rights
	Members perms.Paged[string]
}

func showGroup(v *visit) (_ content, err error) {
	var p groupPage
	if p.Group, err = v.findGroup(); err != nil {
		return content{}, err
	}
	if p.Rights, err = v.rights(perms.ToGroup(p.Group.ID)); err != nil {
		return content{}, err
	}
	if p.Group.Managed {
		p.Members, err = perms.Members(v.ctx, v.user, p.Group.ID, v.page())
	}
	return content{p.Group.Name, p}, cmp.Or(err, v.lookUp(p.Members.Items...))
}

func createGroup(v *visit) error {
	id, err := perms.CreateGroup(v.ctx, v.user, v.typed("name"))
	v.next = v.Link("group", "id", group{ID: id}.Number())
	return err
}

// onGroup makes a form that changes the group in the address.
func onGroup(change func(*visit, perms.Subject) error) func(*visit) error {
	return func(v *visit) error {
		g, err := v.findGroup()
		if err != nil {
			return err
		}
		return change(v, perms.ToGroup(g.ID))
	}
}

func addMember(v *visit, of perms.Subject) error {
	member, err := v.findPerson(v.typed("user"))
	if err != nil {
		return err
	}
	return perms.AddMember(v.ctx, v.user, of.Group, member.ID)
}

func removeMember(v *visit, of perms.Subject) error {
	return perms.RemoveMember(v.ctx, v.user, of.Group, v.field("member"))
}

func renameGroup(v *visit, of perms.Subject) error {
	return perms.RenameGroup(v.ctx, v.user, of.Group, v.typed("name"))
}

func deleteGroup(v *visit, of perms.Subject) error {
	v.next = v.Link("groups")
	return perms.RemoveGroup(v.ctx, v.user, of.Group)
}
