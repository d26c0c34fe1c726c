package admin_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/rbac"
)

func expect(t *testing.T, what string, holds bool) {
	t.Helper()
	if !holds {
		t.Errorf("not true: %s", what)
	}
}

func TestLifeOfARole(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		must.OK(t, rbac.DefineRule(t.Context(), s.superuser(""), rbac.ColumnIsUser("own", "c_owner")))
		c := s.as(ada, "acme")
		c.submit("roles?kind=permission", "create", "name", "pens.borrow").shows("Permissions / pens.borrow")
		c.submit("roles", "create", "name", "analyst")
		c.submit("item?name=analyst", "include", "child", "reports.export")
		c.submit("item?name=editor", "include", "child", "analyst").shows("editor includes analyst, member")
		c.post("item?name=analyst", "include", "child", "editor").is(http.StatusConflict).shows("Cycle", `value="editor"`)
		expect(t, "bo inherits it", s.has(bo, "acme", "reports.export"))

		shown := c.get("item?name=analyst").shows("bo through editor").find(`name="was" value="(\w+)"`)[0]
		page := c.submit("item?name=analyst", "update", "was", shown, "name", "researcher", "label", "Looks things up").shows("Roles / researcher")
		c.post("item?name=researcher", "update", "was", shown, "name", "researcher", "label", "Late").is(http.StatusConflict).shows(`value="Late"`)
		shown = page.find(`name="was" value="(\w+)"`)[0]
		c.post("item?name=researcher", "update", "was", shown, "name", "editor", "label", "Half").is(http.StatusConflict)
		c.get("roles?q=looks").shows("researcher").hides("Half")

		for _, step := range []struct {
			do   string
			held bool
		}{{"disable", false}, {"enable", true}, {"delete", false}, {"restore", true}} {
			c.submit("item?name=researcher", step.do)
			expect(t, "after "+step.do, s.has(bo, "acme", "reports.export") == step.held)
		}
		c.submit("item?name=researcher", "update", "was", shown, "name", "researcher", "rule", "own").shows("if own")
		c.get("user?id=" + bo).shows("reports.export where a rule passes")
		c.submit("item?name=editor", "exclude", "child", "researcher")
		c.submit("item?name=researcher", "purge").hides("researcher")
		c.get("log?operation=item.update").shows("label Looks things up", "rule own")
	})
}

func TestUsersAndGroups(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c, page := s.as(ada, "acme"), "user?id="+newt
		tomorrow := time.Now().UTC().Add(24 * time.Hour)
		until := tomorrow.Format("2006-01-02T15:04")
		c.post("users", "add", "user", "nobody", "item", "editor").is(http.StatusNotFound).shows(`value="nobody"`)
		c.post("users", "add", "user", "newt", "item", "editor", "until", "2001-01-01T00:00").is(http.StatusBadRequest)
		c.submit("users", "add", "user", "newt", "item", "editor", "until", until).shows("Users / newt", tomorrow.Format("until 2006-01-02 15:04"))
		expect(t, "newt is an editor in acme only", s.has(newt, "acme", "editor") && !s.has(newt, "globex", "member"))

		c.submit(page, "ban", "reason", "Shouting").shows("Shouting", "reports.view suspended")
		c.get("users").shows("newt banned")
		expect(t, "the ban counts", !s.has(newt, "acme", "reports.view"))
		c.submit(page, "unban").hides("Shouting")

		c.submit("groups", "create", "name", "night shift")
		id := s.group("acme", "night shift")
		group := "group?id=" + id
		c.submit(group, "assign", "item", "reports.export")
		c.submit(group, "add", "user", "cy").shows("user?id=" + cy)
		c.submit(page, "join", "group", id).shows("reports.export permission the group night shift")
		c.submit(page, "leave", "group", id)
		c.submit(group, "rename", "name", "day shift").shows("Groups / day shift")
		expect(t, "the group's members hold its permission", s.has(cy, "acme", "reports.export") && !s.has(newt, "acme", "reports.export"))
		c.submit(group, "revoke", "item", "reports.export")
		c.submit(group, "remove", "member", cy).shows("No members")
		c.submit(group, "delete").hides("day shift")

		c.submit(page, "assign", "item", "owner").shows("comments create, read, write")
		c.submit(page, "revoke", "item", "owner")
		c.submit(page, "revoke", "item", "editor").hides("newt")
	})
}

func TestChangingARow(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c, page := s.as(ada, "acme"), "row?table=articles&id=1"
		reads := func(id string) bool { return s.can(id, "acme", "read", "articles", "1") }
		c.get(page+"&as=cy").shows("cy may not read this row", "May read: ada")

		c.submit(page, "grant", "kind", "user", "to", "cy", "action", "read").shows("May read: ada cy", `value="`+cy+`"`)
		c.get(page + "&as=cy").shows("cy may read this row")
		c.submit(page, "revoke", "kind", "user", "to", cy, "action", "read", "effect", "allow").shows("not shared")

		c.submit(page, "chmod", "was", "rwd------", "bit", "256", "bit", "4").shows("r-----r-- 0o404")
		c.post(page, "chmod", "was", "rwd------", "bit", "256").is(http.StatusConflict).shows("r-----r--")
		c.post(page, "chmod", "was", "r-----r--", "bit", "512").is(http.StatusBadRequest)
		expect(t, "others read it", reads(bo))
		c.submit(page, "grant", "kind", "group", "to", "user", "action", "read", "effect", "deny")
		expect(t, "the deny counts", !reads(bo))
		s.as(root, "acme").submit(page, "revoke", "kind", "group", "to", "4", "action", "read", "effect", "deny")
		c.submit(page, "chmod", "was", "r-----r--", "bit", "256")

		team := s.group("acme", "acme-team")
		c.submit(page, "chgrp", "group", team)
		c.submit(page, "transition", "action", "publish").shows("Status active")
		s.db.Run(t, "UPDATE articles SET c_status = 4 + 128 WHERE c_org = 'acme' AND c_uid = 1")
		s.as(root, "acme").submit(page, "status", "status", "pending", "status", "deleted")
		c.submit(page, "chown", "owner", "cy").shows("Tables / articles").hides("Budget notes")

		got := s.db.Strings(t, "SELECT c_owner, c_group, c_unixperms, c_status FROM articles WHERE c_uid = 1 ORDER BY c_org")
		if want := []string{cy + "|" + team + "|256|161", "6|2|511|2"}; !slices.Equal(got, want) {
			t.Errorf("the rows with this key are %v, want %v", got, want)
		}
		c.get("log?table=articles&target=1").shows("owner 2 → "+cy, "rwd------ → r-----r--")
	})
}

func TestGrantsOnATable(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c, page := s.as(root, "acme"), "table?name=articles"
		c.submit(page, "grant", "kind", "role", "to", "editor", "action", "read").shows("holders of editor read every row")
		c.submit(page, "grant", "kind", "other", "action", "create").shows("everybody signed in create the table")
		expect(t, "editors read every row", s.can(cy, "acme", "read", "articles", "3"))
		c.post(page, "grant", "kind", "group", "to", "nobody", "action", "read").is(http.StatusNotFound).shows("<details open>")
		c.post(page, "grant", "kind", "other", "to", "bo", "action", "read").is(http.StatusBadRequest)
		c.post(page, "grant", "kind", "other", "action", "read", "effect", "Deny").is(http.StatusBadRequest)
		c.submit(page, "revoke", "kind", "role", "to", "editor", "action", "read")
		c.submit(page, "revoke", "kind", "other", "action", "create")
		expect(t, "they no longer do", !s.can(cy, "acme", "read", "articles", "3"))
	})
}
