package rbac_test

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func TestItems(t *testing.T) {
	runCases(t, nil, map[string]func(*newsroom){
		"every field is kept":  testFieldsAreKept,
		"bad items":            testBadItems,
		"one namespace":        testOneNamespace,
		"rename keeps links":   testRenameKeepsLinks,
		"off cuts off":         testOffCutsOff,
		"purge starts clean":   testPurgeStartsClean,
		"links":                testLinks,
		"all or nothing":       testAllOrNothing,
		"default and values":   testDefaultAndValues,
		"rules":                testRules,
		"allow in plain words": testAllow,
	})
}

func testFieldsAreKept(n *newsroom) {
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.CodeRule("r")))
	want := rbac.Item{
		Name: "t.<é>'?$1", Kind: rbac.KindPermission, Label: "😀 \\", Description: "two\nlines", Category: "c", Data: strings.Repeat("x", 64<<10),
		Rule: "r", ValuePrefix: "t.", Default: true, BanSensitive: true, Disabled: true, Org: "ignored",
	}
	must.OK(n, rbac.Create(n.ctx, n.rootA, want))
	if want.Org = "a"; must.Value(rbac.Get(n.ctx, n.rootA, want.Name)) != want {
		n.Error("the item came back changed")
	}
	must.OK(n, rbac.Update(n.ctx, n.rootA, rbac.Item{Name: want.Name, Label: "new"}))
	want = rbac.Item{Name: want.Name, Kind: rbac.KindPermission, Label: "new", Disabled: true, Org: "a"}
	if got := must.Value(rbac.Get(n.ctx, n.rootA, want.Name)); got != want {
		n.Errorf("got %+v, want %+v", got, want)
	}
}

func testBadItems(n *newsroom) {
	for cause, item := range map[string]rbac.Item{
		"name is empty":        rbac.Role(""),
		"control characters":   rbac.Role("a\x00"),
		"with a space":         rbac.Role("a "),
		"its kind":             {Name: "x"},
		"only a permission":    {Name: "x", Kind: rbac.KindRole, BanSensitive: true},
		`prefix "y." followed`: {Name: "x.go", Kind: rbac.KindRole, ValuePrefix: "y."},
		`prefix "x." followed`: {Name: "x.", Kind: rbac.KindRole, ValuePrefix: "x."},
		"label must be valid":  {Name: "x", Kind: rbac.KindRole, Label: "\xff"},
	} {
		must.Fail(n, rbac.Create(n.ctx, n.root, item), rowperm.ErrInvalid, cause)
	}
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Role(strings.Repeat("x", 256))), rowperm.ErrLimit, "255")
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Item{Name: "x", Kind: rbac.KindRole, Data: strings.Repeat("x", 64<<10+1)}), rowperm.ErrLimit, "data")
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Item{Name: "x", Kind: rbac.KindRole, Rule: "nope"}), rowperm.ErrRule, "nope")
	must.Fail(n, rbac.Disable(n.ctx, n.root, "\x00"), rowperm.ErrUnknownItem)
	must.Fail(n, rbac.Create(n.ctx, nil, rbac.Role("x")), rowperm.ErrNoUser)

	must.OK(n, rbac.Create(n.ctx, n.root, rbac.Item{Name: "v.go", Kind: rbac.KindRole, ValuePrefix: "v."}))
	must.Fail(n, rbac.Rename(n.ctx, n.root, "v.go", "go"), rowperm.ErrInvalid, "prefix")
	must.Fail(n, rbac.Update(n.ctx, n.root, rbac.Permission("v.go")), rowperm.ErrInvalid, "cannot become")
	must.Fail(n, rbac.Rename(n.ctx, n.root, rbac.Admin, "boss"), rowperm.ErrInvalid, "built in")
	must.Fail(n, rbac.Purge(n.ctx, n.root, rbac.Admin), rowperm.ErrInvalid, "built in")
}

