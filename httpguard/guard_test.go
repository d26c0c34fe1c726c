package httpguard_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/httpguard"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

var routes = map[string]httpguard.Requirement{
	"/public":         httpguard.Public(),
	"/home":           httpguard.SignedIn(),
	"/member":         httpguard.Member(),
	"/desk":           httpguard.Has("editor"),
	"/lobby":          httpguard.Has("visitor"),
	"/new":            httpguard.Table("create", "news"),
	"/news/{id}":      httpguard.Row("read", "news", "id"),
	"/news/{id}/edit": httpguard.Row("write", "news", "id"),
	"/both/{id}":      httpguard.All(httpguard.Public(), httpguard.SignedIn(), httpguard.Row("read", "news", "id")),
}

// routers puts the routes on each kind of router. Where it can, it adds /forgotten without a requirement.
func (s *site) routers() (own *httpguard.ServeMux, plain http.Handler, root *chi.Mux) {
	own, root = s.guard.NewServeMux(), chi.NewRouter()
	root.Use(middleware.NoCache)
	mux, denying := http.NewServeMux(), root.With(s.guard.DenyByDefault)
	for pattern, requirement := range routes {
		own.Handle("GET "+pattern, requirement, s)
		mux.Handle("GET "+pattern, s.guard.Require(requirement)(s))
		denying.With(s.guard.Require(requirement)).Get(pattern, s.ServeHTTP)
	}
	must.Do(own.Check(s.Context()), chi.Walk(root, s.guard.CheckRoute(s.Context())))
	own.Handle("GET /forgotten", httpguard.Requirement{}, s)
	mux.Handle("GET /forgotten", s)
	denying.Get("/forgotten", s.ServeHTTP)
	return own, s.guard.DenyByDefault(mux), root
}

func TestAnswers(t *testing.T) {
	users := [...]string{"", "99", "1", "2", "3"} // A guest, a deleted user, root, Ann and Bo.
	want := map[string][len(users)]int{
		"/public":                    {200, 200, 200, 200, 200},
		"/home":                      {401, 401, 200, 200, 200},
		"/desk":                      {401, 401, 403, 200, 403},
		"/lobby":                     {200, 200, 200, 200, 200},
		"/new":                       {401, 401, 200, 200, 403},
		"/news/1":                    {200, 200, 200, 200, 200},
		"/news/2":                    {401, 401, 200, 200, 404},
		"/news/7":                    {401, 401, 404, 404, 404},
		"/news/1/edit":               {401, 401, 200, 200, 403},
		"/news/2/edit":               {401, 401, 200, 200, 404},
		"/news/1abc":                 {401, 401, 404, 404, 404},
		"/news/%00%ff":               {401, 401, 404, 404, 404},
		"/news/4294967297":           {401, 401, 404, 404, 404},
		"/news/99999999999999999999": {401, 401, 404, 404, 404},
		"/both/1":                    {401, 401, 200, 200, 200},
		"/both/2":                    {401, 401, 200, 200, 404},
		"/forgotten":                 {500, 500, 500, 500, 500},
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Script(t, newsSQL)
		s := newSite(t, openNews(t.Context(), db))
		own, plain, root := s.routers()
		for _, router := range []http.Handler{own, plain, root} {
			for path, statuses := range want {
				for i, user := range users {
					s.answers(statuses[i], router, user, "GET "+path)
				}
			}
			for user, status := range map[string]int{"2@acme": 200, "1@acme": 200, "3@acme": 403, "3@nowhere": 403, "@acme": 401, "@nowhere": 401} {
				s.answers(status, router, user, "GET /member")
			}
			s.mentions(s.answers(200, router, "3", "GET /public").Body.String(), "user 3")
			s.mentions(s.answers(404, router, "3", "GET /news/2").Header().Get("Cache-Control"), "no-store")
			if missing, wrongMethod := send(router, "2", "GET /missing").Code, send(router, "2", "POST /home").Code; missing != 404 || wrongMethod != 405 {
				t.Errorf("the router's own answers became %d and %d", missing, wrongMethod)
			}
		}
		s.mentions(fmt.Sprint(own.Check(t.Context())), "GET /forgotten", "no requirement")
		s.mentions(fmt.Sprint(chi.Walk(root, s.guard.CheckRoute(t.Context()))), "GET /forgotten", "no requirement")
	})
}

