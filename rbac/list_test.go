package rbac_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// In a: Ann administers, Bo is a chief, and Cy is in the group desk, which has editor.
// Everywhere: the mask group user (Ann and Bo) has author, which has a rule, and Di has publish.
func prepareListings(n *newsroom) {
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.ColumnIsUser("own", "author")),
		rbac.Create(n.ctx, n.root, rbac.Role("editor"), rbac.Item{Name: "author", Kind: rbac.KindRole, Rule: "own"},
			rbac.Item{Name: "publish", Kind: rbac.KindPermission, Label: "Émettre 100%", Category: "news"},
			rbac.Item{Name: "visitor", Kind: rbac.KindRole, Default: true}, rbac.Role("old")),
		rbac.Include(n.ctx, n.root, "editor", "publish", "old"), rbac.Include(n.ctx, n.root, "author", "publish"), rbac.Delete(n.ctx, n.root, "old"))
	n.chain(n.rootA, "chief")
	n.chain(n.rootB, "theirs")
	desk := must.Value(perms.CreateGroup(n.ctx, n.rootA, "desk"))
	must.OK(n, rbac.Include(n.ctx, n.rootA, "chief", "editor"), perms.AddMember(n.ctx, n.rootA, desk, cy),
		rbac.Assign(n.ctx, n.rootA, perms.ToGroup(desk), "editor"), rbac.Assign(n.ctx, n.root, perms.ToGroup(rowperm.GroupUser), "author"),
		rbac.AssignUntil(n.ctx, n.rootA, perms.ToUser(di), n.in(time.Second), "chief"),
		rbac.AssignUntil(n.ctx, n.rootA, perms.ToUser(bo), n.in(time.Hour), "chief", "visitor"),
		rbac.Allow(n.ctx, n.root, "editor", "news", rbac.MayAdd), rbac.Allow(n.ctx, n.rootB, "editor", "deal", rbac.MayView),
		perms.Grant(n.ctx, n.rootA, perms.Privilege{To: perms.ToRole("chief"), Action: "delete", On: perms.EveryRow("deal"), Deny: true, Until: n.in(time.Hour)}))
	n.assign(n.rootA, ann, rbac.Admin)
	n.assign(n.rootB, di, "editor")
	n.assign(n.root, di, "publish")
	n.wait(time.Second)
}

var listingCases = map[string]func(*newsroom){
	"items":         testListItems,
	"graph":         testGraph,
	"assignments":   testListAssignments,
	"holdings":      testHoldings,
	"holders":       testHolders,
	"organisations": testListOrgs,
}

func TestListings(t *testing.T) { runCases(t, prepareListings, listingCases) }

// Without a description from the server, pgx guesses each argument's type.
func TestListingsInOtherPgxModes(t *testing.T) {
	t.Parallel()
	for _, driver := range testdb.Drivers() {
		if driver.Name == "pgx_exec" || driver.Name == "pgx_simple_protocol" {
			t.Run(driver.Name, func(t *testing.T) {
				n := openNewsroom(t, driver.New(t))
				prepareListings(n)
				for _, test := range listingCases {
					test(n)
				}
			})
		}
	}
}

func testListItems(n *newsroom) {
	items := func(filter rbac.Filter) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.Item], error) {
			return rbac.Items(n.ctx, n.user(ann, "a"), filter, p)
		},
			func(item rbac.Item) string { return item.Name })
	}
	n.same(items(rbac.Filter{}), "author", "chief", "editor", "publish", rbac.Admin, "visitor")
	n.same(items(rbac.Filter{Kind: rbac.KindRole, WithDeleted: true}), "author", "chief", "editor", "old", "visitor")
	n.same(items(rbac.Filter{Category: "news"}), "publish")
	n.same(items(rbac.Filter{Search: "éMETT"}), "publish")
	n.same(items(rbac.Filter{Search: "%"}), "publish")
	must.Fail(n, must.Err(rbac.Items(n.ctx, n.root, rbac.Filter{}, perms.Page{Limit: 1001})), rowperm.ErrLimit, "page")
	must.Fail(n, must.Err(rbac.Items(n.ctx, n.root, rbac.Filter{}, perms.Page{After: "\x00"})), rowperm.ErrInvalid, "position")
}

