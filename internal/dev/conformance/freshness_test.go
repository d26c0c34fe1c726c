package conformance

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// Another process gives each kind of access and takes it away. Plain SQL then takes it away too.
func revocations(t *testing.T, f fixture) {
	ctx, elsewhere := t.Context(), open(t, f.Another(t))
	f.addNotes(t, bo, 1)
	team, err := perms.CreateGroup(ctx, f.root(t), "team")
	must.OK(t, err)
	f.grantRead(t, perms.ToGroup(team), perms.Row("t_note", 1))
	f.grantRead(t, perms.ToGroup(8), perms.EveryRow("t_note"))
	f.addReader(t, "viewer")
	must.OK(t, rbac.Create(ctx, f.root(t), rbac.Role("staff")))
	must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(ann), "staff"))
	global := perms.Privilege{To: perms.ToUser(ann), Action: "read", On: perms.EveryRow("t_note")}
	object := perms.Privilege{To: perms.ToUser(ann), Action: "read", On: perms.Row("t_note", 1)}

	for _, way := range []struct {
		give, take func(root *perms.User) error
		takeInSQL  string
	}{{
		func(root *perms.User) error { return perms.Grant(ctx, root, global) },
		func(root *perms.User) error { return perms.Revoke(ctx, root, global) },
		"DELETE FROM rowperm_table_grants WHERE subject = 'user:4'",
	}, {
		func(root *perms.User) error { return perms.Grant(ctx, root, object) },
		func(root *perms.User) error { return perms.Revoke(ctx, root, object) },
		"UPDATE rowperm_row_grants SET expires_ms = 1 WHERE subject = 'user:4'",
	}, {
		func(root *perms.User) error { return perms.AddMember(ctx, root, team, ann) },
		func(root *perms.User) error { return perms.RemoveMember(ctx, root, team, ann) },
		"DELETE FROM rowperm_members",
	}, {
		func(root *perms.User) error { return perms.AddMember(ctx, root, 8, ann) },
		func(root *perms.User) error { return perms.RemoveMember(ctx, root, 8, ann) },
		"UPDATE t_user SET c_group_memberships = 0 WHERE c_uid = 4",
	}, {
		func(root *perms.User) error { return rbac.Include(ctx, root, "staff", "viewer") },
		func(root *perms.User) error { return rbac.Exclude(ctx, root, "staff", "viewer") },
		"DELETE FROM rowperm_includes",
	}, {
		func(root *perms.User) error { return rbac.Assign(ctx, root, perms.ToUser(ann), "viewer") },
		func(root *perms.User) error { return rbac.Revoke(ctx, root, perms.ToUser(ann), "viewer") },
		"DELETE FROM rowperm_assignments",
	}} {
		for _, take := range []func(){
			func() { must.OK(t, way.take(elsewhere.root(t))) },
			func() { elsewhere.Run(t, way.takeInSQL) },
		} {
			must.OK(t, way.give(elsewhere.root(t)))
			f.wantReadable(t, f.user(t, ann), "t_note", "1")
			take()
			f.wantReadable(t, f.user(t, ann), "t_note", "")
		}
	}
}
