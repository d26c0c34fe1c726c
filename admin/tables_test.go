package admin_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// collect follows the links to the next page, and returns what matches on all of them.
func (c client) collect(page, pattern string) (found []string) {
	for next := []string{page}; len(next) > 0; {
		r := c.get(next[0]).is(http.StatusOK)
		found, next = append(found, r.find(pattern)...), r.find(`href="([^"]+)" rel="next"`)
	}
	return found
}

func TestPaging(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		var comments, users []string
		for id := 100; id < 160; id++ {
			users = append(users, fmt.Sprintf("(%d, 'temp_%d', 0)", id, id))
			for _, org := range []string{"acme", "globex", "unregistered"} {
				comments = append(comments, fmt.Sprintf("(%d, '%s', 2, 'note-%d-%s')", id, org, id, org))
			}
		}
		s.db.Run(t, "DELETE FROM articles")
		s.db.Run(t, "INSERT INTO articles (c_uid, c_org, c_owner, title) VALUES "+strings.Join(comments, ", "))
		s.db.Run(t, "INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES "+strings.Join(users, ", "))

		for want, got := range map[int][]string{
			180: s.as(root, "").collect("table?name=articles", `>(note-[^<]+)`),
			60:  s.as(ada, "acme").collect("table?name=articles", `>(note-[^<]+)`),
			67:  s.as(root, "").collect("users", `href="user\?id=(\d+)`),
			10:  s.as(root, "").collect("users?q=P_15", `href="user\?id=(\d+)`),
			0:   s.as(root, "").collect("users?q=%25", `href="user\?id=(\d+)`),
		} {
			if distinct := slices.Compact(slices.Sorted(slices.Values(got))); len(got) != want || len(distinct) != want {
				t.Errorf("got %d entries, %d of them distinct, want %d: %v", len(got), len(distinct), want, got)
			}
		}
		s.as(root, "").get("row?table=articles&id=100").is(http.StatusBadRequest).shows("several organisations")
		s.as(root, "").get("table?name=articles&key=x").shows("not an ID")
	})
}

func TestColumns(t *testing.T) {
	s := newSite(t, testdb.SQLite(t), admin.WithColumns("articles", "words"))
	s.as(root, "acme").get("row?table=articles&id=2").shows("1250").hides("Spring launch")
	s.as(root, "").get("row?table=t_user&id=1").shows("c_username").hides("hunter2")

	s.db.Run(t, "INSERT INTO comments (c_uid, c_org, body) VALUES (1, 'acme', ?)", strings.Repeat("é", 200))
	s.as(root, "acme").get("table?name=comments").shows(">" + strings.Repeat("é", 60) + "…<")
	s.db.Run(t, "DROP TABLE comments")
	s.as(root, "acme").get("table?name=comments").shows("no longer has it")
}

func TestOtherKindsOfID(t *testing.T) {
	const one, two = "0b5c1a52-7c1e-4d0a-9f3e-aaaaaaaaaaaa", "0b5c1a52-7c1e-4d0a-9f3e-bbbbbbbbbbbb"
	for name, registered := range map[string]bool{"UUID users": true, "no users table": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				ctx, uuid := t.Context(), "UUID"
				if db.Dialect() == sqldb.MySQL {
					uuid = "CHAR(36)"
				}
				db.Script(t, `CREATE TABLE people (id `+uuid+` PRIMARY KEY);
					CREATE TABLE files (path VARCHAR(100) PRIMARY KEY, c_org BIGINT, c_owner `+uuid+`, c_unixperms INTEGER)`)
				db.Run(t, "INSERT INTO people VALUES (?), (?)", one, two)
				db.Run(t, "INSERT INTO files VALUES (?, 7, ?, 448)", "../a b/100%.txt?x#y", one)
				must.OK(t, schema.Migrate(ctx, db.DB))
				if registered {
					_, err := schema.RegisterUsers(ctx, db.DB, schema.Users{Table: "people"})
					must.OK(t, err)
				}
				_, err := schema.Protect(ctx, db.DB, schema.Table{Name: "files"})
				must.OK(t, err)
				s := open(t, db)
				must.OK(t, rbac.CreateOrg(ctx, s.superuser(""), rbac.Org{Name: "7"}))
				must.OK(t, errors.Join(rbac.Create(ctx, s.superuser("7"), rbac.Role("boss")), rbac.Include(ctx, s.superuser("7"), "boss", rbac.Admin),
					rbac.Assign(ctx, s.superuser("7"), perms.ToUser(one), "boss")))

				c := s.as(one, "7")
				c.get("user?id=" + two).is(http.StatusNotFound)
				c.submit("users", "add", "user", two, "item", "boss")
				row := c.get("table?name=files").find(`href="(row\?[^"]+)`)[0]
				c.submit(row, "grant", "kind", "user", "to", two, "action", "read").shows("files / ../a b/100%.txt?x#y", "May read: "+one+" "+two)
				c.crawl(func(reply) {})
			})
		})
	}
}

func TestEmptyDatabase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		must.OK(t, schema.Migrate(t.Context(), db.DB))
		s := open(t, db)
		for page, text := range map[string]string{
			"matrix.json": `"actions":[]`, "roles": "no roles yet", "users": "Nobody is here yet", "user?id=anybody": "Users / anybody",
			"tables": "No table is protected", "log": "Nothing has been changed", "orgs": "No organisations",
		} {
			r := request(http.MethodGet, page, nil)
			send(t, s.handler, r.WithContext(perms.NewContext(r.Context(), s.superuser("")))).is(http.StatusOK).shows(text)
		}
	})
}
