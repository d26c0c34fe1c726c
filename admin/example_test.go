package admin_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

func ExampleNew() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()
	if err := schema.Migrate(ctx, db.DB); err != nil {
		log.Panic(err)
	}
	engine, err := perms.Open(ctx, db.DB)
	if err != nil {
		log.Panic(err)
	}
	pages := admin.New("/admin", admin.WithHosts("app.example.com"), admin.WithHome("My application", "/"))

	// An application's login puts the user in the context. User 1 is root, and user 2 is not.
	for _, id := range []int{1, 2} {
		user, err := engine.User(ctx, id)
		if err != nil {
			log.Panic(err)
		}
		request := httptest.NewRequestWithContext(perms.NewContext(ctx, user), http.MethodGet, "https://app.example.com/admin/matrix", nil)
		response := httptest.NewRecorder()
		pages.ServeHTTP(response, request)
		fmt.Println(user.Username(), response.Code)
	}
	// Output:
	// root 200
	// xaprb 403
}
