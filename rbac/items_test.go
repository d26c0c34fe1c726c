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
	n.ok(rbac.DefineRule(n.ctx, n.root, rbac.CodeRule("r")))
	want := rbac.Item{
		Name: "t.<é>'?$1", Kind: rbac.KindPermission, Label: "😀 \\", Description: "two\nlines", Category: "c", Data: strings.Repeat("x", 64<<10),
		Rule: "r", ValuePrefix: "t.", Default: true, BanSensitive: true, Disabled: true, Org: "ignored",
	}
	n.ok(rbac.Create(n.ctx, n.rootA, want))
	if want.Org = "a"; must.Value(rbac.Get(n.ctx, n.rootA, want.Name)) != want {
		n.Error("the item came back changed")
	}
	n.ok(rbac.Update(n.ctx, n.rootA, rbac.Item{Name: want.Name, Label: "new"}))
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
		n.refused(rowperm.ErrInvalid, cause, rbac.Create(n.ctx, n.root, item))
	}
	n.refused(rowperm.ErrLimit, "255", rbac.Create(n.ctx, n.root, rbac.Role(strings.Repeat("x", 256))))
	n.refused(rowperm.ErrLimit, "data", rbac.Create(n.ctx, n.root, rbac.Item{Name: "x", Kind: rbac.KindRole, Data: strings.Repeat("x", 64<<10+1)}))
	n.refused(rowperm.ErrRule, "nope", rbac.Create(n.ctx, n.root, rbac.Item{Name: "x", Kind: rbac.KindRole, Rule: "nope"}))
	n.refused(rowperm.ErrUnknownItem, "", rbac.Disable(n.ctx, n.root, "\x00"))
	n.refused(rowperm.ErrNoUser, "", rbac.Create(n.ctx, nil, rbac.Role("x")))

	n.ok(rbac.Create(n.ctx, n.root, rbac.Item{Name: "v.go", Kind: rbac.KindRole, ValuePrefix: "v."}))
	n.refused(rowperm.ErrInvalid, "prefix", rbac.Rename(n.ctx, n.root, "v.go", "go"))
	n.refused(rowperm.ErrInvalid, "cannot become", rbac.Update(n.ctx, n.root, rbac.Permission("v.go")))
	n.refused(rowperm.ErrInvalid, "built in", rbac.Rename(n.ctx, n.root, rbac.Admin, "boss"))
	n.refused(rowperm.ErrInvalid, "built in", rbac.Purge(n.ctx, n.root, rbac.Admin))
}

func testOneNamespace(n *newsroom) {
	n.ok(rbac.Create(n.ctx, n.root, rbac.Role("shared"), rbac.Role("Shared")),
		rbac.Create(n.ctx, n.rootA, rbac.Role("own")), rbac.Create(n.ctx, n.rootB, rbac.Permission("own")))
	n.refused(rowperm.ErrConflict, "already", rbac.Create(n.ctx, n.root, rbac.Permission("shared")))
	n.refused(rowperm.ErrConflict, "a shared role", rbac.Create(n.ctx, n.rootA, rbac.Role("shared")))
	n.refused(rowperm.ErrConflict, "a shared permission", rbac.Rename(n.ctx, n.rootA, "own", rbac.Admin))
	n.refused(rowperm.ErrConflict, "organisation", rbac.Create(n.ctx, n.root, rbac.Role("own")))
	n.refused(rowperm.ErrConflict, "organisation", rbac.Rename(n.ctx, n.rootB, "shared", "own"))
	n.refused(rowperm.ErrInvalid, "it is shared", rbac.Include(n.ctx, n.rootA, "shared", "own"))
	n.refused(rowperm.ErrUnknownItem, "own", rbac.Assign(n.ctx, n.root, perms.ToUser(ann), "own"))
	n.ok(rbac.Delete(n.ctx, n.rootA, "own"))
	n.refused(rowperm.ErrConflict, "restore or purge", rbac.Create(n.ctx, n.rootA, rbac.Role("own")))
}

func testRenameKeepsLinks(n *newsroom) {
	n.chain(n.root, "top", "old", "bottom")
	n.assign(n.root, ann, "top")
	n.ok(rbac.Allow(n.ctx, n.root, "old", "news", rbac.MayView), rbac.Rename(n.ctx, n.root, "old", "new"))
	n.has(true, ann, "", "new")
	n.has(true, ann, "", "bottom")
	n.can(true, ann, "", "read", "news", 1)
	n.refused(rowperm.ErrUnknownItem, "old", errorOf(n.user(ann, "").Has("old", nil)))
}

func testOffCutsOff(n *newsroom) {
	n.chain(n.root, "top", "middle", "bottom")
	n.chain(n.root, "side")
	n.ok(rbac.Include(n.ctx, n.root, "middle", "side"), rbac.Include(n.ctx, n.root, "top", "side"))
	n.assign(n.root, ann, "top")
	n.ok(rbac.Disable(n.ctx, n.root, "middle"))
	n.has(false, ann, "", "bottom")
	n.has(true, ann, "", "side")

	n.ok(rbac.Delete(n.ctx, n.root, "middle"), rbac.Enable(n.ctx, n.root, "middle"))
	n.has(false, ann, "", "middle")
	n.refused(rowperm.ErrConflict, "restore it first", rbac.Assign(n.ctx, n.root, perms.ToUser(bo), "middle"))
	n.refused(rowperm.ErrConflict, "restore it first", rbac.Include(n.ctx, n.root, "side", "middle"))
	// The link would close a cycle as soon as the role came back.
	n.refused(rowperm.ErrCycle, "", rbac.Include(n.ctx, n.root, "bottom", "top"))

	n.ok(rbac.Restore(n.ctx, n.root, "middle"))
	n.has(true, ann, "", "bottom")
}

