package serve_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rowperm/rowperm/internal/cli/serve"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type loader = func(context.Context) (*perms.User, error)

func superuser(t *testing.T) loader {
	t.Helper()
	db := testdb.SQLite(t)
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	engine, err := perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	return func(ctx context.Context) (*perms.User, error) { return engine.Superuser(ctx, "test") }
}

// start serves on a free port until the test ends, or stop is called.
func start(t *testing.T, user loader) (link, base string, stop func()) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	links, done := make(chan string, 1), make(chan error, 1)
	go func() {
		done <- serve.Run(ctx, serve.Config{
			Addr: ":0", Hosts: []string{"admin.example"}, User: user, Logger: slog.New(slog.DiscardHandler),
			Ready: func(link string, exposed bool) {
				if exposed || !strings.HasPrefix(link, "http://127.0.0.1:") {
					t.Errorf("%s is not on loopback", link)
				}
				links <- link
			},
		})
	}()
	select {
	case link = <-links:
	case err := <-done:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Errorf("stopping: %v", err)
		}
	})
	base, _, _ = strings.Cut(link, "?")
	return link, base, stop
}

func newClient() *http.Client {
	jar, _ := cookiejar.New(nil)
	return &http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}}
}

// fetch checks the status, and returns the address that redirects led to.
func fetch(t *testing.T, client *http.Client, address, host string, want int) *url.URL {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
	if host != "" {
		request.Host = host
	}
	response, err := client.Do(request)
	must.OK(t, err)
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); response.StatusCode != want {
		t.Errorf("%s as %q: status %d, want %d: %s", address, host, response.StatusCode, want, body)
	}
	return response.Request.URL
}

func TestToken(t *testing.T) {
	user := superuser(t)
	link, base, _ := start(t, user)
	client := newClient()
	for _, page := range []string{"", "matrix.json", "assets/admin.css", "?token=", "?token=wrong", link[len(base) : len(link)-1]} {
		fetch(t, client, base+page, "", http.StatusUnauthorized)
	}
	fetch(t, client, link, "other.example", http.StatusForbidden)
	fetch(t, client, base, "admin.example", http.StatusUnauthorized)

	if at := fetch(t, client, link, "", http.StatusOK); at.String() != base+"matrix" {
		t.Errorf("the link led to %s", at)
	}
	fetch(t, client, base+"matrix.json", "", http.StatusOK)

	// Neither the token nor the cookie opens a second server, and its own cookie leaves the first in place.
	otherLink, otherBase, _ := start(t, user)
	fetch(t, client, otherBase+link[len(base):], "", http.StatusUnauthorized)
	fetch(t, client, otherLink, "", http.StatusOK)
	fetch(t, client, base, "", http.StatusOK)
}

func TestStopLetsRequestsFinish(t *testing.T) {
	user := superuser(t)
	var during atomic.Pointer[func()]
	link, base, stop := start(t, func(ctx context.Context) (*perms.User, error) {
		if call := during.Load(); call != nil {
			(*call)()
		}
		return user(ctx)
	})
	client := newClient()
	fetch(t, client, link, "", http.StatusOK)
	during.Store(&stop)
	fetch(t, client, base+"users", "", http.StatusOK)
}

func TestFailures(t *testing.T) {
	user, gone := superuser(t), errors.New("the user is gone")
	var failing atomic.Bool
	flaky := func(ctx context.Context) (*perms.User, error) {
		if failing.Load() {
			return nil, gone
		}
		return user(ctx)
	}
	link, _, _ := start(t, flaky)
	parsed, _ := url.Parse(link)
	for addr, want := range map[string]string{"no port": "missing port", parsed.Host: "bind: "} {
		must.FailWith(t, serve.Run(t.Context(), serve.Config{Addr: addr, User: user}), want)
	}
	failing.Store(true)
	fetch(t, newClient(), link, "", http.StatusServiceUnavailable)
	if err := serve.Run(t.Context(), serve.Config{Addr: ":0", User: flaky}); !errors.Is(err, gone) {
		t.Errorf("starting without a user: %v", err)
	}
}