func testGraph(n *newsroom) {
	g := must.Value(rbac.LoadGraph(n.ctx, n.user(ann, "a")))
	var grants []string
	for _, grant := range g.Grants {
		grants = append(grants, fmt.Sprintln(grant.To, grant.Action, grant.On, grant.Deny, grant.Until.Format(time.TimeOnly), grant.Org))
	}
	n.same(grants, "role:chief delete deal/* true 01:00:00 a\n", "role:editor create news false 00:00:00 \n")
	n.same([]string{fmt.Sprint(len(g.Items), g.Includes), fmt.Sprint(g.Inherited("chief"))},
		"7 map[author:[publish] chief:[editor] editor:[old publish]]", "map[editor:chief publish:editor]")
}

func describe(a rbac.Assignment) string { return a.To.String() + "/" + a.Item + "/" + a.Org }

func testListAssignments(n *newsroom) {
	list := func(as *perms.User, to ...perms.Subject) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.Assignment], error) { return rbac.Assignments(n.ctx, as, p, to...) }, describe)
	}
	n.same(list(n.user(ann, "a")), "group:4294967296/editor/a", "user:2/rowperm.admin/a", "user:3/chief/a", "user:3/visitor/a")
	n.same(list(n.rootA, perms.ToUser("03")), "user:3/chief/a", "user:3/visitor/a")
	n.same(list(n.root), "group:4/author/", "user:5/publish/")
}

func testHoldings(n *newsroom) {
	holdings := func(as *perms.User, of perms.Subject) (texts []string) {
		for _, h := range must.Value(rbac.Holdings(n.ctx, as, of)) {
			texts = append(texts, fmt.Sprintf("%s <%s %s %v", h.Item.Name, h.Parent, describe(h.Through), h.Conditional))
		}
		return texts
	}
	const visitor = "visitor < other/visitor/ false"
	admin := n.user(ann, "a")
	n.same(holdings(admin, perms.ToUser(bo)), "author < group:4/author/ true", "chief < user:3/chief/a false",
		"editor <chief user:3/chief/a false", "publish <editor user:3/chief/a false", "visitor < user:3/visitor/a false")
	n.same(holdings(admin, perms.ToUser(cy)), "editor < group:4294967296/editor/a false", "publish <editor group:4294967296/editor/a false", visitor)
	n.same(holdings(admin, perms.ToGroup(rowperm.GroupUser)), "author < group:4/author/ true", "publish <author group:4/author/ true", visitor)
	n.same(holdings(admin, perms.ToUser(di)), visitor)
	n.same(holdings(n.rootA, perms.ToUser(di)), "publish < user:5/publish/ false", visitor)

	self := must.Value(n.engine.User(n.ctx, cy, perms.From(perms.Outside{Roles: []string{"publish"}})))
	n.same(holdings(self, perms.ToUser(cy)), "publish < /publish/ false", visitor)
	must.Fail(n, must.Err(rbac.Holdings(n.ctx, n.root, perms.ToUser(99))), rowperm.ErrUnknownUser, "99")
}

func testHolders(n *newsroom) {
	holders := func(as *perms.User, item string) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.Holder], error) { return rbac.Holders(n.ctx, as, item, p) },
			func(h rbac.Holder) string {
				return fmt.Sprintf("%s %s %v", h.Subject, describe(h.Through), h.Conditional)
			})
	}
	const desk, chief, member = "group:4294967296 group:4294967296/editor/a false", "user:3 user:3/chief/a false", "user:4 group:4294967296/editor/a false"
	n.same(holders(n.rootA, "publish"), "group:4 group:4/author/ true", desk, "user:2 group:4/author/ true", chief, member, "user:5 user:5/publish/ false")
	n.same(holders(n.user(ann, "a"), "publish"), desk, chief, member)
	n.same(holders(n.rootA, "visitor"), "other other/visitor/ false", "user:3 user:3/visitor/a false")
	n.same(holders(n.rootA, "old"))
	must.Fail(n, must.Err(rbac.Holders(n.ctx, n.rootA, "theirs", perms.Page{})), rowperm.ErrUnknownItem, "theirs")
}

func testListOrgs(n *newsroom) {
	must.OK(n, rbac.UpdateOrg(n.ctx, n.root, rbac.Org{Name: "a", Label: "Acme"}))
	orgs := func(as *perms.User) []string {
		return everyPage(n, func(p perms.Page) (perms.Paged[rbac.Org], error) { return rbac.Orgs(n.ctx, as, p) },
			func(org rbac.Org) string { return org.Name + "/" + org.Label })
	}
	admin := n.user(ann, "a")
	n.same(orgs(n.root), "a/Acme", "b/")
	n.same(orgs(admin), "a/Acme")
	n.same(everyPage(n, func(p perms.Page) (perms.Paged[string], error) { return rbac.OrgUsers(n.ctx, admin, p) },
		func(id string) string { return id }), "2", "3", "4")
}