func testPurgeStartsClean(n *newsroom) {
	n.chain(n.root, "top", "gone", "bottom")
	n.assign(n.root, ann, "top")
	n.assign(n.rootA, bo, "gone")
	n.ok(rbac.Allow(n.ctx, n.root, "gone", "news", rbac.MayView),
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
	n.ok(rbac.Create(n.ctx, n.root, rbac.Permission("p"), rbac.Permission("q")),
		rbac.Include(n.ctx, n.root, "p", "q"), rbac.Include(n.ctx, n.root, "z", "p", "p"))
	n.refused(rowperm.ErrCycle, "itself", rbac.Include(n.ctx, n.root, "x", "x"))
	for _, link := range [][2]string{{"y", "x"}, {"z", "x"}, {"q", "p"}} {
		n.refused(rowperm.ErrCycle, link[1], rbac.Include(n.ctx, n.root, link[0], link[1]))
	}
	n.refused(rowperm.ErrInvalid, "cannot include the role", rbac.Include(n.ctx, n.root, "q", "x"))
	n.refused(rowperm.ErrNotFound, "directly", rbac.Exclude(n.ctx, n.root, "x", "z"))
	n.assign(n.root, ann, "x")
	n.has(true, ann, "", "q")
	n.ok(rbac.Exclude(n.ctx, n.root, "y", "z"))
	n.has(false, ann, "", "q")
}

func testAllOrNothing(n *newsroom) {
	n.refused(rowperm.ErrConflict, "", rbac.Create(n.ctx, n.root, rbac.Role("x"), rbac.Role("x")))
	n.refused(errUndo, "", perms.Batch(n.ctx, n.root, func(root *perms.User) error {
		n.chain(root, "x", "y")
		n.assign(root, ann, "x")
		n.same([]string{must.Value(rbac.Get(n.ctx, root, "y")).Name}, "y")
		return errUndo
	}))
	n.refused(rowperm.ErrUnknownItem, "x", errorOf(rbac.Get(n.ctx, n.root, "x")))
}

func testDefaultAndValues(n *newsroom) {
	n.ok(rbac.Create(n.ctx, n.rootA, rbac.Item{Name: "t.go", Kind: rbac.KindRole, ValuePrefix: "t.", Default: true}))
	n.same(must.Value(must.Value(n.engine.Guest(n.ctx, perms.InOrg("a"))).Values("t.")), "go")
	n.same(must.Value(n.user(ann, "b").Values("t.")))
	n.ok(rbac.Rename(n.ctx, n.rootA, "t.go", "t.js"))
	n.same(must.Value(n.user(ann, "a").Values("t.")), "js")
	n.ok(rbac.Delete(n.ctx, n.rootA, "t.js"))
	n.same(must.Value(n.user(ann, "a").Values("t.")))
}

func testRules(n *newsroom) {
	own := rbac.ColumnIsUser("own", "author")
	own.Description = "Their own"
	n.ok(rbac.DefineRule(n.ctx, n.root, rbac.ParamIsUser("self", "id"), own),
		rbac.Create(n.ctx, n.root, rbac.Item{Name: "author", Kind: rbac.KindRole, Rule: "own"}),
		rbac.Allow(n.ctx, n.root, "author", "news", rbac.MayEdit))
	if rules := must.Value(rbac.Rules(n.ctx, n.root)); len(rules) != 2 || rules[0] != own {
		n.Errorf("the rules are %+v", rules)
	}
	n.assign(n.root, ann, "author")
	n.can(true, ann, "", "write", "news", 3)
	n.can(false, ann, "", "write", "news", 2)
	n.ok(rbac.DefineRule(n.ctx, n.root, rbac.SQLRule("own", "{row.level} <= {user.level}")))
	n.can(false, ann, "", "write", "news", 3)
	n.can(true, ann, "", "write", "news", 1)

	n.refused(rowperm.ErrInvalid, "one condition", rbac.DefineRule(n.ctx, n.root, rbac.SQLRule("bad", "1 = 1) OR (1 = 1")))
	n.refused(rowperm.ErrInvalid, "empty", rbac.DefineRule(n.ctx, n.root, rbac.ColumnInValues("bad", "topic", "")))
	n.ok(rbac.Delete(n.ctx, n.root, "author"))
	n.refused(rowperm.ErrConflict, "author", rbac.RemoveRule(n.ctx, n.root, "own"))
	n.ok(rbac.Purge(n.ctx, n.root, "author"), rbac.RemoveRule(n.ctx, n.root, "own"))
	n.refused(rowperm.ErrRule, "own", rbac.RemoveRule(n.ctx, n.root, "own"))
}

func testAllow(n *newsroom) {
	n.chain(n.root, "editor")
	n.assign(n.root, ann, "editor")
	n.ok(rbac.Allow(n.ctx, n.root, "editor", "news", rbac.MayAdd, rbac.MayEdit, rbac.MayView, rbac.MayDelete),
		rbac.Disallow(n.ctx, n.root, "editor", "news", rbac.MayEdit))
	n.same(must.Value(perms.Actions(n.ctx, n.user(ann, ""), "news", 2)), "delete", "read")
	n.same(must.Value(perms.TableActions(n.user(ann, ""), "news")), "create")
	n.refused(rowperm.ErrUnknownAction, "fly", rbac.Allow(n.ctx, n.root, "editor", "news", "fly"))
	n.refused(rowperm.ErrUnknownTable, "olds", rbac.Allow(n.ctx, n.root, "editor", "olds", rbac.MayView))
}
