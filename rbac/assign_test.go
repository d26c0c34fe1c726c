package rbac_test

import (
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func TestAssignments(t *testing.T) {
	prepare := func(n *newsroom) {
		must.OK(n, rbac.Create(n.ctx, n.root, rbac.Role("x"), rbac.Role("y"), rbac.Role("z"),
			rbac.Item{Name: "post", Kind: rbac.KindPermission, BanSensitive: true}))
	}
	runCases(t, prepare, map[string]func(*newsroom){
		"expiry":                 testExpiry,
		"groups":                 testGroups,
		"replace":                testReplace,
		"bad assignments":        testBadAssignments,
		"nothing carries over":   testNothingCarriesOver,
		"bans":                   testBans,
		"removing organisations": testRemoveOrg,
	})
}

func testExpiry(n *newsroom) {
	must.OK(n, rbac.AssignUntil(n.ctx, n.root, perms.ToUser(ann), n.in(time.Hour), "x", "y"))
	n.assign(n.root, ann, "y")
	n.wait(time.Hour - time.Millisecond)
	n.has(true, ann, "", "x")
	n.wait(time.Millisecond)
	n.has(false, ann, "", "x")
	n.has(true, ann, "", "y")
}

func testGroups(n *newsroom) {
	team := must.Value(perms.CreateGroup(n.ctx, n.rootA, "team"))
	must.OK(n, perms.AddMember(n.ctx, n.rootA, team, cy), rbac.Assign(n.ctx, n.rootA, perms.ToGroup(team), "x"),
		rbac.Assign(n.ctx, n.root, perms.ToGroup(rowperm.GroupUser|rowperm.GroupWheel), "y"))
	n.has(true, cy, "a", "x")
	n.has(false, cy, "b", "x")
	n.has(true, bo, "b", "y")
	n.has(false, cy, "", "y")
	must.Fail(n, rbac.Assign(n.ctx, n.rootB, perms.ToGroup(team), "x"), rowperm.ErrUnknownGroup)
	must.OK(n, rbac.Revoke(n.ctx, n.root, perms.ToGroup(rowperm.GroupUser), "y"))
	n.has(false, bo, "b", "y")
}

func testReplace(n *newsroom) {
	to := perms.ToUser(ann)
	n.assign(n.rootA, ann, "x")
	n.assign(n.rootB, ann, "x")
	must.OK(n, rbac.AssignUntil(n.ctx, n.rootA, to, n.in(time.Minute), "z"), rbac.AssignUntil(n.ctx, n.rootA, to, n.in(time.Hour), "y"))
	n.wait(time.Minute)
	must.Fail(n, rbac.Replace(n.ctx, n.rootA, to, "y", "typo"), rowperm.ErrUnknownItem, "typo")
	n.has(true, ann, "a", "x")

	must.OK(n, rbac.Replace(n.ctx, n.rootA, to, "y", "z", "post", "post"))
	n.has(false, ann, "a", "x")
	n.has(true, ann, "a", "y")
	n.wait(time.Hour)
	n.has(false, ann, "a", "y")
	n.has(true, ann, "a", "z")

	must.OK(n, rbac.Replace(n.ctx, n.rootA, to))
	n.has(false, ann, "a", "post")
	n.has(true, ann, "b", "x")
}

func testBadAssignments(n *newsroom) {
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToUser(99), "x"), rowperm.ErrUnknownUser, "99")
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToUser(1.5), "x"), rowperm.ErrUnknownUser)
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToGroup(0), "x"), rowperm.ErrUnknownGroup)
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToRole("y"), "x"), rowperm.ErrInvalid, "user or a group")
	must.Fail(n, rbac.AssignUntil(n.ctx, n.root, perms.ToUser(ann), *n.now, "x"), rowperm.ErrInvalid, "has passed")
	n.assign(n.root, ann, "x")
	must.Fail(n, rbac.Revoke(n.ctx, n.rootA, perms.ToUser(ann), "x"), rowperm.ErrNotFound, "in this organisation")
}

