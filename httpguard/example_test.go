package httpguard_test

import (
	"context"
	"fmt"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/rowperm/rowperm/httpguard"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

// fromHeader stands in for reading a session or verifying a token. A real server must never believe a header.
func fromHeader(r *http.Request) (httpguard.Identity, error) {
	return httpguard.Identity{ID: r.Header.Get("X-User")}, nil
}

func hello(w http.ResponseWriter, r *http.Request) {
	fmt.Fprint(w, "hello, ", perms.FromContext(r.Context()).Username())
}

func Example() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(newsSQL)
	defer remove()
	guard := must.Value(httpguard.New(openNews(ctx, db), fromHeader, httpguard.WithLogin("/login")))

	mux := guard.NewServeMux()
	mux.HandleFunc("GET /login", httpguard.Public(), hello)
	mux.HandleFunc("GET /news/{id}/edit", httpguard.Row("write", "news", "id"), hello)
	must.Do(mux.Check(ctx))

	fmt.Println("a guest:", send(mux, "", "GET /news/1/edit").Header().Get("Location"))
	fmt.Println("the owner:", send(mux, "2", "GET /news/1/edit").Body)
	fmt.Println("a reader:", send(mux, "3", "GET /news/1/edit").Code)
	fmt.Println("a hidden row:", send(mux, "3", "GET /news/2/edit").Code)
	// Output:
	// a guest: /login?next=%2Fnews%2F1%2Fedit
	// the owner: hello, ann
	// a reader: 403
	// a hidden row: 404
}

func ExampleGuard_DenyByDefault() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(newsSQL)
	defer remove()
	guard := must.Value(httpguard.New(openNews(ctx, db), fromHeader))

	root := chi.NewRouter()
	r := root.With(guard.DenyByDefault)
	r.With(guard.Require(httpguard.Has("editor"))).Get("/desk", hello)
	r.Get("/forgotten", hello)

	fmt.Println(send(root, "2", "GET /desk").Code, send(root, "2", "GET /forgotten").Code)
	fmt.Println("found at start-up:", chi.Walk(root, guard.CheckRoute(ctx)) != nil)
	// Output:
	// 200 500
	// found at start-up: true
}
