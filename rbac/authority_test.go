package rbac_test

import (
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// Ann administers a, where she holds the shared role viewer and the permission comment. She lacks the role owner and the permission export.
func prepareAdministrator(n *newsroom) {
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.ColumnIsUser("own", "author"), rbac.SQLRule("always", "1 = 1"), rbac.ColumnInValues("topic", "topic", "t.")),
		rbac.Create(n.ctx, n.root, rbac.Role("viewer"), rbac.Role("owner"), rbac.Permission("comment"), rbac.Permission("export")),
		rbac.Allow(n.ctx, n.root, "viewer", "news", rbac.MayView), rbac.Allow(n.ctx, n.root, "owner", "news", rbac.MayDelete))
	n.assign(n.rootA, ann, rbac.Admin, "viewer", "comment")
}

func TestAdministrator(t *testing.T) {
	runCases(t, prepareAdministrator, map[string]func(*newsroom){
		"builds and uses a role":    testBuildsARole,
		"others may do nothing":     testOthersMayDoNothing,
		"stays in the organisation": testStaysInOrg,
		"hands out what they hold":  testHandsOutWhatTheyHold,
		"contents of a role":        testContentsOfARole,
		"no longer than they hold":  testNoLongerThanHeld,
		"enabling and restoring":    testEnabling,
		"rules":                     testLiftingRules,
		"names and values":          testNamesAndValues,
		"bans":                      testOwnBan,
		"lifting a deny":            testLiftingADeny,
		"lifting a deny by a value": testLiftingADenyByValue,
		"what is denied to them":    testHandingOutDenied,
		"outside any organisation":  testGlobalAdministrator,
		"revoked meanwhile":         testRevokedMeanwhile,
	})
}

func (n *newsroom) forbidden(cause string, err error) {
	n.Helper()
	must.Fail(n, err, rowperm.ErrForbidden, cause)
}

func makeDefault(item *rbac.Item) { item.Default = true }

func withRule(name string) func(*rbac.Item) { return func(item *rbac.Item) { item.Rule = name } }

func testBuildsARole(n *newsroom) {
	admin := n.user(ann, "a")
	must.OK(n, perms.Batch(n.ctx, admin, func(admin *perms.User) error {
		n.chain(admin, "lead", "crew")
		team := must.Value(perms.CreateGroup(n.ctx, admin, "team"))
		must.OK(n, rbac.Include(n.ctx, admin, "crew", "comment"), rbac.Allow(n.ctx, admin, "crew", "news", rbac.MayView),
			rbac.Assign(n.ctx, admin, perms.ToGroup(team), "lead"), perms.AddMember(n.ctx, admin, team, bo),
			rbac.Rename(n.ctx, admin, "crew", "staff"), rbac.Disable(n.ctx, admin, "staff"), rbac.Enable(n.ctx, admin, "staff"),
			n.update(admin, "lead", withRule("own")), n.update(admin, "lead", withRule("")))
		return rbac.Replace(n.ctx, admin, perms.ToUser(cy), "viewer", rbac.Admin)
	}))
	n.has(true, bo, "a", "comment")
	n.can(true, bo, "a", "read", "news", 1)
	n.can(false, bo, "b", "read", "news", 1)
	n.has(true, cy, "a", rbac.Admin)
	must.OK(n, n.update(admin, "staff", makeDefault))
	n.has(true, di, "a", "comment")
	must.OK(n, rbac.Purge(n.ctx, admin, "staff"))
}

