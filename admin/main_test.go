package admin_test

import (
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	root = adminsite.Root
	ada  = adminsite.Ada
	bo   = adminsite.Bo
	cy   = adminsite.Cy
	gus  = adminsite.Gus
	zed  = adminsite.Zed
	newt = adminsite.Newt
)

// site is a database with two organisations, and the pages mounted at /admin.
type site struct {
	t       testing.TB
	db      *testdb.DB
	engine  *perms.Engine
	handler http.Handler
	log     *strings.Builder
}

func newSite(t testing.TB, db *testdb.DB, options ...admin.Option) *site {
	t.Helper()
	adminsite.Template.Fill(t, db)
	return open(t, db, options...)
}

func open(t testing.TB, db *testdb.DB, options ...admin.Option) *site {
	t.Helper()
	engine, err := perms.Open(t.Context(), db.DB)
	must.OK(t, err)
	log := &strings.Builder{}
	options = append(options, admin.WithLogger(slog.New(slog.NewTextHandler(log, nil))))
	return &site{t, db, engine, admin.New("/admin", options...), log}
}

// eachSite runs a test on every engine.
func eachSite(t *testing.T, test func(t *testing.T, s *site)) {
	t.Helper()
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { test(t, newSite(t, db)) })
}

func inOrg(org string) []perms.UserOption {
	if org == "" {
		return nil
	}
	return []perms.UserOption{perms.InOrg(org)}
}

func (s *site) superuser(org string) *perms.User {
	s.t.Helper()
	user, err := s.engine.Superuser(s.t.Context(), "set-up", inOrg(org)...)
	must.OK(s.t, err)
	return user
}

func (s *site) user(id, org string, options ...perms.UserOption) *perms.User {
	s.t.Helper()
	user, err := s.engine.User(s.t.Context(), id, append(inOrg(org), options...)...)
	must.OK(s.t, err)
	return user
}

func (s *site) has(id, org, item string) bool {
	s.t.Helper()
	held, err := s.user(id, org).Has(item, nil)
	must.OK(s.t, err)
	return held
}

func (s *site) can(id, org, action, table, key string) bool {
	s.t.Helper()
	allowed, err := perms.Can(s.user(id, org), action, table, key)
	must.OK(s.t, err)
	return allowed
}

func (s *site) group(org, name string) string {
	s.t.Helper()
	names, err := perms.Groups(s.t.Context(), s.superuser(org))
	must.OK(s.t, err)
	return strconv.FormatInt(int64(names[name]), 10)
}
