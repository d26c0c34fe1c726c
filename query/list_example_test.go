package query_test

import (
	"context"
	"fmt"
	"log"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

// classicUser returns xaprb of the classic sample data.
func classicUser(ctx context.Context) (user *perms.User, remove func()) {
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
	if user, err = engine.User(ctx, 2); err != nil {
		log.Panic(err)
	}
	return user, remove
}

func ExampleList() {
	ctx := context.Background()
	user, remove := classicUser(ctx)
	defer remove()

	events := query.Listing{
		Select: sq.Select("c_description").From("t_event"),
		Sort:   []query.Sort{{Column: "c_description"}},
		Limit:  1, Total: true, Actions: true,
	}
	for {
		page, err := query.List(ctx, user, events, func(row *query.Row) (string, error) {
			var description string
			err := row.Scan(&description)
			return fmt.Sprint(description, ": ", row.Actions()), err
		})
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(page.Items[0], "of", page.Total)
		if events.After = page.Next; page.Next == "" {
			break
		}
	}
	// Output:
	// Microsoft Keynote: [join read write] of 2
	// MySQL Camp: [read] of 2
}

func ExampleStream() {
	ctx := context.Background()
	user, remove := classicUser(ctx)
	defer remove()

	joinable := query.Listing{Select: sq.Select("c_description").From("t_event"), Action: "join"}
	scan := func(row *query.Row) (description string, err error) {
		err = row.Scan(&description)
		return description, err
	}
	for description, err := range query.Stream(ctx, user, joinable, scan) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(description)
	}
	// Output: Microsoft Keynote
}
