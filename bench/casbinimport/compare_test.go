package casbinimport

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casbin/casbin/v2"
	rolemanager "github.com/casbin/casbin/v2/rbac/default-role-manager"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

var policies = flag.Uint64("policies", 12, "how many policies to generate for each model and database")

func TestMain(m *testing.M) { testdb.Main(m) }

// tally counts the checks made. PastDepth are those that Casbin denies only because of its depth limit.
type tally struct{ checks, allowed, pastDepth int }

func TestAnswersEqualTheEnforcers(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		must.OK(t, schema.Migrate(t.Context(), db.DB))
		for _, m := range models {
			var total tally
			for seed := range *policies {
				compare(t, db, m, seed, &total)
			}
			if t.Logf("%s: %+v", m.name, total); total.allowed == 0 || total.allowed == total.checks {
				t.Errorf("%s: the policies tell nothing", m.name)
			}
		}
	})
}

// enforcers loads the files as an application would, and again with no practical limit on depth.
func enforcers(t *testing.T, m model, p policy) (stock, unlimited *casbin.Enforcer) {
	folder := t.TempDir()
	modelPath, policyPath := filepath.Join(folder, "model.conf"), filepath.Join(folder, "policy.csv")
	must.OK(t, os.WriteFile(modelPath, []byte(m.text()), 0o600))
	must.OK(t, os.WriteFile(policyPath, []byte(p.text), 0o600))
	stock, err := casbin.NewEnforcer(modelPath, policyPath)
	must.OK(t, err)
	unlimited, err = casbin.NewEnforcer(modelPath, policyPath)
	must.OK(t, err)
	if m.roles != "" {
		unlimited.SetRoleManager(rolemanager.NewRoleManager(len(subjects)))
		must.OK(t, unlimited.BuildRoleLinks())
	}
	return stock, unlimited
}

func compare(t *testing.T, db *testdb.DB, m model, seed uint64, total *tally) {
	ctx, p := t.Context(), m.generate(seed)
	stock, unlimited := enforcers(t, m, p)
	tx, err := db.Begin(ctx)
	must.OK(t, err)
	defer tx.Rollback(ctx)
	summary, err := importer.Casbin(ctx, tx, importer.CasbinSource{Model: strings.NewReader(m.text()), Policy: strings.NewReader(p.text)})
	must.OK(t, err)
	warned := strings.Contains(summary.String(), "depth of 10")
	engine, err := perms.Open(ctx, tx)
	must.OK(t, err)

	for _, domain := range p.domains {
		var options []perms.UserOption
		if domain != "" {
			options = append(options, perms.InOrg(domain))
		}
		users, err := perms.Users(ctx, engine, append(slices.Clip(subjects), "stranger"), options...)
		must.OK(t, err)
		for _, user := range users {
			for i := range len(p.objects) * len(p.actions) {
				object, action := p.objects[i/len(p.actions)], p.actions[i%len(p.actions)]
				request := slices.DeleteFunc([]any{user.ID(), domain, object, action}, func(field any) bool { return field == "" })
				got, err := user.Has(object+":"+action, nil)
				must.OK(t, err)
				want, err := stock.Enforce(request...)
				must.OK(t, err)
				if warned && got && !want {
					total.pastDepth++
					want, err = unlimited.Enforce(request...)
					must.OK(t, err)
				}
				if total.checks++; got != want {
					t.Fatalf("%s, seed %d: %q is %v, and %v in Casbin\n%s", m.name, seed, request, got, want, p.text)
				} else if got {
					total.allowed++
				}
			}
		}
	}
}