func testOthersMayDoNothing(n *newsroom) {
	to, page := perms.ToUser(cy), perms.Page{}
	n.assign(n.rootA, bo, "viewer")
	for _, user := range []*perms.User{n.user(bo, "a"), n.user(ann, "b"), n.user(ann, ""), must.Value(n.engine.Guest(n.ctx, perms.InOrg("a")))} {
		for _, err := range []error{
			rbac.Create(n.ctx, user, rbac.Role("x")), rbac.Update(n.ctx, user, rbac.Role("viewer")), rbac.Rename(n.ctx, user, "viewer", "x"),
			rbac.Disable(n.ctx, user, "viewer"), rbac.Enable(n.ctx, user, "viewer"), rbac.Delete(n.ctx, user, "viewer"),
			rbac.Restore(n.ctx, user, "viewer"), rbac.Purge(n.ctx, user, "viewer"),
			rbac.Include(n.ctx, user, "viewer", "comment"), rbac.Exclude(n.ctx, user, "viewer", "comment"),
			rbac.Assign(n.ctx, user, to, "viewer"), rbac.Revoke(n.ctx, user, to, "viewer"), rbac.Replace(n.ctx, user, to),
			rbac.Allow(n.ctx, user, "comment", "news", rbac.MayView), rbac.Disallow(n.ctx, user, "viewer", "news", rbac.MayView),
			rbac.Ban(n.ctx, user, cy, time.Time{}, ""), rbac.Unban(n.ctx, user, cy),
			must.Err(rbac.Get(n.ctx, user, "viewer")), must.Err(rbac.Items(n.ctx, user, rbac.Filter{}, page)), must.Err(rbac.LoadGraph(n.ctx, user)),
			must.Err(rbac.Assignments(n.ctx, user, page)), must.Err(rbac.Holdings(n.ctx, user, to)), must.Err(rbac.Holders(n.ctx, user, "viewer", page)),
			must.Err(rbac.Rules(n.ctx, user)), must.Err(rbac.Bans(n.ctx, user, page)), must.Err(rbac.Orgs(n.ctx, user, page)), must.Err(rbac.OrgUsers(n.ctx, user, page)),
		} {
			n.forbidden(rbac.Admin, err)
		}
	}
}

func testStaysInOrg(n *newsroom) {
	admin := n.user(ann, "a")
	n.chain(n.rootB, "theirs")
	for _, err := range []error{
		n.update(admin, "viewer", makeDefault), rbac.Rename(n.ctx, admin, "viewer", "x"), rbac.Disable(n.ctx, admin, "viewer"),
		rbac.Purge(n.ctx, admin, "viewer"), rbac.Include(n.ctx, admin, "viewer", "comment"), rbac.Exclude(n.ctx, admin, "viewer", "comment"),
	} {
		n.forbidden("it is shared", err)
	}
	for _, err := range []error{
		rbac.DefineRule(n.ctx, admin, rbac.SQLRule("own", "1 = 1")), rbac.RemoveRule(n.ctx, admin, "own"),
		rbac.CreateOrg(n.ctx, admin, rbac.Org{Name: "c"}), rbac.UpdateOrg(n.ctx, admin, rbac.Org{Name: "a", Label: "x"}), rbac.PurgeOrg(n.ctx, admin, "a"),
	} {
		n.forbidden("only root", err)
	}
	must.Fail(n, rbac.Purge(n.ctx, admin, "theirs"), rowperm.ErrUnknownItem, "theirs")
	must.Fail(n, must.Err(rbac.Get(n.ctx, admin, "theirs")), rowperm.ErrUnknownItem, "theirs")

	n.assign(n.root, bo, "comment")
	must.Fail(n, rbac.Revoke(n.ctx, admin, perms.ToUser(bo), "comment"), rowperm.ErrNotFound)
	must.OK(n, rbac.Replace(n.ctx, admin, perms.ToUser(bo), "viewer"))
	n.has(true, bo, "a", "comment")
	n.has(false, bo, "b", "viewer")
}