func testOneNamespace(n *newsroom) {
	must.OK(n, rbac.Create(n.ctx, n.root, rbac.Role("shared"), rbac.Role("Shared")),
		rbac.Create(n.ctx, n.rootA, rbac.Role("own")), rbac.Create(n.ctx, n.rootB, rbac.Permission("own")))
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Permission("shared")), rowperm.ErrConflict, "already")
	must.Fail(n, rbac.Create(n.ctx, n.rootA, rbac.Role("shared")), rowperm.ErrConflict, "a shared role")
	must.Fail(n, rbac.Rename(n.ctx, n.rootA, "own", rbac.Admin), rowperm.ErrConflict, "a shared permission")
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Role("own")), rowperm.ErrConflict, "organisation")
	must.Fail(n, rbac.Rename(n.ctx, n.rootB, "shared", "own"), rowperm.ErrConflict, "organisation")
	must.Fail(n, rbac.Include(n.ctx, n.rootA, "shared", "own"), rowperm.ErrInvalid, "it is shared")
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToUser(ann), "own"), rowperm.ErrUnknownItem, "own")
	must.OK(n, rbac.Delete(n.ctx, n.rootA, "own"))
	must.Fail(n, rbac.Create(n.ctx, n.rootA, rbac.Role("own")), rowperm.ErrConflict, "restore or purge")
}

func testRenameKeepsLinks(n *newsroom) {
	n.chain(n.root, "top", "old", "bottom")
	n.assign(n.root, ann, "top")
	must.OK(n, rbac.Allow(n.ctx, n.root, "old", "news", rbac.MayView), rbac.Rename(n.ctx, n.root, "old", "new"))
	n.has(true, ann, "", "new")
	n.has(true, ann, "", "bottom")
	n.can(true, ann, "", "read", "news", 1)
	must.Fail(n, must.Err(n.user(ann, "").Has("old", nil)), rowperm.ErrUnknownItem, "old")
}

func testOffCutsOff(n *newsroom) {
	n.chain(n.root, "top", "middle", "bottom")
	n.chain(n.root, "side")
	must.OK(n, rbac.Include(n.ctx, n.root, "middle", "side"), rbac.Include(n.ctx, n.root, "top", "side"))
	n.assign(n.root, ann, "top")
	must.OK(n, rbac.Disable(n.ctx, n.root, "middle"))
	n.has(false, ann, "", "bottom")
	n.has(true, ann, "", "side")

	must.OK(n, rbac.Delete(n.ctx, n.root, "middle"), rbac.Enable(n.ctx, n.root, "middle"))
	n.has(false, ann, "", "middle")
	must.Fail(n, rbac.Assign(n.ctx, n.root, perms.ToUser(bo), "middle"), rowperm.ErrConflict, "restore it first")
	must.Fail(n, rbac.Include(n.ctx, n.root, "side", "middle"), rowperm.ErrConflict, "restore it first")
	// The link would close a cycle as soon as the role came back.
	must.Fail(n, rbac.Include(n.ctx, n.root, "bottom", "top"), rowperm.ErrCycle)

	must.OK(n, rbac.Restore(n.ctx, n.root, "middle"))
	n.has(true, ann, "", "bottom")
}

func testPurgeStartsClean(n *newsroom) {
	n.chain(n.root, "top", "gone", "bottom")
	n.assign(n.root, ann, "top")
	n.assign(n.rootA, bo, "gone")
	must.OK(n, rbac.Allow(n.ctx, n.root, "gone", "news", rbac.MayView),
		perms.Grant(n.ctx, n.root, perms.Privilege{To: perms.ToRole("gone"), Action: "write", On: perms.Row("news", 1)}),
		rbac.Purge(n.ctx, n.root, "gone"), rbac.Create(n.ctx, n.root, rbac.Role("gone")))
	n.assign(n.root, cy, "gone")
	n.has(false, ann, "", "gone")
	n.has(false, bo, "a", "gone")
	n.has(false, cy, "", "bottom")
	n.can(false, cy, "", "read", "news", 1)
	n.can(false, cy, "", "write", "news", 1)
}

func testLinks(n *newsroom) {
	n.chain(n.root, "x", "y", "z")
	must.OK(n, rbac.Create(n.ctx, n.root, rbac.Permission("p"), rbac.Permission("q")),
		rbac.Include(n.ctx, n.root, "p", "q"), rbac.Include(n.ctx, n.root, "z", "p", "p"))
	must.Fail(n, rbac.Include(n.ctx, n.root, "x", "x"), rowperm.ErrCycle, "itself")
	for _, link := range [][2]string{{"y", "x"}, {"z", "x"}, {"q", "p"}} {
		must.Fail(n, rbac.Include(n.ctx, n.root, link[0], link[1]), rowperm.ErrCycle, link[1])
	}
	must.Fail(n, rbac.Include(n.ctx, n.root, "q", "x"), rowperm.ErrInvalid, "cannot include the role")
	must.Fail(n, rbac.Exclude(n.ctx, n.root, "x", "z"), rowperm.ErrNotFound, "directly")
	n.assign(n.root, ann, "x")
	n.has(true, ann, "", "q")
	must.OK(n, rbac.Exclude(n.ctx, n.root, "y", "z"))
	n.has(false, ann, "", "q")
}

