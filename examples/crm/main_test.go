package main

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// site is the application on a fresh database with the sample data.
type site struct {
	*testing.T
	handler http.Handler
	// db is an unguarded second connection, to see what really happened.
	db     *testdb.DB
	engine *perms.Engine
	log    *bytes.Buffer
}

func eachEngine(t *testing.T, test func(t *testing.T, db *testdb.DB, name string)) {
	t.Run("sqlite", func(t *testing.T) {
		db := testdb.SQLite(t)
		test(t, db, sqliteFile(t, db))
	})
	t.Run("postgres", func(t *testing.T) {
		db := testdb.Postgres(t)
		test(t, db, db.URL)
	})
}

func sqliteFile(t *testing.T, db *testdb.DB) string {
	return db.Strings(t, "SELECT file FROM pragma_database_list WHERE name = 'main'")[0]
}

func eachSite(t *testing.T, test func(*site)) {
	eachEngine(t, func(t *testing.T, db *testdb.DB, name string) {
		installed.Fill(t, db)
		if db.Pool != nil {
			name = db.URL
		}
		test(startSite(t, db, name))
	})
}

// installed is the database after a first start.
var installed = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	name := strings.TrimPrefix(db.URL, "sqlite:")
	own, closeDB, err := openDatabase(t.Context(), name)
	must.OK(t, err)
	defer closeDB()
	must.OK(t, install(t.Context(), own))
})

func startSite(t *testing.T, inspect *testdb.DB, name string) *site {
	s := &site{T: t, db: inspect, log: &bytes.Buffer{}}
	db, closeDB, err := openDatabase(t.Context(), name)
	must.OK(s, err)
	t.Cleanup(closeDB)
	must.OK(s, install(t.Context(), db))
	s.handler, err = newApp(t.Context(), db, slog.New(slog.NewTextHandler(s.log, nil)))
	must.OK(s, err)
	s.engine, err = perms.Open(t.Context(), db)
	must.OK(s, err)
	return s
}

// holds checks what a query finds in the database.
func (s *site) holds(query string, want ...string) {
	s.Helper()
	if got := s.db.Strings(s, query); !slices.Equal(got, want) {
		s.Errorf("%s: got %q, want %q", query, got, want)
	}
}

func (s *site) idOf(login string) string {
	return s.db.Strings(s, "SELECT id FROM people WHERE login = ?", login)[0]
}

// user loads somebody at Larkspur, as a request of theirs would.
func (s *site) user(login string) *perms.User {
	user, err := s.engine.User(s.Context(), s.idOf(login), perms.InOrg("Larkspur"))
	must.OK(s, err)
	return user
}

// visitor sends requests with one session, or as a guest with none.
type visitor struct {
	*site
	session *http.Cookie
}

func (s *site) guest() visitor { return visitor{site: s} }

func (s *site) signIn(login string) visitor {
	s.Helper()
	answer := s.guest().post(http.StatusSeeOther, "/sign-in", "person", s.idOf(login))
	session, err := http.ParseSetCookie(answer.header.Get("Set-Cookie"))
	must.OK(s, err)
	return visitor{s, session}
}

func (v visitor) get(want int, path string) response {
	v.Helper()
	return v.send(want, httptest.NewRequest(http.MethodGet, path, nil))
}

// post sends a form, given as names and values in turn.
func (v visitor) post(want int, path string, fields ...string) response {
	v.Helper()
	return v.send(want, formRequest(path, fields...))
}

func formRequest(path string, fields ...string) *http.Request {
	values := url.Values{}
	for pair := range slices.Chunk(fields, 2) {
		values.Set(pair[0], pair[1])
	}
	r := httptest.NewRequest(http.MethodPost, path, strings.NewReader(values.Encode()))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return r
}

func (v visitor) send(want int, r *http.Request) response {
	v.Helper()
	if r.Host == "example.com" {
		r.Host = "localhost"
	}
	if v.session != nil {
		r.AddCookie(v.session)
	}
	w := httptest.NewRecorder()
	v.handler.ServeHTTP(w, r)
	if w.Code != want {
		v.Fatalf("%s %s: got %d, want %d\n%s", r.Method, r.URL, w.Code, want, v.log)
	}
	return response{v.T, r.URL.String(), w.Header(), w.Body.String()}
}

type response struct {
	t      *testing.T
	url    string
	header http.Header
	body   string
}

func (r response) shows(texts ...string) response {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.body, text) {
			r.t.Errorf("%s does not show %q", r.url, text)
		}
	}
	return r
}

func (r response) hides(texts ...string) response {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			r.t.Errorf("%s shows %q", r.url, text)
		}
	}
	return r
}

// find returns the first group of each match.
func (r response) find(pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(r.body, -1) {
		found = append(found, match[1])
	}
	return found
}
