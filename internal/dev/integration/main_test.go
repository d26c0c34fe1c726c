package integration

import (
	"net/http"
	"testing"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// site is the database of package adminsite, on SQLite.
type site struct {
	testing.TB
	engine *perms.Engine
}

func newSite(t testing.TB) site {
	db := testdb.SQLite(t)
	adminsite.Template.Fill(t, db)
	return site{t, must.Value(perms.Open(t.Context(), db.DB))}
}

func (s site) superuser(options ...perms.UserOption) *perms.User {
	return must.Value(s.engine.Superuser(s.Context(), "set-up", options...))
}

// as serves the admin pages to a user, who is loaded for each request.
func (s site) as(id string, options ...perms.UserOption) http.Handler {
	pages := admin.New("/admin")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, err := s.engine.User(r.Context(), id, options...)
		if err != nil && r.Context().Err() == nil {
			s.Error(err)
		}
		pages.ServeHTTP(w, r.WithContext(perms.NewContext(r.Context(), user)))
	})
}

func expect(t *testing.T, what string, holds bool) {
	t.Helper()
	if !holds {
		t.Errorf("not so: %s", what)
	}
}
