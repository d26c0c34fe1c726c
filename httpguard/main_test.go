package httpguard_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/httpguard"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// Ann (2) owns both pieces of news. Everybody may read the first; the second is private.
const newsSQL = `
CREATE TABLE t_user (c_uid INTEGER PRIMARY KEY, c_username VARCHAR(50), c_group_memberships BIGINT);
INSERT INTO t_user VALUES (1, 'root', 1), (2, 'ann', 4), (3, 'bo', 4);
CREATE TABLE news (c_uid INTEGER PRIMARY KEY, c_owner BIGINT, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER);
INSERT INTO news VALUES (1, 2, 1, 452, 0), (2, 2, 1, 448, 0);`

// openNews makes Ann an editor, who may add news, and a member of the organisation acme.
func openNews(ctx context.Context, db *testdb.DB, options ...perms.Option) *perms.Engine {
	must.Do(schema.Migrate(ctx, db.DB))
	must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "news", Guests: true}))
	engine := must.Value(perms.Open(ctx, db.DB, options...))
	root := must.Value(engine.Superuser(ctx, "test"))
	must.Do(rbac.Create(ctx, root, rbac.Role("editor"), rbac.Item{Name: "visitor", Kind: rbac.KindRole, Default: true}),
		rbac.Allow(ctx, root, "editor", "news", rbac.MayAdd), rbac.Assign(ctx, root, perms.ToUser(2), "editor"),
		rbac.CreateOrg(ctx, root, rbac.Org{Name: "acme"}))
	must.Do(rbac.Assign(ctx, must.Value(root.Reload(ctx, perms.InOrg("acme"))), perms.ToUser(2), "editor"))
	return engine
}

// site has a guard that believes the header X-User, which is ID or ID@ORGANISATION.
type site struct {
	*testing.T
	guard            *httpguard.Guard
	log              bytes.Buffer
	identified, runs int
}

func newSite(t *testing.T, engine *perms.Engine, options ...httpguard.Option) *site {
	s := &site{T: t}
	s.guard = must.Value(httpguard.New(engine, func(r *http.Request) (httpguard.Identity, error) {
		s.identified++
		id, org, _ := strings.Cut(r.Header.Get("X-User"), "@")
		if id == "broken" {
			return httpguard.Identity{}, errors.New("the session store is down")
		}
		return httpguard.Identity{ID: id, Org: org}, nil
	}, append(options, httpguard.WithLogger(slog.New(slog.NewTextHandler(&s.log, nil))))...))
	return s
}

func sqliteSite(t *testing.T, options ...httpguard.Option) *site {
	db := testdb.SQLite(t)
	db.Script(t, newsSQL)
	return newSite(t, openNews(t.Context(), db), options...)
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.runs++
	fmt.Fprint(w, "user ", perms.FromContext(r.Context()).ID())
}

func send(handler http.Handler, user, request string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r, w := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	r.Header.Set("X-User", user)
	handler.ServeHTTP(w, r)
	return w
}

// answers also wants the handler to run for a 200 alone, and a refusal to say nothing but its status.
func (s *site) answers(status int, handler http.Handler, user, request string) *httptest.ResponseRecorder {
	s.Helper()
	runs := s.runs
	w := send(handler, user, request)
	if ran := s.runs > runs; w.Code != status || ran != (status == http.StatusOK) {
		s.Errorf("%s as %q: %d, and the handler ran: %v; want %d\n%s", request, user, w.Code, ran, status, &s.log)
	}
	if body := w.Body.String(); status >= 400 && body != http.StatusText(status)+"\n" {
		s.Errorf("%s as %q: the body is %q", request, user, body)
	}
	return w
}

func (s *site) mentions(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Errorf("%q is not in: %s", part, text)
		}
	}
}
