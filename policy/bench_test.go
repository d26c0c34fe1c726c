package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/schema"
)

// BenchmarkApply adds 10,000 roles, each with a permission, two links and a grant, and prunes them again.
func BenchmarkApply(b *testing.B) {
	var roles, permissions, grants strings.Builder
	for i := 1; i <= 10_000; i++ {
		fmt.Fprintf(&roles, "  r%d: {includes: [p%d, r%d]}\n", i, i, i/10)
		fmt.Fprintf(&permissions, "  p%d:\n", i)
		fmt.Fprintf(&grants, "      - {allow: read, to: role:p%d}\n", i)
	}
	large := parse(b, fmt.Sprintf("version: 1\nroles:\n  r0:\n%spermissions:\n%stables:\n  news:\n    grants:\n%s", &roles, &permissions, &grants))
	small := parse(b, "version: 1\ntables: [news]")
	for _, driver := range testdb.Engines() {
		b.Run(driver.Name, func(b *testing.B) {
			db := driver.New(b)
			db.Script(b, newsTables)
			must.OK(b, schema.Migrate(b.Context(), db.DB))
			engine, err := perms.Open(b.Context(), db.DB)
			must.OK(b, err)
			root, err := engine.Superuser(b.Context(), "deploy")
			must.OK(b, err)
			for b.Loop() {
				for _, file := range []*policy.File{large, small} {
					_, err := policy.Apply(b.Context(), root, file, policy.Prune())
					must.OK(b, err)
				}
			}
		})
	}
}
