package perms_test

import (
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
)

func TestChmod(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		must.Fail(o, perms.Chmod(ctx, o.user(bo), "note", 1, 0o777), rowperm.ErrNotFound)
		must.Fail(o, perms.Chmod(ctx, o.user(bo), "note", 99, 0o777), rowperm.ErrNotFound)
		must.Fail(o, perms.Chmod(ctx, o.user(bo), "note", 2, 0o777), rowperm.ErrForbidden)
		must.Fail(o, perms.Chmod(ctx, o.user(ann), "note", 1, 764), rowperm.ErrInvalid)
		must.Fail(o, perms.Chmod(ctx, &perms.User{}, "note", 1, 0o777), rowperm.ErrNoUser)

		must.OK(o, perms.Chmod(ctx, o.user(ann), "note", 1, 0))
		o.can(false, o.user(ann), "read", "note", 1)
		must.OK(o, perms.EditMode(ctx, o.user(ann), "note", 1, "g+rw"))
		must.OK(o, perms.EditMode(ctx, o.user(ann), "note", 1, "g+w"))
		o.can(true, o.user(bo), "write", "note", 1)
		must.Fail(o, perms.Chmod(ctx, o.user(bo), "note", 1, 0o777), rowperm.ErrForbidden)
		o.grant(perms.ToUser(bo), "chmod", perms.Row("note", 1))
		must.OK(o, perms.Chmod(ctx, o.user(bo), "note", 1, 0o007))

		o.same(o.db.Strings(o, "SELECT actor, target, state_before, state_after FROM rowperm_audit WHERE operation = 'chmod' ORDER BY id"),
			`user:2|1|{"mode":"rwd------"}|{"mode":"---------"}`, `user:2|1|{"mode":"---------"}|{"mode":"---rw----"}`,
			`user:3|1|{"mode":"---rw----"}|{"mode":"------rwd"}`)
	})
}

func TestChownAndChgrp(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		must.Fail(o, perms.Chown(ctx, o.user(ann), "note", 1, bo), rowperm.ErrForbidden)
		must.Fail(o, perms.Chown(ctx, o.root, "note", 1, 99), rowperm.ErrUnknownUser)
		o.grant(perms.ToUser(cy), "chown", perms.EveryRow("note"))
		must.OK(o, perms.Chown(ctx, o.user(cy), "note", 1, bo))
		o.can(false, o.user(ann), "read", "note", 1)

		team, err := perms.CreateGroup(ctx, o.root, "team")
		must.OK(o, err)
		must.Fail(o, perms.Chgrp(ctx, o.user(ann), "note", 2, team), rowperm.ErrForbidden)
		must.Fail(o, perms.Chgrp(ctx, o.user(ann), "note", 2, rowperm.GroupUser|rowperm.GroupWheel), rowperm.ErrForbidden)
		must.Fail(o, perms.Chgrp(ctx, o.root, "note", 2, 2*team), rowperm.ErrUnknownGroup)
		must.OK(o, perms.AddMember(ctx, o.root, team, ann))
		must.OK(o, perms.Chgrp(ctx, o.user(ann), "note", 2, team))
		o.grant(perms.ToUser(cy), "chgrp", perms.Row("note", 3))
		must.OK(o, perms.Chgrp(ctx, o.user(cy), "note", 3, 1<<31))
		o.same(o.db.Strings(o, "SELECT c_owner, c_group FROM note WHERE c_uid < 4 ORDER BY c_uid"), "3|4", "2|4294967296", "2|2147483648")
	})
}

func TestTransitions(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		must.Fail(o, perms.Transition(ctx, o.user(ann), "publish", "note", 1), rowperm.ErrForbidden)
		must.Fail(o, perms.Transition(ctx, o.user(ann), "write", "note", 1), rowperm.ErrInvalid)
		must.Fail(o, perms.SetStatus(ctx, o.user(ann), "note", 1, rowperm.StatusActive), rowperm.ErrForbidden)
		must.Fail(o, perms.SetStatus(ctx, o.user(bo), "note", 1, rowperm.StatusActive), rowperm.ErrNotFound)

		o.grant(perms.ToOwner(), "publish", perms.EveryRow("note"))
		must.OK(o, perms.SetStatus(ctx, o.root, "note", 1, rowperm.StatusInactive|rowperm.StatusPending))
		must.OK(o, perms.Transition(ctx, o.user(ann), "publish", "note", 1))
		must.Fail(o, perms.Transition(ctx, o.root, "publish", "note", 1), rowperm.ErrForbidden)
		info, err := perms.Stat(ctx, o.user(ann), "note", 1)
		must.OK(o, err)
		if want := (perms.RowInfo{ID: "1", Owner: "2", Group: 4, Mode: 0o700, Status: rowperm.StatusActive | rowperm.StatusPending}); info != want {
			o.Errorf("got %+v", info)
		}
		_, err = perms.Stat(ctx, o.user(bo), "note", 1)
		must.Fail(o, err, rowperm.ErrNotFound)
	})
}

func TestAChangeStaysInItsOrganisation(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx, annInA := o.Context(), o.user(ann, perms.InOrg("a"))
		must.Fail(o, perms.Chmod(ctx, o.user(ann), "deal", 1, 0o777), rowperm.ErrNotFound)
		must.Fail(o, perms.Chmod(ctx, o.root, "deal", 1, 0o777), rowperm.ErrInvalid)
		must.OK(o, perms.Chmod(ctx, annInA, "deal", 1, 0o600))
		must.OK(o, perms.Grant(ctx, annInA, perms.Privilege{To: perms.ToUser(cy), Action: "read", On: perms.Row("deal", 1)}))
		o.can(true, o.user(cy, perms.InOrg("a")), "read", "deal", 1)
		o.can(false, o.user(cy, perms.InOrg("b")), "read", "deal", 1)

		o.grant(perms.ToUser(cy), "write", perms.Row("deal", 2))
		must.OK(o, perms.SetKey(ctx, o.root, "deal", 2, 7))
		o.can(true, o.user(cy, perms.InOrg("a")), "write", "deal", 7)
		must.Fail(o, perms.SetOrg(ctx, o.user(1, perms.InOrg("a")), "deal", 7, "b"), rowperm.ErrForbidden)
		must.Fail(o, perms.SetOrg(ctx, o.root, "deal", 7, "c"), rowperm.ErrUnknownOrg)
		must.OK(o, perms.SetOrg(ctx, o.root, "deal", 7, "b"))
		o.can(false, o.user(cy, perms.InOrg("b")), "write", "deal", 7)
		o.same(o.db.Strings(o, "SELECT c_org, c_uid, c_unixperms FROM deal ORDER BY c_org, c_uid"), "a|1|384", "b|1|448", "b|7|452")
	})
}