func testHandsOutWhatTheyHold(n *newsroom) {
	admin := n.user(ann, "a")
	n.chain(admin, "mine")
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Permission("premium")))
	n.assign(n.rootB, ann, "owner", "export")
	for _, item := range []string{"owner", "export", "premium"} {
		n.forbidden(item, rbac.Assign(n.ctx, admin, perms.ToUser(ann), item))
		n.forbidden(item, rbac.Assign(n.ctx, admin, perms.ToGroup(rowperm.GroupUser), item))
		n.forbidden(item, rbac.Replace(n.ctx, admin, perms.ToUser(bo), "viewer", item))
		n.forbidden(item, rbac.Include(n.ctx, admin, "mine", item))
	}
	n.forbidden("premium", n.update(admin, "premium", makeDefault))
	n.forbidden("only root", rbac.Create(n.ctx, admin, rbac.Item{Name: "new", Kind: rbac.KindPermission, Default: true}))
	n.forbidden("delete", rbac.Allow(n.ctx, admin, "mine", "news", rbac.MayDelete))

	// What somebody has already can stay, or be cut short, but not be prolonged.
	must.OK(n, rbac.AssignUntil(n.ctx, n.rootA, perms.ToUser(bo), n.in(time.Hour), "owner"), rbac.Replace(n.ctx, admin, perms.ToUser(bo), "owner", "viewer"))
	n.forbidden("owner", rbac.Assign(n.ctx, admin, perms.ToUser(bo), "owner"))
	must.OK(n, rbac.AssignUntil(n.ctx, admin, perms.ToUser(bo), n.in(time.Minute), "owner"))
}

func testContentsOfARole(n *newsroom) {
	admin := n.user(ann, "a")
	n.chain(n.rootA, "deep", "deeper")
	n.chain(n.rootA, "wide")
	n.chain(n.rootA, "row")
	n.chain(admin, "mine")
	must.OK(n, rbac.Include(n.ctx, n.rootA, "deeper", "export"), rbac.Allow(n.ctx, n.rootA, "wide", "deal", rbac.MayEdit),
		perms.Grant(n.ctx, n.rootA, perms.Privilege{To: perms.ToRole("row"), Action: "delete", On: perms.Row("deal", 1)}))
	for role, cause := range map[string]string{"deep": "export", "wide": "write", "row": "delete"} {
		n.forbidden(cause, rbac.Assign(n.ctx, admin, perms.ToUser(ann), role))
		n.forbidden(cause, rbac.Include(n.ctx, admin, "mine", role))
		n.forbidden(cause, n.update(admin, role, makeDefault))

		group := must.Value(perms.CreateGroup(n.ctx, admin, role))
		must.OK(n, rbac.Assign(n.ctx, n.rootA, perms.ToGroup(group), role))
		n.forbidden(cause, perms.AddMember(n.ctx, admin, group, ann))
	}

	// Emptying the role for a moment does not help.
	must.OK(n, rbac.Disable(n.ctx, admin, "deeper"), rbac.Assign(n.ctx, admin, perms.ToUser(ann), "deep"))
	n.forbidden("export", rbac.Enable(n.ctx, admin, "deeper"))
	n.has(false, ann, "a", "export")
}

func testNoLongerThanHeld(n *newsroom) {
	must.OK(n, rbac.AssignUntil(n.ctx, n.rootA, perms.ToUser(ann), n.in(time.Hour), "owner"))
	admin := n.user(ann, "a")
	n.chain(admin, "mine")
	n.forbidden("longer", rbac.Assign(n.ctx, admin, perms.ToUser(ann), "owner"))
	n.forbidden("longer", rbac.AssignUntil(n.ctx, admin, perms.ToUser(bo), n.in(time.Hour+time.Millisecond), "owner"))
	n.forbidden("longer", rbac.Include(n.ctx, admin, "mine", "owner"))
	n.forbidden("longer", rbac.Allow(n.ctx, admin, "mine", "news", rbac.MayDelete))
	must.OK(n, rbac.AssignUntil(n.ctx, admin, perms.ToUser(bo), n.in(time.Hour), "owner"))
}

func testEnabling(n *newsroom) {
	admin := n.user(ann, "a")
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Role("role"), rbac.Permission("premium")), rbac.Include(n.ctx, n.rootA, "role", "export"))
	n.assign(n.rootA, ann, "role", "premium")
	for item, cause := range map[string]string{"role": "export", "premium": "premium"} {
		must.OK(n, rbac.Disable(n.ctx, n.rootA, item))
		n.forbidden(cause, rbac.Enable(n.ctx, admin, item))
		must.OK(n, n.update(admin, item, func(i *rbac.Item) { i.Disabled = false }))
		n.has(false, ann, "a", item)
		must.OK(n, rbac.Delete(n.ctx, n.rootA, item), rbac.Enable(n.ctx, n.rootA, item))
		n.forbidden(cause, rbac.Restore(n.ctx, admin, item))
	}
}