func TestMisconfiguredRoutes(t *testing.T) {
	s := sqliteSite(t)
	for cause, requirement := range map[string]httpguard.Requirement{
		`role or permission "edtor"`: httpguard.Has("edtor"),
		`table "olds"`:               httpguard.Row("read", "olds", "id"),
		`action "raed"`:              httpguard.All(httpguard.SignedIn(), httpguard.Row("raed", "news", "id")),
		"it is a table action":       httpguard.Row("create", "news", "id"),
		"it is a row action":         httpguard.Table("read", "news"),
		"no such wildcard":           httpguard.Row("read", "news", "i"),
		"no requirement":             httpguard.All(),
		"no requirement is":          httpguard.All(httpguard.Public(), httpguard.Check(nil)),
	} {
		mux := s.guard.NewServeMux()
		mux.Handle("/{id}", requirement, s)
		s.answers(500, mux, "1", "GET /1")
		s.mentions(fmt.Sprint(mux.Check(t.Context())), "/{id}", cause)
	}
}

func TestNestedRouters(t *testing.T) {
	s := sqliteSite(t)
	inner, outer := http.NewServeMux(), http.NewServeMux()
	inner.Handle("/api/guarded", s.guard.Require(httpguard.SignedIn())(s))
	inner.Handle("/api/forgotten", s)
	outer.Handle("/api/", inner)
	s.answers(200, s.guard.DenyByDefault(outer), "2", "GET /api/guarded")
	s.answers(500, s.guard.DenyByDefault(outer), "2", "GET /api/forgotten")
	if w := send(s.guard.DenyByDefault(outer), "2", "GET /x/../api/forgotten"); w.Header().Get("Location") != "/api/forgotten" {
		t.Errorf("an unclean path got %d", w.Code)
	}

	root := chi.NewRouter()
	root.With(s.guard.DenyByDefault, s.guard.Require(httpguard.SignedIn())).Route("/news/{id:[0-9]+}", func(r chi.Router) {
		r.With(s.guard.Require(httpguard.Row("write", "news", "id"))).Post("/", s.ServeHTTP)
	})
	must.Do(chi.Walk(root, s.guard.CheckRoute(t.Context())))
	s.answers(403, root, "3", "POST /news/1")
	s.identified = 0
	if s.answers(200, root, "2", "POST /news/1"); s.identified != 1 {
		t.Errorf("the user was loaded %d times", s.identified)
	}
	root.Get("/outside", s.ServeHTTP)
	s.mentions(fmt.Sprint(chi.Walk(root, s.guard.CheckRoute(t.Context()))), "GET /outside")

	// Before routing it cannot tell one route from another, and closes them all.
	s.answers(500, s.guard.DenyByDefault(root), "2", "POST /news/1")
}

func TestFailuresAreNotDenials(t *testing.T) {
	db := testdb.SQLite(t)
	db.Script(t, newsSQL)
	s := newSite(t, openNews(t.Context(), db, perms.WithSource(func(_ context.Context, id, _ string) (perms.Outside, error) {
		if id == "3" {
			return perms.Outside{}, errors.New("the directory is down")
		}
		return perms.Outside{}, nil
	})), httpguard.WithLogin("/public"))
	mux, _, _ := s.routers()
	mux.Handle("/check", httpguard.Check(func(*http.Request, *perms.User) (bool, error) { return true, rowperm.ErrNotFound }), s)
	s.answers(500, mux, "2", "GET /check")
	for _, user := range []string{"broken", "3"} {
		s.answers(500, mux, user, "GET /home")
		s.answers(200, mux, user, "GET /public")
	}
	db.Run(t, "DROP TABLE news")
	s.answers(500, mux, "2", "GET /news/1")
	s.mentions(s.log.String(), "session store is down", "directory is down", "no such table")
}

