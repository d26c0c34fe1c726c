package conformance

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// addReader creates a role that may read every note.
func (f fixture) addReader(t *testing.T, role string) {
	t.Helper()
	must.OK(t, rbac.Create(t.Context(), f.root(t), rbac.Role(role)))
	must.OK(t, rbac.Allow(t.Context(), f.root(t), role, "t_note", rbac.MayView))
}

func wantHas(t *testing.T, user *perms.User, item string, want bool) {
	t.Helper()
	if got, err := user.Has(item, nil); err != nil || got != want {
		t.Errorf("user %s in %q has %s: got %t, %v; want %t", user.ID(), user.Org(), item, got, err, want)
	}
}

func (f fixture) wantAudience(t *testing.T, note int, want string) {
	t.Helper()
	audience, err := perms.Who(t.Context(), f.root(t), "read", perms.Row("t_note", note), perms.Page{})
	must.OK(t, err)
	wantWords(t, fmt.Sprint("who may read note ", note), audience.Items, want)
}

func cycles(t *testing.T, f fixture) {
	ctx, root := t.Context(), f.root(t)
	must.OK(t, rbac.Create(ctx, root, rbac.Role("x"), rbac.Role("y")))
	must.Fail(t, rbac.Include(ctx, root, "x", "x"), rowperm.ErrCycle)
	must.OK(t, rbac.Include(ctx, root, "x", "y"))
	must.Fail(t, rbac.Include(ctx, root, "y", "x"), rowperm.ErrCycle)

	// This must be refused too, since restoring y would then close the cycle.
	must.OK(t, rbac.Create(ctx, root, rbac.Role("z")))
	must.OK(t, rbac.Include(ctx, root, "y", "z"))
	must.OK(t, rbac.Delete(ctx, root, "y"))
	must.Fail(t, rbac.Include(ctx, root, "z", "x"), rowperm.ErrCycle)
	wantWords(t, "links", f.Strings(t, "SELECT count(*) FROM rowperm_includes"), "2")
}

func reusedRoleName(t *testing.T, f fixture) {
	ctx := t.Context()
	f.addNotes(t, bo, 1)
	for _, purge := range []func(){
		func() { must.OK(t, rbac.Purge(ctx, f.root(t), "viewer")) },
		func() { f.Run(t, "DELETE FROM rowperm_items WHERE name = 'viewer'") },
	} {
		f.addReader(t, "viewer")
		f.grantRead(t, perms.ToRole("viewer"), perms.Row("t_note", 1))
		must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(ann), "viewer"))
		f.wantReadable(t, f.user(t, ann), "t_note", "1")

		purge()
		must.OK(t, rbac.Create(ctx, f.root(t), rbac.Role("viewer")))
		wantHas(t, f.user(t, ann), "viewer", false)
		must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(ann), "viewer"))
		f.wantReadable(t, f.user(t, ann), "t_note", "")
		purge()
	}
}

func alternatingOrganisations(t *testing.T, f fixture) {
	ctx, inA, inB := t.Context(), perms.InOrg("a"), perms.InOrg("b")
	f.Run(t, "INSERT INTO t_deal (c_org, c_uid, c_owner, c_unixperms) VALUES ('a', 1, 5, 448), ('b', 1, 5, 448), ('b', 2, 5, 448)")
	must.OK(t, rbac.Create(ctx, f.root(t), rbac.Role("admin"), rbac.Role("viewer")))
	must.OK(t, rbac.Include(ctx, f.root(t), "admin", "viewer", rbac.Admin))
	must.OK(t, rbac.Allow(ctx, f.root(t), "viewer", "t_deal", rbac.MayView))
	must.OK(t, rbac.Allow(ctx, f.root(t), "admin", "t_deal", rbac.MayEdit, rbac.MayDelete))
	must.OK(t, rbac.Assign(ctx, f.root(t, inA), perms.ToUser(ann), "admin"))
	must.OK(t, rbac.Assign(ctx, f.root(t, inB), perms.ToUser(ann), "viewer"))

	for range 2 {
		for _, want := range []struct {
			options       []perms.UserOption
			rows, actions string
			admin         bool
		}{{[]perms.UserOption{inA}, "1", "delete read write", true}, {[]perms.UserOption{inB}, "1 2", "read", false}, {}} {
			user := f.user(t, ann, want.options...)
			f.wantReadable(t, user, "t_deal", want.rows)
			wantHas(t, user, rbac.Admin, want.admin)
			actions, err := perms.Actions(ctx, user, "t_deal", 1)
			must.OK(t, err)
			wantWords(t, "actions in "+user.Org(), actions, want.actions)

			if err := rbac.Assign(ctx, user, perms.ToUser(bo), "viewer"); want.admin {
				must.OK(t, err)
			} else {
				must.Fail(t, err, rowperm.ErrForbidden)
			}
		}
	}
}

