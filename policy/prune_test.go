package policy_test

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
)

const smallPolicy = `
version: 1
users: {table: people}
groups:
  staff: {roles: author}
rules:
  own: {kind: column_is_user, column: author}
permissions:
  news.edit: {ban_sensitive: true, label: Rédiger}
  news.edit_own: {rule: own, includes: news.edit}
roles:
  author: {includes: news.edit_own}
tables:
  news:
    guests: true
    actions: {read: {statuses: [inactive, active]}, write: }
    grants:
      - {allow: write, to: role:news.edit}
`

func TestPrune(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s, ctx := newSite(t, db), t.Context()
		s.apply(newsPolicy)
		must.OK(t, rbac.Assign(ctx, s.root, perms.ToUser(2), "editor", "author"))
		must.OK(t, rbac.Assign(ctx, s.rootIn("acme"), perms.ToUser(3), "editor"))
		must.OK(t, rbac.Create(ctx, s.rootIn("acme"), rbac.Role("intern")))
		must.OK(t, rbac.Include(ctx, s.rootIn("acme"), "intern", "author"))
		must.OK(t, perms.AddMember(ctx, s.root, rowperm.FirstStoredGroup, 2))
		must.OK(t, perms.Grant(ctx, s.root, perms.Privilege{To: perms.ToUser(3), Action: "publish", On: perms.Row("news", 1)}))

		before := s.export()
		kept := s.apply(smallPolicy)
		if wantText(t, s.export(), before); !strings.Contains(kept.String(), "left: role editor\n") || len(kept.Left) != 23 {
			t.Errorf("without pruning, %d are left:\n%s", len(kept.Left), kept)
		}
		_, pruned, _ := strings.Cut(s.apply(smallPolicy, policy.Prune()).String(), "- action")
		wantText(t, "- action"+pruned, `
- action publish on news
    row grants that go with it: 1
- action restore on news
- table countries
    its rows and columns stay, and guarded statements will refuse it
- table invoices
    its rows and columns stay, and guarded statements will refuse it
- role accountant
- role editor
    assignments to users that go with it: 2
- permission news.review
- role visitor
- rule same_desk
- group finance
    its members lose what they have through it, also on the rows that belong to it
    memberships that go with it: 1
- status archived
changes: 0 add, 1 change, 22 remove`)
		wantText(t, s.plan(smallPolicy).String(), "no changes")
		wantText(t, strings.Join(db.Strings(t, "SELECT org, name FROM rowperm_items WHERE org <> ''"), " "), "acme|intern")
		wantText(t, strings.Join(db.Strings(t, "SELECT subject FROM rowperm_assignments ORDER BY 1"), " "), "group:16 user:2")
		// A table that was pruned can come back.
		s.apply(newsPolicy)
	})
}

func TestPruneStopsAtWhatIsInUse(t *testing.T) {
	ctx := t.Context()
	grant := func(to perms.Subject, action, table string) func(site) error {
		return func(s site) error {
			return perms.Grant(ctx, s.rootIn("acme"), perms.Privilege{To: to, Action: action, On: perms.EveryRow(table), Deny: true})
		}
	}
	inAcme := func(item rbac.Item, children ...string) func(site) error {
		return func(s site) error {
			must.OK(t, rbac.Create(ctx, s.rootIn("acme"), item))
			return rbac.Include(ctx, s.rootIn("acme"), item.Name, children...)
		}
	}
	for blocked, use := range map[string]func(site) error{
		`"editor"`:          grant(perms.ToRole("editor"), "read", "news"),
		`"finance"`:         grant(perms.ToGroup(rowperm.FirstStoredGroup), "read", "news"),
		`"publish on news"`: grant(perms.ToOther(), "publish", "news"),
		`"invoices"`:        grant(perms.ToOther(), "read", "invoices"),
		`"accountant"`:      inAcme(rbac.Role("intern"), "accountant"),
		`"same_desk"`:       inAcme(rbac.Item{Name: "intern", Kind: rbac.KindRole, Rule: "same_desk"}),
		`"visitor"`:         func(s site) error { return rbac.Assign(ctx, s.rootIn("acme"), perms.ToGroup(16), "visitor") },
		`"news.review"`:     func(s site) error { return rbac.Delete(ctx, s.root, "news.review") },
	} {
		s := newSite(t, testdb.SQLite(t))
		s.apply(newsPolicy)
		must.OK(t, use(s))
		before := s.export()
		_, err := policy.Apply(ctx, s.root, parse(t, smallPolicy), policy.Prune())
		must.Fail(t, err, rowperm.ErrConflict, blocked)
		wantText(t, s.export(), before)
	}
}

func TestPruneNeedsTheFileToDefineWhatItUses(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	s.apply(newsPolicy)
	for _, more := range []string{"      - {allow: read, to: role:editor}", "      - {allow: publish, to: other}", "    defaults: {status: archived}"} {
		s.plan(smallPolicy + more)
		_, err := policy.Plan(t.Context(), s.root, parse(t, smallPolicy+more), policy.Prune())
		must.Fail(t, err, rowperm.ErrConflict, "p.yaml:19")
	}
}
