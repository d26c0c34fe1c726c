package admin_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func TestEntry(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	guest, err := s.engine.Guest(t.Context(), perms.InOrg("acme"))
	must.OK(t, err)
	must.OK(t, rbac.Ban(t.Context(), s.superuser("globex"), gus, time.Time{}, ""))
	for _, page := range adminsite.Pages {
		for _, method := range []string{http.MethodGet, http.MethodPost} {
			r := request(method, page, nil)
			send(t, s.handler, r).is(http.StatusUnauthorized)
			send(t, s.handler, r.WithContext(perms.NewContext(r.Context(), guest))).is(http.StatusUnauthorized)
			s.as(bo, "acme").do(r).is(http.StatusForbidden).hides("Acme", "member")
			s.as(gus, "globex").do(r).is(http.StatusForbidden)
		}
	}
}

func TestDefences(t *testing.T) {
	s := newSite(t, testdb.SQLite(t), admin.WithHosts("app.example"))
	c := s.as(root, "acme")
	create := func(name string, headers ...string) reply {
		r := request(http.MethodPost, "roles", strings.NewReader("do=create&name="+name))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		for i := 0; i < len(headers); i += 2 {
			r.Header.Set(headers[i], headers[i+1])
		}
		return c.do(r)
	}

	t.Run("headers", func(*testing.T) {
		for _, page := range append(adminsite.Pages, "", "assets/admin.css") {
			header := c.get(page).header
			policy := header.Get("Content-Security-Policy")
			if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") ||
				header.Get("X-Frame-Options") != "DENY" || header.Get("Cache-Control") != "no-store" || header.Get("X-Content-Type-Options") != "nosniff" {
				t.Errorf("%q has the headers %v", page, header)
			}
		}
	})
	t.Run("other origins", func(*testing.T) {
		create("forged", "Sec-Fetch-Site", "cross-site").is(http.StatusForbidden)
		create("forged", "Sec-Fetch-Site", "same-site").is(http.StatusForbidden)
		create("forged", "Origin", "http://localhost:81").is(http.StatusForbidden)
		create("forged", "Origin", "null").is(http.StatusForbidden)
		c.get("roles?do=create&name=forged")
		c.get("item?name=forged").is(http.StatusNotFound)
		create("honest", "Sec-Fetch-Site", "same-origin").is(http.StatusSeeOther)
	})
	t.Run("hosts", func(*testing.T) {
		for host, status := range map[string]int{"app.example": 200, "127.0.0.1:80": 200, "other.example": 403, "": 403} {
			r := request(http.MethodGet, "users", nil)
			r.Host = host
			c.do(r).is(status)
		}
	})
	t.Run("bad requests", func(*testing.T) {
		create(strings.Repeat("x", 70_000)).is(http.StatusRequestEntityTooLarge).shows("64 KiB")
		create("%zz").is(http.StatusBadRequest)
		create("a%00b").is(http.StatusBadRequest)
		c.get("users?q=%ff").is(http.StatusBadRequest)
		c.get("users?after=x").is(http.StatusBadRequest)
		c.get("users?done=<script>").is(http.StatusOK).hides(`class="notice"`)
		c.post("roles", "dance").is(http.StatusBadRequest)
		c.post("log", "create").is(http.StatusBadRequest)
		c.do(request(http.MethodDelete, "roles", nil)).is(http.StatusMethodNotAllowed)
		for _, page := range []string{"assets/", "assets/../templates/user.html", "templates/user.html", "users/3"} {
			c.get(page).is(http.StatusNotFound)
		}
	})
	t.Run("a database failure is only logged", func(*testing.T) {
		s.db.Run(t, "DROP TABLE rowperm_audit")
		c.get("log").is(http.StatusInternalServerError).hides("rowperm_audit")
		create("unlogged").is(http.StatusInternalServerError).shows("Nothing was changed").hides("rowperm_audit")
		c.get("item?name=unlogged").is(http.StatusNotFound)
		if !strings.Contains(s.log.String(), "rowperm_audit") {
			t.Errorf("the log has %q", s.log)
		}
	})
}

func TestMounting(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	for mount, handler := range map[string]http.Handler{
		"":          admin.New("/"),
		"/a/users":  admin.New("a/users/"),
		"/stripped": http.StripPrefix("/stripped", admin.New("")),
	} {
		s.handler = handler
		at, err := url.Parse("http://localhost" + mount)
		must.OK(t, err)
		if mount == "" {
			at.Path = "/"
		}
		visit := func(link string) reply {
			at, err = at.Parse(link)
			must.OK(t, err)
			return s.as(root, "").do(httptest.NewRequest(http.MethodGet, at.String(), nil))
		}
		page := visit("?org=acme")
		for page.status == http.StatusSeeOther {
			page = visit(page.header.Get("Location"))
		}
		if want := mount + "/matrix?org=acme"; at.RequestURI() != want {
			t.Errorf("arrived at %s, want %s", at, want)
		}
		visit(page.is(http.StatusOK).find(`stylesheet" href="([^"]+)`)[0]).is(http.StatusOK)
	}
}

var hostileNames = []string{`<script>alert(1)</script>`, `a/../b`, `..`, `100% "sure" & #1?x=y`, `javascript:alert(1)`, `__proto__`, `名前 + é`}

func TestHostileNamesStayText(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c := s.as(root, "")
		for _, name := range hostileNames {
			c.submit("orgs", "create", "name", name, "label", name)
			in := url.Values{"org": {name}}.Encode()
			c.submit("roles?"+in, "create", "name", name, "label", name, "category", name).shows("Roles / " + name)
			item := "item?" + in + "&name=" + url.QueryEscape(name)
			pages := []reply{
				c.submit(item, "include", "child", "member"),
				c.submit("groups?"+in, "create", "name", name),
				c.submit("users?"+in, "add", "user", "newt", "item", name),
				c.submit("table?name=articles&"+in, "grant", "kind", "role", "to", name, "action", "read"),
				c.post("roles?"+in, "create", "name", name).is(http.StatusConflict),
				c.get("log?" + in),
			}
			for _, page := range pages {
				page.shows(name).hides("<script>", `"sure"`, `href="javascript`, "ZgotmplZ")
			}
			for _, link := range c.get("roles?" + in).find(`href="(item\?[^"]+)`) {
				if parsed, _ := url.Parse(link); parsed.Query().Get("name") == name {
					item = link
				}
			}
			c.submit(item, "delete").shows("Roles / "+name, "deleted")
			c.get("matrix.json?" + in).hides("<script>")
		}
	})
}