func testNothingCarriesOver(n *newsroom) {
	must.OK(n, rbac.Allow(n.ctx, n.root, "x", "deal", rbac.MayView, rbac.MayEdit), rbac.Allow(n.ctx, n.root, "y", "deal", rbac.MayView))
	n.assign(n.rootA, ann, rbac.Admin, "x")
	n.assign(n.rootB, ann, "y")
	for range 2 {
		n.can(true, ann, "a", "write", "deal", 1)
		n.can(false, ann, "b", "write", "deal", 2)
		n.can(false, ann, "a", "read", "deal", 2)
		n.can(true, ann, "b", "read", "deal", 2)
		must.OK(n, rbac.Assign(n.ctx, n.user(ann, "a"), perms.ToUser(bo), "x"))
		must.Fail(n, rbac.Assign(n.ctx, n.user(ann, "b"), perms.ToUser(bo), "y"), rowperm.ErrForbidden, `"b"`)
	}
}

func testBans(n *newsroom) {
	n.assign(n.root, ann, "post", "x")
	must.OK(n, rbac.Ban(n.ctx, n.rootA, ann, time.Time{}, "spam"))
	n.has(false, ann, "a", "post")
	n.has(true, ann, "a", "x")
	n.has(true, ann, "b", "post")

	must.OK(n, rbac.Ban(n.ctx, n.root, ann, n.in(time.Minute), ""), rbac.Ban(n.ctx, n.root, ann, n.in(time.Hour), "again"), rbac.Ban(n.ctx, n.rootB, bo, time.Time{}, ""))
	bans := func(as *perms.User) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.BanRecord], error) { return rbac.Bans(n.ctx, as, p) },
			func(b rbac.BanRecord) string { return b.User + "/" + b.Org + "/" + b.Reason })
	}
	n.same(bans(n.root), "2//again", "2/a/spam", "3/b/")
	n.same(bans(n.rootA), "2/a/spam")
	must.OK(n, rbac.Unban(n.ctx, n.rootA, ann))
	must.Fail(n, rbac.Unban(n.ctx, n.rootA, ann), rowperm.ErrNotFound, "no ban")
	n.has(false, ann, "a", "post")
	n.wait(time.Hour)
	n.has(true, ann, "a", "post")
	n.same(bans(n.root), "3/b/")

	must.Fail(n, rbac.Ban(n.ctx, n.root, 99, time.Time{}, ""), rowperm.ErrUnknownUser, "99")
	must.Fail(n, rbac.Ban(n.ctx, n.root, ann, n.in(-time.Second), ""), rowperm.ErrInvalid, "has passed")
}

func testRemoveOrg(n *newsroom) {
	must.Fail(n, rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "a"}), rowperm.ErrConflict, "already")
	must.Fail(n, rbac.CreateOrg(n.ctx, n.root, rbac.Org{}), rowperm.ErrInvalid, "empty")
	must.Fail(n, rbac.RemoveOrg(n.ctx, n.root, "c"), rowperm.ErrUnknownOrg, "c")
	must.Fail(n, rbac.PurgeOrg(n.ctx, n.root, "a"), rowperm.ErrConflict, "rows in deal")

	must.OK(n, rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "A"}))
	inNew := must.Value(n.root.Reload(n.ctx, perms.InOrg("A")))
	n.assign(inNew, ann, "x")
	must.Fail(n, rbac.RemoveOrg(n.ctx, n.root, "A"), rowperm.ErrConflict, "assignments")
	must.Fail(n, rbac.PurgeOrg(n.ctx, n.rootB, "A"), rowperm.ErrForbidden, "another organisation")
	must.OK(n, rbac.PurgeOrg(n.ctx, n.root, "A"))
	must.Fail(n, rbac.Create(n.ctx, inNew, rbac.Role("orphan")), rowperm.ErrUnknownOrg, "A")
	must.OK(n, rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "A"}))
	n.has(false, ann, "A", "x")
	must.OK(n, rbac.RemoveOrg(n.ctx, n.root, "A"))
}
