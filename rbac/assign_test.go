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
		n.ok(rbac.Create(n.ctx, n.root, rbac.Role("x"), rbac.Role("y"), rbac.Role("z"),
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
	n.ok(rbac.AssignUntil(n.ctx, n.root, perms.ToUser(ann), n.in(time.Hour), "x", "y"))
	n.assign(n.root, ann, "y")
	n.wait(time.Hour - time.Millisecond)
	n.has(true, ann, "", "x")
	n.wait(time.Millisecond)
	n.has(false, ann, "", "x")
	n.has(true, ann, "", "y")
}

func testGroups(n *newsroom) {
	team := must.Value(perms.CreateGroup(n.ctx, n.rootA, "team"))
	n.ok(perms.AddMember(n.ctx, n.rootA, team, cy), rbac.Assign(n.ctx, n.rootA, perms.ToGroup(team), "x"),
		rbac.Assign(n.ctx, n.root, perms.ToGroup(rowperm.GroupUser|rowperm.GroupWheel), "y"))
	n.has(true, cy, "a", "x")
	n.has(false, cy, "b", "x")
	n.has(true, bo, "b", "y")
	n.has(false, cy, "", "y")
	n.refused(rowperm.ErrUnknownGroup, "", rbac.Assign(n.ctx, n.rootB, perms.ToGroup(team), "x"))
	n.ok(rbac.Revoke(n.ctx, n.root, perms.ToGroup(rowperm.GroupUser), "y"))
	n.has(false, bo, "b", "y")
}

func testReplace(n *newsroom) {
	to := perms.ToUser(ann)
	n.assign(n.rootA, ann, "x")
	n.assign(n.rootB, ann, "x")
	n.ok(rbac.AssignUntil(n.ctx, n.rootA, to, n.in(time.Minute), "z"), rbac.AssignUntil(n.ctx, n.rootA, to, n.in(time.Hour), "y"))
	n.wait(time.Minute)
	n.refused(rowperm.ErrUnknownItem, "typo", rbac.Replace(n.ctx, n.rootA, to, "y", "typo"))
	n.has(true, ann, "a", "x")

	n.ok(rbac.Replace(n.ctx, n.rootA, to, "y", "z", "post", "post"))
	n.has(false, ann, "a", "x")
	n.has(true, ann, "a", "y")
	n.wait(time.Hour)
	n.has(false, ann, "a", "y")
	n.has(true, ann, "a", "z")

	n.ok(rbac.Replace(n.ctx, n.rootA, to))
	n.has(false, ann, "a", "post")
	n.has(true, ann, "b", "x")
}

func testBadAssignments(n *newsroom) {
	n.refused(rowperm.ErrUnknownUser, "99", rbac.Assign(n.ctx, n.root, perms.ToUser(99), "x"))
	n.refused(rowperm.ErrUnknownUser, "", rbac.Assign(n.ctx, n.root, perms.ToUser(1.5), "x"))
	n.refused(rowperm.ErrUnknownGroup, "", rbac.Assign(n.ctx, n.root, perms.ToGroup(0), "x"))
	n.refused(rowperm.ErrInvalid, "user or a group", rbac.Assign(n.ctx, n.root, perms.ToRole("y"), "x"))
	n.refused(rowperm.ErrInvalid, "has passed", rbac.AssignUntil(n.ctx, n.root, perms.ToUser(ann), *n.now, "x"))
	n.assign(n.root, ann, "x")
	n.refused(rowperm.ErrNotFound, "in this organisation", rbac.Revoke(n.ctx, n.rootA, perms.ToUser(ann), "x"))
}

func testNothingCarriesOver(n *newsroom) {
	n.ok(rbac.Allow(n.ctx, n.root, "x", "deal", rbac.MayView, rbac.MayEdit), rbac.Allow(n.ctx, n.root, "y", "deal", rbac.MayView))
	n.assign(n.rootA, ann, rbac.Admin, "x")
	n.assign(n.rootB, ann, "y")
	for range 2 {
		n.can(true, ann, "a", "write", "deal", 1)
		n.can(false, ann, "b", "write", "deal", 2)
		n.can(false, ann, "a", "read", "deal", 2)
		n.can(true, ann, "b", "read", "deal", 2)
		n.ok(rbac.Assign(n.ctx, n.user(ann, "a"), perms.ToUser(bo), "x"))
		n.refused(rowperm.ErrForbidden, `"b"`, rbac.Assign(n.ctx, n.user(ann, "b"), perms.ToUser(bo), "y"))
	}
}

func testBans(n *newsroom) {
	n.assign(n.root, ann, "post", "x")
	n.ok(rbac.Ban(n.ctx, n.rootA, ann, time.Time{}, "spam"))
	n.has(false, ann, "a", "post")
	n.has(true, ann, "a", "x")
	n.has(true, ann, "b", "post")

	n.ok(rbac.Ban(n.ctx, n.root, ann, n.in(time.Minute), ""), rbac.Ban(n.ctx, n.root, ann, n.in(time.Hour), "again"), rbac.Ban(n.ctx, n.rootB, bo, time.Time{}, ""))
	bans := func(as *perms.User) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.BanRecord], error) { return rbac.Bans(n.ctx, as, p) },
			func(b rbac.BanRecord) string { return b.User + "/" + b.Org + "/" + b.Reason })
	}
	n.same(bans(n.root), "2//again", "2/a/spam", "3/b/")
	n.same(bans(n.rootA), "2/a/spam")
	n.ok(rbac.Unban(n.ctx, n.rootA, ann))
	n.refused(rowperm.ErrNotFound, "no ban", rbac.Unban(n.ctx, n.rootA, ann))
	n.has(false, ann, "a", "post")
	n.wait(time.Hour)
	n.has(true, ann, "a", "post")
	n.same(bans(n.root), "3/b/")

	n.refused(rowperm.ErrUnknownUser, "99", rbac.Ban(n.ctx, n.root, 99, time.Time{}, ""))
	n.refused(rowperm.ErrInvalid, "has passed", rbac.Ban(n.ctx, n.root, ann, n.in(-time.Second), ""))
}

func testRemoveOrg(n *newsroom) {
	n.refused(rowperm.ErrConflict, "already", rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "a"}))
	n.refused(rowperm.ErrInvalid, "empty", rbac.CreateOrg(n.ctx, n.root, rbac.Org{}))
	n.refused(rowperm.ErrUnknownOrg, "c", rbac.RemoveOrg(n.ctx, n.root, "c"))
	n.refused(rowperm.ErrConflict, "rows in deal", rbac.PurgeOrg(n.ctx, n.root, "a"))

	n.ok(rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "A"}))
	inNew := must.Value(n.root.Reload(n.ctx, perms.InOrg("A")))
	n.assign(inNew, ann, "x")
	n.refused(rowperm.ErrConflict, "assignments", rbac.RemoveOrg(n.ctx, n.root, "A"))
	n.refused(rowperm.ErrForbidden, "another organisation", rbac.PurgeOrg(n.ctx, n.rootB, "A"))
	n.ok(rbac.PurgeOrg(n.ctx, n.root, "A"))
	n.refused(rowperm.ErrUnknownOrg, "A", rbac.Create(n.ctx, inNew, rbac.Role("orphan")))
	n.ok(rbac.CreateOrg(n.ctx, n.root, rbac.Org{Name: "A"}))
	n.has(false, ann, "A", "x")
	n.ok(rbac.RemoveOrg(n.ctx, n.root, "A"))
}
