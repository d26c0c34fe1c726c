package policy_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/schema"
)

// classicRoot returns root on the classic sample database.
func classicRoot(ctx context.Context) (root *perms.User, remove func()) {
	db, remove := testdb.TempSQLite(testdb.Classic)
	if err := schema.Migrate(ctx, db.DB); err != nil {
		log.Panic(err)
	}
	if _, err := importer.Classic(ctx, db.DB); err != nil {
		log.Panic(err)
	}
	engine, err := perms.Open(ctx, db.DB)
	if err != nil {
		log.Panic(err)
	}
	if root, err = engine.Superuser(ctx, "deploy"); err != nil {
		log.Panic(err)
	}
	return root, remove
}

func Example() {
	ctx := context.Background()
	root, remove := classicRoot(ctx)
	defer remove()

	file, err := policy.Parse("policy.yaml", strings.NewReader(`
version: 1
roles: [moderator]
tables:
  t_event:
    grants:
      - {allow: [join, list_all], to: group:user}
      - {allow: delete, to: role:moderator}
tests:
  - {user: xaprb, cannot: delete, table: t_event, id: 2}
  - {user: xaprb, roles: moderator, can: delete, table: t_event, id: 2}
`))
	if err != nil {
		log.Panic(err)
	}
	diff, err := policy.Apply(ctx, root, file)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(diff)

	results, err := policy.Test(ctx, root, file)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(results)
	// Output:
	// + role moderator
	// + grant allow delete on t_event to role:moderator
	// left: grant allow passwd on t_user to self
	// left: table t_user
	// changes: 2 add, 0 change, 0 remove; 2 not in the file, which only pruning removes
	// 2 passed, 0 failed
}

func ExampleParse() {
	_, err := policy.Parse("policy.yaml", strings.NewReader("version: 1\nusers:\n  tabel: people\n"))
	fmt.Println(err)
	// Output:
	// rowperm: invalid argument: policy.yaml:3: unknown key "tabel" (did you mean "table"?); the keys here are attributes, key, memberships, table, username
}
