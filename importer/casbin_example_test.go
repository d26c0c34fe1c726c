package importer_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func ExampleCasbin() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()
	if err := schema.Migrate(ctx, db.DB); err != nil {
		log.Panic(err)
	}

	summary, err := importer.Casbin(ctx, db.DB, importer.CasbinSource{
		Model:  strings.NewReader(rbacModel),
		Policy: strings.NewReader("p, editor, wiki, write\ng, xaprb, editor\ng, nobody, editor\n"),
	})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(summary)
	// Output:
	// roles: 1 added
	// permissions: 1 added
	// links: 1 added
	// assignments: 1 added, 1 skipped
	// warning: these users are not in t_user, so their assignments were skipped: "nobody"
}