func testAllOrNothing(n *newsroom) {
	must.Fail(n, rbac.Create(n.ctx, n.root, rbac.Role("x"), rbac.Role("x")), rowperm.ErrConflict)
	must.Fail(n, perms.Batch(n.ctx, n.root, func(root *perms.User) error {
		n.chain(root, "x", "y")
		n.assign(root, ann, "x")
		n.same([]string{must.Value(rbac.Get(n.ctx, root, "y")).Name}, "y")
		return errUndo
	}), errUndo)
	must.Fail(n, must.Err(rbac.Get(n.ctx, n.root, "x")), rowperm.ErrUnknownItem, "x")
}

func testDefaultAndValues(n *newsroom) {
	must.OK(n, rbac.Create(n.ctx, n.rootA, rbac.Item{Name: "t.go", Kind: rbac.KindRole, ValuePrefix: "t.", Default: true}))
	n.same(must.Value(must.Value(n.engine.Guest(n.ctx, perms.InOrg("a"))).Values("t.")), "go")
	n.same(must.Value(n.user(ann, "b").Values("t.")))
	must.OK(n, rbac.Rename(n.ctx, n.rootA, "t.go", "t.js"))
	n.same(must.Value(n.user(ann, "a").Values("t.")), "js")
	must.OK(n, rbac.Delete(n.ctx, n.rootA, "t.js"))
	n.same(must.Value(n.user(ann, "a").Values("t.")))
}

func testRules(n *newsroom) {
	own := rbac.ColumnIsUser("own", "author")
	own.Description = "Their own"
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.ParamIsUser("self", "id"), own),
		rbac.Create(n.ctx, n.root, rbac.Item{Name: "author", Kind: rbac.KindRole, Rule: "own"}),
		rbac.Allow(n.ctx, n.root, "author", "news", rbac.MayEdit))
	if rules := must.Value(rbac.Rules(n.ctx, n.root)); len(rules) != 2 || rules[0] != own {
		n.Errorf("the rules are %+v", rules)
	}
	n.assign(n.root, ann, "author")
	n.can(true, ann, "", "write", "news", 3)
	n.can(false, ann, "", "write", "news", 2)
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.SQLRule("own", "{row.level} <= {user.level}")))
	n.can(false, ann, "", "write", "news", 3)
	n.can(true, ann, "", "write", "news", 1)

	must.Fail(n, rbac.DefineRule(n.ctx, n.root, rbac.SQLRule("bad", "1 = 1) OR (1 = 1")), rowperm.ErrInvalid, "one condition")
	must.Fail(n, rbac.DefineRule(n.ctx, n.root, rbac.ColumnInValues("bad", "topic", "")), rowperm.ErrInvalid, "empty")
	must.OK(n, rbac.Delete(n.ctx, n.root, "author"))
	must.Fail(n, rbac.RemoveRule(n.ctx, n.root, "own"), rowperm.ErrConflict, "author")
	must.OK(n, rbac.Purge(n.ctx, n.root, "author"), rbac.RemoveRule(n.ctx, n.root, "own"))
	must.Fail(n, rbac.RemoveRule(n.ctx, n.root, "own"), rowperm.ErrRule, "own")
}

func testAllow(n *newsroom) {
	n.chain(n.root, "editor")
	n.assign(n.root, ann, "editor")
	must.OK(n, rbac.Allow(n.ctx, n.root, "editor", "news", rbac.MayAdd, rbac.MayEdit, rbac.MayView, rbac.MayDelete),
		rbac.Disallow(n.ctx, n.root, "editor", "news", rbac.MayEdit))
	n.same(must.Value(perms.Actions(n.ctx, n.user(ann, ""), "news", 2)), "delete", "read")
	n.same(must.Value(perms.TableActions(n.user(ann, ""), "news")), "create")
	must.Fail(n, rbac.Allow(n.ctx, n.root, "editor", "news", "fly"), rowperm.ErrUnknownAction, "fly")
	must.Fail(n, rbac.Allow(n.ctx, n.root, "editor", "olds", rbac.MayView), rowperm.ErrUnknownTable, "olds")
}
