package policy_test

import (
	_ "embed"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var (
	//go:embed testdata/news.sql
	newsTables string
	//go:embed testdata/news.yaml
	newsPolicy string
)

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if strings.TrimSpace(got) != strings.TrimSpace(want) {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func parse(t testing.TB, text string) *policy.File {
	t.Helper()
	file, err := policy.Parse("p.yaml", strings.NewReader(text))
	must.OK(t, err)
	return file
}

// site is a migrated database with the newsroom's tables and two organisations.
type site struct {
	*testing.T
	db     *testdb.DB
	engine *perms.Engine
	root   *perms.User
}

func newSite(t *testing.T, db *testdb.DB) site {
	t.Helper()
	preset.Migrated(t, db, newsTables)
	engine, err := perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	root, err := engine.Superuser(t.Context(), "deploy")
	must.OK(t, err)
	must.OK(t, rbac.CreateOrg(t.Context(), root, rbac.Org{Name: "acme"}, rbac.Org{Name: "globex"}))
	return site{t, db, engine, root}
}

func (s site) plan(text string, options ...policy.Option) policy.Diff {
	s.Helper()
	diff, err := policy.Plan(s.Context(), s.root, parse(s.T, text), options...)
	must.OK(s.T, err)
	return diff
}

// apply also checks that the plan foretold the diff, and that nothing remains to do.
func (s site) apply(text string, options ...policy.Option) policy.Diff {
	s.Helper()
	before := s.export()
	planned := s.plan(text, options...)
	wantText(s.T, s.export(), before)
	diff, err := policy.Apply(s.Context(), s.root, parse(s.T, text), options...)
	must.OK(s.T, err)
	wantText(s.T, diff.String(), planned.String())
	if again := s.plan(text, options...); !again.Empty() {
		s.Errorf("after apply, the plan is:\n%s", again)
	}
	return diff
}

func (s site) export() string {
	s.Helper()
	text, err := policy.Export(s.Context(), s.root)
	must.OK(s.T, err)
	return string(text)
}

func (s site) test(text string) policy.Results {
	s.Helper()
	results, err := policy.Test(s.Context(), s.root, parse(s.T, text))
	must.OK(s.T, err)
	return results
}

func (s site) rootIn(org string) *perms.User {
	s.Helper()
	root, err := s.engine.Superuser(s.Context(), "deploy", perms.InOrg(org))
	must.OK(s.T, err)
	return root
}

// edited returns the newsroom's policy with some pairs of old and new text replaced.
func edited(t *testing.T, pairs ...string) string {
	t.Helper()
	text := newsPolicy
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("the policy has no %q", pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}
