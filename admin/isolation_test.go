package admin_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func TestRootReachesEveryPage(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		var all strings.Builder
		s.as(root, "").crawl(func(page reply) { all.WriteString(page.hides("hunter2", "<b>", " style=", "ZgotmplZ").body) })
		reply{t: t, what: "the site", body: all.String()}.shows("Globex merger", "Private draft", "globex-spy", "acme-team", "newt")
	})
}

func TestAdministratorSeesOneOrganisation(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		must.OK(t, rbac.Ban(t.Context(), s.superuser("globex"), bo, time.Time{}, "a globex matter"))
		must.OK(t, rbac.Assign(t.Context(), s.superuser("globex"), perms.ToUser(bo), "globex-spy"))
		must.OK(t, perms.Grant(t.Context(), s.superuser(""), perms.Privilege{To: perms.ToUser(zed), Action: "read", On: perms.EveryRow("articles")}))

		var all strings.Builder
		c := s.as(ada, "acme")
		c.crawl(func(page reply) { all.WriteString(page.hides("lobex", "zed", "gus", "newt", "Private draft").body) })
		reply{t: t, what: "the site", body: all.String()}.shows("Budget notes", "Spring launch", "editor", "acme-team", "item.assign")

		for _, page := range []string{
			"user?id=" + zed, "user?id=404", "item?name=globex-spy", "group?id=" + s.group("globex", "globex-team"),
			"row?table=articles&id=4", "row?table=articles&id=3", "row?table=articles&id=3&as=bo", "row?table=t_user&id=" + zed,
		} {
			c.get(page).is(http.StatusNotFound)
		}
		c.get("users?q=zed").shows("No user matches")
		c.get("table?name=t_user").shows("does not browse them")
		c.get("row?table=articles&id=2&as=zed").shows("nobody here has this ID or username").hides(`id="explanation"`)
		c.get("table?name=articles&as=zed").shows("nobody here has this ID or username").hides("Spring launch")
	})
}

func TestAdministratorChangesOneOrganisation(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c, before := s.as(ada, "acme"), s.db.Strings(t, "SELECT COUNT(*) FROM rowperm_audit")[0]
		for _, refused := range []struct {
			status int
			reply  reply
		}{
			{404, c.post("user?id="+zed, "ban")},
			{404, c.post("user?id="+zed, "assign", "item", "member")},
			{403, c.post("user?id="+zed+"&org=globex", "ban")},
			{404, c.post("user?id="+bo, "join", "group", s.group("globex", "globex-team"))},
			{404, c.post("item?name=globex-spy", "disable")},
			{404, c.post("row?table=articles&id=4", "chown", "owner", "ada")},
			{404, c.post("row?table=articles&id=3", "chown", "owner", "ada")},
			{404, c.post("row?table=articles&id=1", "chown", "owner", "zed")},
			{404, c.post("row?table=articles&id=1", "grant", "kind", "user", "to", "zed", "action", "read")},
			{403, c.post("item?name=member", "include", "child", "reports.export")},
			{403, c.post("item?name=member", "delete")},
			{403, c.post("orgs", "create", "name", "mine")},

			// Nor can they hand out what they do not hold.
			{403, c.post("user?id="+ada, "join", "group", "1")},
			{403, c.post("user?id="+bo, "assign", "item", "billing.refund")},
			{403, c.post("users", "add", "user", "newt", "item", "billing.refund")},
			{403, c.post("item?name=editor", "include", "child", "billing.refund")},
			{403, c.post("table?name=articles", "grant", "kind", "user", "to", "ada", "action", "read")},
			{403, c.post("row?table=articles&id=2", "chmod", "was", "rwd---r--", "bit", "2")},
			{403, c.post("row?table=articles&id=1", "status", "status", "active")},
			{403, c.save(`{"role": "editor", "permission": "billing.refund", "was": false, "held": true}`)},
			{403, c.save(`{"role": "member", "permission": "reports.export", "was": false, "held": true}`)},
			{403, c.save(`{"role": "editor", "table": "articles", "action": "delete", "was": false, "held": true}`)},
			{404, c.save(`{"role": "globex-spy", "permission": "reports.export", "was": false, "held": true}`)},
		} {
			refused.reply.is(refused.status)
		}
		if after := s.db.Strings(t, "SELECT COUNT(*) FROM rowperm_audit")[0]; after != before {
			t.Errorf("the log grew from %s to %s entries", before, after)
		}
	})
}

func TestSwitchingOrganisation(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c := s.as(ada, "acme")
		foreign, unknown := c.get("users?org=globex").is(http.StatusForbidden), c.get("users?org=nowhere").is(http.StatusForbidden)
		if foreign.body != unknown.body {
			t.Error("the answer tells whether an organisation exists")
		}
		c.get("users?org=").is(http.StatusForbidden)
		s.as(ada, "").get("matrix").is(http.StatusForbidden).shows("You administer: Acme").hides("lobex")
		s.as(root, "acme").get("users?org=").is(http.StatusOK).shows("zed", "Globex")

		// What the application added for one organisation stays there.
		guest := s.as(newt, "acme", perms.From(perms.Outside{Roles: []string{"owner"}}))
		guest.get("users").is(http.StatusOK).hides("lobex")
		guest.get("users?org=globex").is(http.StatusForbidden)
		guest.get("users?org=").is(http.StatusForbidden)

		must.OK(t, rbac.Assign(t.Context(), s.superuser("globex"), perms.ToUser(ada), "member"))
		c.get("orgs").hides("lobex")
		must.OK(t, rbac.Assign(t.Context(), s.superuser("globex"), perms.ToUser(ada), "owner"))
		c.get("users").shows("users?org=globex").hides("zed")
		c.get("users?org=globex").shows("zed").hides(">bo<")
	})
}

func TestViewAsIsAnIntersection(t *testing.T) {
	eachSite(t, func(_ *testing.T, s *site) {
		const page = "table?name=articles&org=acme"
		s.as(root, "").get(page+"&as=bo").shows("Spring launch", "Private draft").hides("Budget notes", "Globex merger")
		c := s.as(ada, "acme")
		c.get(page).shows("Budget notes", "Spring launch").hides("Private draft")
		c.get(page+"&as=bo").shows("Viewing as bo", "Spring launch").hides("Budget notes", "Private draft")
		c.get(page + "&as=bo&key=3").shows("No rows to show")
	})
}
