package integration

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/integration/browser"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func cell(role, row string) string { return fmt.Sprintf("td[data-role=%q][data-row=%q]", role, row) }

func settled(role, row, state string) string {
	return cell(role, row) + fmt.Sprintf("[data-state=%q]:not([aria-busy])", state)
}

func mentions(t *testing.T, page *browser.Page, selector, want string) {
	t.Helper()
	if got := page.Text(selector); !strings.Contains(got, want) {
		t.Errorf("%s says %q, want %q in it", selector, got, want)
	}
}

// TestAdminInBrowser is a single test, since a browser is slow to start.
func TestAdminInBrowser(t *testing.T) {
	t.Parallel()
	s, inAcme := newSite(t), perms.InOrg("acme")
	pages := s.as(adminsite.Ada, inAcme)
	bo := func() *perms.User { return must.Value(s.engine.User(t.Context(), adminsite.Bo, inAcme)) }
	var signedOut atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if signedOut.Load() {
			http.Redirect(w, r, "/login", http.StatusSeeOther)
			return
		}
		pages.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	page, ctx, acme := browser.Open(t), t.Context(), s.superuser(inAcme)
	const hostile = `<script>alert(1)</script>`
	must.OK(t, errors.Join(
		rbac.Create(ctx, acme, rbac.Role(hostile), rbac.Role("__proto__")),
		rbac.Include(ctx, acme, hostile, "editor"),
		perms.Grant(ctx, acme, perms.Privilege{To: perms.ToRole("editor"), Action: "delete", On: perms.EveryRow("articles"), Deny: true}),
	))
	page.Visit(server.URL + "/admin")
	page.Wait(settled(hostile, "articles:delete", "denied"))
	mentions(t, page, "#matrix thead", hostile)

	// A click saves, and reaches the roles that inherit.
	page.Press("/" + kb.Backspace + "reports") // Unlike a keyboard, chromedp types the shortcut too.
	page.Wait(settled(hostile, "reports.view", "inherited") + `[title="inherited from editor › member"]`)
	page.Click(cell("editor", "reports.export"))
	page.Wait(settled("editor", "reports.export", "direct"))
	page.Wait(settled(hostile, "reports.export", "inherited"))
	expect(t, "the click was saved", must.Value(bo().Has("reports.export", nil)))

	// So does the keyboard.
	page.Press(kb.ArrowDown + kb.ArrowLeft + " ")
	page.Wait(settled("__proto__", "reports.view", "direct") + "#active-cell")
	page.Press(kb.End)
	mentions(t, page, "#status", "owner: reports.view is inherited from member. All organisations share owner")

	// A save that fails is undone.
	signedOut.Store(true)
	page.Click(cell("editor", "reports.export"))
	page.Wait("#failure:not([hidden])")
	page.Wait(settled("editor", "reports.export", "direct"))
	mentions(t, page, "#failure", "Not saved: reports.export for editor")
	signedOut.Store(false)

	// One that conflicts gives way to the other change.
	page.Visit(server.URL + "/admin/matrix")
	page.Type("#search", "reports")
	page.Wait(settled("editor", "reports.export", "direct"))
	must.OK(t, rbac.Exclude(ctx, acme, "editor", "reports.export"))
	page.Click(cell("editor", "reports.export"))
	page.Wait(settled(hostile, "reports.export", "none"))
	mentions(t, page, "#failure", "somebody else changed this cell")
	page.Type("#search", "zzz")
	mentions(t, page, "#empty", "No permission or action matches")

	// The keyboard reaches cells that have not been drawn.
	for i := range 60 {
		must.OK(t, rbac.Create(ctx, acme, rbac.Role(fmt.Sprintf("team-%02d", i))))
	}
	page.Visit(server.URL + "/admin/matrix")
	page.Click(cell("editor", "articles:publish"))
	page.Wait(settled("editor", "articles:publish", "direct"))
	page.Press(strings.Repeat(kb.PageDown, 3) + kb.End)
	page.Wait(cell("team-59", rbac.Admin) + "#active-cell")
	page.Click(cell("team-58", "reports.view"))
	page.Wait(settled("team-58", "reports.view", "direct"))

	// A form passes the check of origins.
	page.Visit(server.URL + "/admin/row?table=articles&id=1")
	page.Click(`[aria-label="Other may read"]`)
	mentions(t, page, "#mode output", "rwd---r-- 0o704")
	page.Follow(`button[value="chmod"]`)
	expect(t, "the mode was saved", must.Value(perms.Can(bo(), "read", "articles", 1)))

	page.Resize(360, 640)
	for _, name := range adminsite.Pages {
		if name == "matrix.json" {
			continue
		}
		page.Visit(server.URL + "/admin/" + name)
		expect(t, name+" fits a narrow screen", browser.Eval[bool](page, "document.documentElement.scrollWidth <= innerWidth"))
		expect(t, name+" labels its fields", browser.Eval[bool](page,
			`[...document.querySelectorAll("input:not([type=hidden]), select, textarea")].every(f => f.ariaLabel || f.labels[0]?.textContent.trim())`))
	}
}