func replaceInOneOrganisation(t *testing.T, f fixture) {
	ctx, inA, inB := t.Context(), perms.InOrg("a"), perms.InOrg("b")
	must.OK(t, rbac.Create(ctx, f.root(t), rbac.Role("old"), rbac.Role("new")))
	must.OK(t, rbac.Assign(ctx, f.root(t, inA), perms.ToUser(ann), "old"))
	must.OK(t, rbac.Assign(ctx, f.root(t, inB), perms.ToUser(ann), "old"))

	must.OK(t, rbac.Replace(ctx, f.root(t, inA), perms.ToUser(ann), "new"))
	wantHas(t, f.user(t, ann, inA), "old", false)
	wantHas(t, f.user(t, ann, inA), "new", true)
	wantHas(t, f.user(t, ann, inB), "old", true)
	wantHas(t, f.user(t, ann, inB), "new", false)
}

// A rule with no SQL form cannot decide about rows, whether it would allow or deny.
func ruleWithoutForm(t *testing.T, f fixture) {
	ctx, root := t.Context(), f.root(t)
	must.OK(t, rbac.DefineRule(ctx, root, rbac.CodeRule("unbound")))
	must.OK(t, rbac.Create(ctx, root, rbac.Item{Name: "odd", Kind: rbac.KindRole, Rule: "unbound", Default: true}))
	f.addNotes(t, ann, 1)
	for user, deny := range map[int]bool{ann: true, bo: false} {
		privilege := perms.Privilege{To: perms.ToRole("odd"), Action: "read", On: perms.EveryRow("t_note"), Deny: deny}
		must.OK(t, perms.Grant(ctx, root, privilege))
		routes := rowRoutes(ctx, f.user(t, user), "read", "t_note")
		delete(routes, "Explain") // It gives the rule as its reason.
		routes["Has"] = func() (bool, error) { return f.user(t, user).Has("odd", nil) }
		wantRefused(t, routes, rowperm.ErrRule, "unbound")
		must.OK(t, perms.Revoke(ctx, root, privilege))
	}
}

func longChains(t *testing.T, f fixture) {
	ctx := t.Context()
	roles := make([]rbac.Item, 1000)
	for i := range roles {
		roles[i] = rbac.Role(fmt.Sprintf("link%04d", i+1))
	}
	must.OK(t, rbac.Create(ctx, f.root(t), roles...))
	ids := f.Strings(t, "SELECT id FROM rowperm_items WHERE name LIKE 'link%' ORDER BY name")
	var links []string
	for i := 2; i < len(ids); i++ {
		links = append(links, "("+ids[i-1]+", "+ids[i]+")")
	}
	f.Run(t, "INSERT INTO rowperm_includes (parent_id, child_id) VALUES "+strings.Join(links, ", "))
	must.OK(t, rbac.Include(ctx, f.root(t), "link0001", "link0002"))
	must.Fail(t, rbac.Include(ctx, f.root(t), "link1000", "link0001"), rowperm.ErrCycle)

	must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(ann), "link0001"))
	must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(bo), "link0052"))
	f.addNotes(t, 1, 11, 51, 1000, 1001)
	for _, length := range []int{11, 51, 1000} {
		f.grantRead(t, perms.ToRole(roles[length-1].Name), perms.Row("t_note", length))
		wantHas(t, f.user(t, ann), roles[length-1].Name, true)
	}
	f.wantReadable(t, f.user(t, ann), "t_note", "11 51 1000")
	f.wantReadable(t, f.user(t, bo), "t_note", "1000")
	for note, want := range map[int]string{11: "1 3 4", 51: "1 3 4", 1000: "1 3 4 5", 1001: "1 3"} {
		f.wantAudience(t, note, want)
	}
}

// There are 2^30 paths. Diamond n shuts out note n on its left, and notes that are not open on its right.
func stackedDiamonds(t *testing.T, f fixture) {
	ctx := t.Context()
	must.OK(t, perms.Batch(ctx, f.root(t), func(root *perms.User) error {
		must.OK(t, rbac.Create(ctx, root, rbac.Role("join0")))
		for n := 1; n <= 30; n++ {
			above, below := fmt.Sprint("join", n-1), fmt.Sprint("join", n)
			left, right := fmt.Sprint("left", n), fmt.Sprint("right", n)
			must.OK(t, rbac.DefineRule(ctx, root,
				rbac.SQLRule(left, fmt.Sprint("{row.c_uid} <> ", n)), rbac.SQLRule(right, "{row.body} = 'open'")))
			must.OK(t, rbac.Create(ctx, root, rbac.Role(below),
				rbac.Item{Name: left, Kind: rbac.KindRole, Rule: left}, rbac.Item{Name: right, Kind: rbac.KindRole, Rule: right}))
			must.OK(t, rbac.Include(ctx, root, above, left, right))
			must.OK(t, rbac.Include(ctx, root, left, below))
			must.OK(t, rbac.Include(ctx, root, right, below))
		}
		must.OK(t, rbac.Allow(ctx, root, "join30", "t_note", rbac.MayView))
		return rbac.Assign(ctx, root, perms.ToUser(ann), "join0")
	}))
	f.addNotes(t, 1, 1, 7, 30, 31)
	f.Run(t, "UPDATE t_note SET body = 'open' WHERE c_uid = 7")

	f.wantReadable(t, f.user(t, ann), "t_note", "7 31")
	for note, want := range map[int]string{1: "1 3", 7: "1 3 4", 30: "1 3", 31: "1 3 4"} {
		f.wantAudience(t, note, want)
	}
}