func TestLogin(t *testing.T) {
	s := sqliteSite(t, httpguard.WithLogin("/login?lang=en"), httpguard.WithChallenge("Bearer"))
	home := s.guard.Require(httpguard.SignedIn())(s)
	for target, want := range map[string]string{
		"/app/home?a=1&b=2":       "/login?lang=en&next=%2Fapp%2Fhome%3Fa%3D1%26b%3D2",
		"//example.org/app":       "/login?lang=en",
		"http://example.org/home": "/login?lang=en",
	} {
		if got := s.answers(303, home, "", "GET "+target).Header().Get("Location"); got != want {
			t.Errorf("%s goes to %s, want %s", target, got, want)
		}
	}
	s.mentions(s.answers(303, http.StripPrefix("/app", home), "", "GET /app/home").Header().Get("Location"), "%2Fapp%2Fhome")
	s.mentions(s.answers(401, home, "", "POST /home").Header().Get("WWW-Authenticate"), "Bearer")
}

func TestReturnTo(t *testing.T) {
	returnTo := func(next string) string {
		return httpguard.ReturnTo(httptest.NewRequest(http.MethodGet, "/login?next="+url.QueryEscape(next), nil))
	}
	for _, local := range []string{"/", "/news/1?back=//x", "/caf%C3%A9"} {
		if got := returnTo(local); got != local {
			t.Errorf("%q became %q", local, got)
		}
	}
	for _, foreign := range []string{
		"", "news", "//example.org", `/\example.org`, `/x/../\example.org`, "/\t/example.org", " //example.org",
		"https://example.org", "javascript:alert(1)", "/x\r\nSet-Cookie: a=b",
	} {
		if got := returnTo(foreign); got != "/" {
			t.Errorf("%q became %q", foreign, got)
		}
	}
}

func TestStatus(t *testing.T) {
	for status, errs := range map[int][]error{
		200: {nil},
		400: {rowperm.ErrInvalid, rowperm.ErrLimit, &rowperm.Error{Kind: rowperm.ErrUnknownItem}},
		401: {rowperm.ErrNoUser},
		403: {fmt.Errorf("saving: %w", &rowperm.Error{Kind: rowperm.ErrForbidden, Name: "secret"})},
		404: {rowperm.ErrNotFound, sql.ErrNoRows, pgx.ErrNoRows},
		409: {rowperm.ErrConflict, rowperm.ErrCycle},
		500: {errors.New("secret"), rowperm.ErrRefused, rowperm.ErrUnknownTable, &rowperm.Error{Kind: rowperm.ErrRule, Cause: rowperm.ErrNotFound}},
		503: {rowperm.ErrStale, &rowperm.Error{Kind: rowperm.ErrDatabase, Cause: context.DeadlineExceeded}},
	} {
		for _, err := range errs {
			if got := httpguard.Status(err); got != status {
				t.Errorf("%v is %d, want %d", err, got, status)
			}
		}
	}
}

func TestHandlerErrors(t *testing.T) {
	failing := func(s *site, err error) http.Handler {
		return s.guard.Require(httpguard.Public())(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.guard.Error(w, r, err) }))
	}
	s := sqliteSite(t)
	s.answers(403, failing(s, rowperm.ErrForbidden), "2", "GET /")
	s.answers(401, failing(s, rowperm.ErrForbidden), "", "GET /")
	s.answers(500, failing(s, errors.New("for the log alone")), "2", "GET /")
	s.mentions(s.log.String(), "for the log alone")

	s = sqliteSite(t, httpguard.WithErrorPage(func(w http.ResponseWriter, r *http.Request, status int) {
		http.Error(w, fmt.Sprint("sorry, ", perms.FromContext(r.Context()).Username(), ": ", status), status)
	}))
	s.mentions(send(failing(s, rowperm.ErrNotFound), "2", "GET /").Body.String(), "sorry, ann: 404")
}

func TestBadOptions(t *testing.T) {
	db := testdb.SQLite(t)
	db.Script(t, newsSQL)
	engine := openNews(t.Context(), db)
	guest := func(*http.Request) (httpguard.Identity, error) { return httpguard.Identity{}, nil }
	refused := func(_ *httpguard.Guard, err error) {
		t.Helper()
		if !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
	refused(httpguard.New(nil, guest))
	refused(httpguard.New(engine, nil))
	for _, option := range []httpguard.Option{
		{}, httpguard.WithLogin(""), httpguard.WithLogin("login"), httpguard.WithLogin("//example.org"),
		httpguard.WithChallenge("a\nb"), httpguard.WithErrorPage(nil), httpguard.WithLogger(nil),
	} {
		refused(httpguard.New(engine, guest, option))
	}
}