func testLiftingRules(n *newsroom) {
	admin := n.user(ann, "a")
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Item{Name: "author", Kind: rbac.KindRole, Rule: "own"}, rbac.Item{Name: "edit", Kind: rbac.KindPermission, Rule: "own"}),
		rbac.Allow(n.ctx, n.rootA, "author", "news", rbac.MayEdit))
	n.assign(n.rootA, ann, "author", "edit")
	for _, rule := range []string{"", "always"} {
		n.forbidden("write", n.update(admin, "author", withRule(rule)))
		n.forbidden("only root", n.update(admin, "edit", withRule(rule)))
	}
	must.OK(n, rbac.Disallow(n.ctx, n.rootA, "author", "news", rbac.MayEdit), rbac.Include(n.ctx, n.rootA, "author", "export"))
	n.forbidden("export", n.update(admin, "author", withRule("")))
	n.forbidden("export", rbac.Assign(n.ctx, admin, perms.ToUser(ann), "export"))
	// The rule binds the next holder as it binds her.
	n.assign(admin, bo, "author", "edit")
}

func testNamesAndValues(n *newsroom) {
	admin := n.user(ann, "a")
	value := func(name string) rbac.Item { return rbac.Item{Name: name, Kind: rbac.KindRole, ValuePrefix: "t."} }
	must.OK(n, rbac.Create(n.ctx, n.rootA, value("t.go"), value("t.js"), rbac.Permission("basic")))
	n.assign(n.rootA, ann, "t.go", "basic")
	n.chain(admin, "t.sql")
	n.assign(admin, ann, "t.sql")
	n.forbidden("value", rbac.Create(n.ctx, admin, value("t.c")))
	n.forbidden("prefix", rbac.Update(n.ctx, admin, value("t.sql")))
	n.forbidden("prefix", rbac.Update(n.ctx, admin, rbac.Role("t.js")))
	n.forbidden("rename", rbac.Rename(n.ctx, admin, "t.go", "t.c"))
	n.forbidden("rename", rbac.Rename(n.ctx, admin, "basic", "premium"))
	n.forbidden("t.js", rbac.Assign(n.ctx, admin, perms.ToUser(ann), "t.js"))
	n.same(must.Value(n.user(ann, "a").Values("t.")), "go")
}

func testOwnBan(n *newsroom) {
	admin := n.user(ann, "a")
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Item{Name: "post", Kind: rbac.KindPermission, BanSensitive: true}), rbac.Ban(n.ctx, n.root, bo, time.Time{}, ""))
	n.assign(n.rootA, ann, "post")
	n.forbidden("bans", rbac.Update(n.ctx, admin, rbac.Permission("post")))
	must.Fail(n, rbac.Unban(n.ctx, admin, bo), rowperm.ErrNotFound)
	must.OK(n, rbac.Ban(n.ctx, admin, cy, time.Time{}, ""))
	if must.Value(n.user(cy, "b").Banned()) || !must.Value(n.user(cy, "a").Banned()) {
		n.Error("the ban does not count in a alone")
	}

	must.OK(n, rbac.Ban(n.ctx, n.rootA, ann, time.Time{}, ""))
	n.forbidden("", rbac.Unban(n.ctx, admin, ann))
	must.OK(n, n.update(n.root, rbac.Admin, func(i *rbac.Item) { i.BanSensitive = false }))
	n.forbidden("banned", rbac.Unban(n.ctx, admin, ann))
	n.forbidden("banned", rbac.Ban(n.ctx, admin, ann, n.in(time.Millisecond), ""))
}

func (n *newsroom) deny(to perms.Subject, action string, on perms.Target) {
	n.Helper()
	must.OK(n, perms.Grant(n.ctx, n.rootA, perms.Privilege{To: to, Action: action, On: on, Deny: true}))
}

