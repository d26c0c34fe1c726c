package perms_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
)

func TestSharing(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx, loadedBefore := o.Context(), o.user(cy)
		read := perms.Privilege{To: perms.ToUser(cy), Action: "read", On: perms.Row("note", 1), Until: o.now.Add(time.Second)}
		publish := perms.Privilege{To: read.To, Action: "publish", On: read.On}
		must.Fail(o, perms.Grant(ctx, o.user(bo), read), rowperm.ErrNotFound)
		must.Fail(o, perms.Grant(ctx, o.user(ann), read, publish), rowperm.ErrForbidden)
		o.can(false, loadedBefore, "read", "note", 1)

		must.OK(o, perms.Grant(ctx, o.user(ann), read))
		o.can(true, loadedBefore, "read", "note", 1)
		must.Fail(o, perms.Grant(ctx, o.user(cy), perms.Privilege{To: perms.ToUser(bo), Action: "read", On: read.On}), rowperm.ErrForbidden)
		o.now = o.now.Add(time.Second)
		o.can(false, loadedBefore, "read", "note", 1)

		read.Until = time.Time{}
		must.OK(o, perms.Grant(ctx, o.user(ann), read, read))
		o.can(true, loadedBefore, "read", "note", 1)
		must.OK(o, perms.Revoke(ctx, o.user(ann), read))
		o.can(false, loadedBefore, "read", "note", 1)
		must.Fail(o, perms.Revoke(ctx, o.user(ann), read), rowperm.ErrNotFound)

		deny := perms.Privilege{To: perms.ToOther(), Action: "read", On: perms.Row("note", 3), Deny: true}
		must.Fail(o, perms.Grant(ctx, o.user(ann), deny), rowperm.ErrForbidden)
		must.OK(o, perms.Grant(ctx, o.root, deny))
		must.Fail(o, perms.Revoke(ctx, o.user(ann), deny), rowperm.ErrForbidden)
		o.can(false, o.user(ann), "read", "note", 3)
		o.can(true, o.user(1), "read", "note", 3)
	})
}

func TestMalformedPrivilegesAreRefused(t *testing.T) {
	eachOffice(t, func(o *office) {
		all, anybody := perms.EveryRow("note"), perms.ToOther()
		for want, privileges := range map[error][]perms.Privilege{
			rowperm.ErrInvalid: {
				{Action: "read", On: all}, {To: anybody, Action: "read", On: perms.Row("note", nil)},
				{To: anybody, Action: "read", On: perms.Target{Table: "note"}}, {To: anybody, Action: "read", On: perms.Table("note")},
				{To: anybody, Action: "create", On: all}, {To: perms.ToOwner(), Action: "create", On: perms.Table("note")},
				{To: perms.ToSelf(), Action: "read", On: all}, {To: anybody, Action: "read", On: all, Until: o.now},
			},
			rowperm.ErrUnknownTable:  {{}, {To: anybody, Action: "read", On: perms.EveryRow("nope")}},
			rowperm.ErrUnknownAction: {{To: anybody, On: all}, {To: anybody, Action: "publish", On: perms.EveryRow("deal")}},
			rowperm.ErrUnknownUser:   {{To: perms.ToUser(99), Action: "read", On: all}, {To: perms.ToUser(1.5), Action: "read", On: all}},
			rowperm.ErrUnknownGroup:  {{To: perms.ToGroup(0), Action: "read", On: all}, {To: perms.ToGroup(1 << 32), Action: "read", On: all}},
			rowperm.ErrUnknownItem:   {{To: perms.ToRole("nope"), Action: "read", On: all}},
		} {
			for _, p := range privileges {
				if err := perms.Grant(o.Context(), o.root, p); !errors.Is(err, want) {
					o.Errorf("%+v: got %v, want %v", p, err, want)
				}
			}
		}
		o.same(o.db.Strings(o, "SELECT action FROM rowperm_table_grants UNION ALL SELECT action FROM rowperm_row_grants"))
	})
}

func TestAnAdministratorHandsOutOnlyWhatTheyHave(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx, inA := o.Context(), perms.InOrg("a")
		o.assign("user:3", "a", "rowperm.admin", "")
		o.grant(perms.ToUser(bo), "read", perms.EveryRow("deal"))
		read := perms.Privilege{To: perms.ToUser(cy), Action: "read", On: perms.EveryRow("deal")}
		write := perms.Privilege{To: read.To, Action: "write", On: read.On}

		admin := o.user(bo, inA)
		must.Fail(o, perms.Grant(ctx, o.user(bo, perms.InOrg("b")), read), rowperm.ErrForbidden)
		must.Fail(o, perms.Grant(ctx, o.user(bo), read), rowperm.ErrForbidden)
		must.Fail(o, perms.Grant(ctx, admin, write), rowperm.ErrForbidden)
		must.OK(o, perms.Grant(ctx, admin, read))
		o.can(true, o.user(cy, inA), "read", "deal", 1)
		o.can(false, o.user(cy, perms.InOrg("b")), "read", "deal", 1)

		o.db.Script(o, "DELETE FROM rowperm_assignments")
		must.Fail(o, perms.Revoke(ctx, admin, read), rowperm.ErrForbidden)
	})
}

func TestABatchCommitsAsOne(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx, failure := o.Context(), errors.New("changed my mind")
		var kept *perms.User
		for _, outcome := range []error{failure, nil} {
			must.Fail(o, perms.Batch(ctx, o.root, func(root *perms.User) error {
				kept = root
				team, err := perms.CreateGroup(ctx, root, "team")
				must.OK(o, err)
				must.OK(o, perms.AddMember(ctx, root, team, cy))
				must.Fail(o, perms.AddMember(ctx, root, team, 99), rowperm.ErrUnknownUser)
				must.OK(o, perms.Grant(ctx, root, perms.Privilege{To: perms.ToGroup(team), Action: "read", On: perms.EveryRow("note")}))
				return outcome
			}), outcome)
			o.can(outcome == nil, o.user(cy), "read", "note", 4)
		}
		must.Fail(o, perms.Chmod(ctx, kept, "note", 1, 0), rowperm.ErrInvalid)
	})
}

func TestACL(t *testing.T) {
	eachOffice(t, func(o *office) {
		o.assign("user:3", "", "editor", "")
		o.grant(perms.ToGroup(rowperm.GroupUser|rowperm.GroupWheel), "create", perms.Table("note"))
		o.grant(perms.ToRole("editor"), "write", perms.EveryRow("note"))
		o.grant(perms.ToUser(cy), "read", perms.Row("note", 2))
		o.grant(perms.ToUser(cy), "read", perms.Row("note", 4))

		entries, err := perms.ACL(o.Context(), o.user(ann), perms.Row("note", 2))
		must.OK(o, err)
		var lines []string
		for _, e := range entries {
			lines = append(lines, fmt.Sprintf("%s %s %s", e.To, e.Action, e.On))
		}
		o.same(lines, "user:4 read note/2", "role:editor write note/*", "group:4 create note", "group:8 create note")
		for on, want := range map[perms.Target]error{
			perms.Row("note", 2): rowperm.ErrForbidden, perms.Row("note", 1): rowperm.ErrNotFound, perms.EveryRow("note"): rowperm.ErrForbidden,
		} {
			_, err := perms.ACL(o.Context(), o.user(cy), on)
			must.Fail(o, err, want)
		}
	})
}
