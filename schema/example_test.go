package schema_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func ExampleProtect() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite("CREATE TABLE notes (id INTEGER PRIMARY KEY, author INTEGER, body TEXT)")
	defer remove()
	if err := schema.Migrate(ctx, db); err != nil {
		log.Panic(err)
	}

	publish := schema.Action{Name: "publish", Statuses: rowperm.StatusPending, To: new(rowperm.StatusActive)}
	report, err := schema.Protect(ctx, db, schema.Table{
		Name:     "notes",
		Columns:  schema.Columns{Owner: "author"},
		Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o700)), Status: new(rowperm.StatusPending)},
		Actions:  append(schema.DefaultActions(), publish),
	})
	if err != nil {
		log.Panic(err)
	}
	for _, change := range report.Changes {
		if change.Kind == schema.ChangeColumn {
			fmt.Println(change)
		}
	}
	// Output:
	// add column c_group to notes
	// add column c_unixperms to notes
	// add column c_status to notes
}

func ExampleRead() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite("CREATE TABLE people (email TEXT PRIMARY KEY, team TEXT); CREATE TABLE colours (name TEXT)")
	defer remove()
	if err := schema.Migrate(ctx, db); err != nil {
		log.Panic(err)
	}
	if _, err := schema.RegisterUsers(ctx, db, schema.Users{Table: "people", Attributes: []string{"team"}}); err != nil {
		log.Panic(err)
	}
	if _, err := schema.DeclarePublic(ctx, db, "colours"); err != nil {
		log.Panic(err)
	}

	all, err := schema.Read(ctx, db)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(all.Users.Table, all.Users.Key, all.Users.Attributes, all.Public)
	// Output: people email [team] [colours]
}