func testLiftingADeny(n *newsroom) {
	admin, self := n.user(ann, "a"), perms.ToUser(ann)
	n.chain(n.rootA, "outer", "barred")
	n.assign(n.rootA, ann, "outer")
	must.OK(n, n.update(n.rootA, "barred", makeDefault))
	for _, on := range []perms.Target{perms.EveryRow("news"), perms.Row("news", 1)} {
		n.deny(perms.ToRole("barred"), "read", on)
		for _, err := range []error{
			rbac.Revoke(n.ctx, admin, self, "outer"), rbac.Replace(n.ctx, admin, self, rbac.Admin, "viewer"),
			rbac.AssignUntil(n.ctx, admin, self, n.in(time.Second), "outer"), rbac.Exclude(n.ctx, admin, "outer", "barred"),
			rbac.Disable(n.ctx, admin, "outer"), rbac.Delete(n.ctx, admin, "barred"), rbac.Purge(n.ctx, admin, "barred"),
			n.update(admin, "outer", withRule("own")), rbac.Update(n.ctx, admin, rbac.Role("barred")),
		} {
			n.forbidden("lift a deny", err)
		}
		n.can(false, ann, "a", "read", "news", 1)
		must.OK(n, perms.Revoke(n.ctx, n.rootA, perms.Privilege{To: perms.ToRole("barred"), Action: "read", On: on, Deny: true}))
	}

	// From somebody else she may lift a deny of what she has, and only that.
	n.chain(n.rootA, "no reading")
	n.chain(n.rootA, "no deleting")
	n.deny(perms.ToRole("no reading"), "read", perms.EveryRow("news"))
	n.deny(perms.ToRole("no deleting"), "delete", perms.EveryRow("news"))
	n.assign(admin, bo, "no reading", "no deleting")
	must.OK(n, rbac.Revoke(n.ctx, admin, perms.ToUser(bo), "no reading"))
	n.forbidden("lift a deny", rbac.Revoke(n.ctx, admin, perms.ToUser(bo), "no deleting"))
}

func testLiftingADenyByValue(n *newsroom) {
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Item{Name: "t.go", Kind: rbac.KindRole, ValuePrefix: "t."}, rbac.Item{Name: "interested", Kind: rbac.KindRole, Rule: "topic"}))
	n.assign(n.rootA, ann, "t.go", "interested")
	n.deny(perms.ToRole("interested"), "read", perms.EveryRow("news"))
	n.can(false, ann, "a", "read", "news", 1)
	n.forbidden("lift a deny", rbac.Revoke(n.ctx, n.user(ann, "a"), perms.ToUser(ann), "t.go"))
}

func testHandingOutDenied(n *newsroom) {
	n.deny(perms.ToUser(ann), "read", perms.EveryRow("news"))
	n.forbidden("denied to them", rbac.Assign(n.ctx, n.user(ann, "a"), perms.ToUser(bo), "viewer"))
}

func testGlobalAdministrator(n *newsroom) {
	n.assign(n.root, bo, rbac.Admin, "viewer")
	admin := n.user(bo, "")
	n.assign(admin, cy, "viewer")
	n.has(true, cy, "b", "viewer")
	n.forbidden("owner", rbac.Assign(n.ctx, admin, perms.ToUser(bo), "owner"))
	n.forbidden("export", rbac.Include(n.ctx, admin, "viewer", "export"))
	n.forbidden("rename", rbac.Rename(n.ctx, admin, "viewer", "auditor"))
	n.forbidden("only root", n.update(admin, rbac.Admin, makeDefault))
	n.forbidden("only root", rbac.Disable(n.ctx, admin, rbac.Admin))
}

func testRevokedMeanwhile(n *newsroom) {
	admin := n.user(ann, "a")
	must.OK(n, rbac.Revoke(n.ctx, n.rootA, perms.ToUser(ann), "viewer"))
	n.forbidden("viewer", rbac.Assign(n.ctx, admin, perms.ToUser(ann), "viewer"))
	n.forbidden(rbac.Admin, perms.Batch(n.ctx, admin, func(admin *perms.User) error {
		must.OK(n, rbac.Revoke(n.ctx, admin, perms.ToUser(ann), rbac.Admin))
		return rbac.Create(n.ctx, admin, rbac.Role("late"))
	}))
}
