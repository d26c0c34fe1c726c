package perms_test

import (
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
)

func TestStoredGroups(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		team, err := perms.CreateGroup(ctx, o.root, "team")
		must.OK(o, err)
		for name, want := range map[string]error{"team": rowperm.ErrConflict, "12": rowperm.ErrInvalid, "a,b": rowperm.ErrInvalid, "": rowperm.ErrInvalid} {
			_, err := perms.CreateGroup(ctx, o.root, name)
			must.Fail(o, err, want)
		}
		o.grant(perms.ToGroup(team), "read", perms.Row("note", 4))
		must.Fail(o, perms.AddMember(ctx, o.user(cy), team, cy), rowperm.ErrForbidden)
		for _, id := range []int{cy, ann, cy} {
			must.OK(o, perms.AddMember(ctx, o.root, team, id))
		}
		must.OK(o, perms.RenameGroup(ctx, o.root, team, "crew"))
		o.can(true, o.user(cy), "read", "note", 4)
		page, err := perms.Members(ctx, o.root, team, perms.Page{Limit: 1})
		must.OK(o, err)
		rest, err := perms.Members(ctx, o.root, team, perms.Page{After: page.Next})
		must.OK(o, err)
		o.same(append(append(page.Items, rest.Items...), rest.Next), "2", "4", "")

		must.OK(o, perms.RemoveMember(ctx, o.root, team, ann))
		must.Fail(o, perms.RemoveMember(ctx, o.root, team, ann), rowperm.ErrNotFound)
		must.OK(o, perms.RemoveGroup(ctx, o.root, team))
		o.can(false, o.user(cy), "read", "note", 4)
		if again, err := perms.CreateGroup(ctx, o.root, "crew"); err != nil || again == team {
			o.Errorf("got %d, %v; want a new ID", again, err)
		}
	})
}

func TestMaskGroups(t *testing.T) {
	eachOffice(t, func(o *office) {
		const top rowperm.Group = 1 << 31
		ctx := o.Context()
		must.Fail(o, perms.CreateMaskGroup(ctx, o.root, "staff", rowperm.GroupUser), rowperm.ErrConflict)
		must.Fail(o, perms.CreateMaskGroup(ctx, o.root, "staff", 48), rowperm.ErrInvalid)
		must.OK(o, perms.CreateMaskGroup(ctx, o.root, "top", top))
		must.OK(o, perms.AddMember(ctx, o.root, top, cy))
		must.OK(o, perms.Chgrp(ctx, o.root, "note", 2, top))
		o.can(true, o.user(cy), "read", "note", 2)
		members, err := perms.Members(ctx, o.root, top, perms.Page{})
		must.OK(o, err)
		o.same(members.Items, "4")

		must.Fail(o, perms.RemoveGroup(ctx, o.root, top), rowperm.ErrConflict)
		must.Fail(o, perms.RemoveGroup(ctx, o.root, rowperm.GroupRoot), rowperm.ErrInvalid)
		must.OK(o, perms.Chgrp(ctx, o.root, "note", 2, rowperm.GroupUser))
		must.OK(o, perms.RemoveGroup(ctx, o.root, top))
		o.same(o.db.Strings(o, "SELECT c_group_memberships FROM t_user WHERE c_uid = 4"), "0")
	})
}

func TestAnAdministratorManagesOnlyTheirOwnGroups(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		o.assign("user:3", "a", "rowperm.admin", "")
		admin := o.user(bo, perms.InOrg("a"))
		own, err := perms.CreateGroup(ctx, admin, "team")
		must.OK(o, err)
		foreign, err := perms.CreateGroup(ctx, o.user(1, perms.InOrg("b")), "team")
		must.OK(o, err)
		must.OK(o, perms.AddMember(ctx, admin, own, cy))
		must.Fail(o, perms.AddMember(ctx, admin, foreign, bo), rowperm.ErrUnknownGroup)
		must.Fail(o, perms.AddMember(ctx, admin, rowperm.GroupRoot, bo), rowperm.ErrForbidden)
		if !o.user(cy, perms.InOrg("a")).BelongsToOrg() || len(o.user(cy, perms.InOrg("b")).Groups()) > 0 {
			o.Error("the membership should count in its own organisation only")
		}

		rootInA := o.user(1, perms.InOrg("a"))
		must.OK(o, perms.Grant(ctx, rootInA,
			perms.Privilege{To: perms.ToGroup(own), Action: "delete", On: perms.EveryRow("deal")},
			perms.Privilege{To: perms.ToGroup(own), Action: "write", On: perms.EveryRow("deal"), Deny: true}))
		must.Fail(o, perms.AddMember(ctx, admin, own, bo), rowperm.ErrForbidden)
		must.Fail(o, perms.RemoveMember(ctx, admin, own, cy), rowperm.ErrForbidden)
	})
}

func TestAnAdministratorCannotLeaveAGroupToShedADeny(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx, inA := o.Context(), perms.InOrg("a")
		o.assign("user:3", "a", "rowperm.admin", "")
		o.grant(perms.ToUser(bo), "read", perms.EveryRow("deal"))
		conflicted, err := perms.CreateGroup(ctx, o.user(1, inA), "conflicted")
		must.OK(o, err)
		must.OK(o, perms.AddMember(ctx, o.root, conflicted, bo))
		must.OK(o, perms.Grant(ctx, o.user(1, inA), perms.Privilege{To: perms.ToGroup(conflicted), Action: "read", On: perms.Row("deal", 1), Deny: true}))

		must.Fail(o, perms.RemoveMember(ctx, o.user(bo, inA), conflicted, bo), rowperm.ErrForbidden)
		must.Fail(o, perms.RemoveGroup(ctx, o.user(bo, inA), conflicted), rowperm.ErrForbidden)
		o.can(false, o.user(bo, inA), "read", "deal", 1)
	})
}
