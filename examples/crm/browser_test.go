package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rowperm/rowperm/internal/dev/browser"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// tab is a browser on a site.
type tab struct {
	*browser.Page
	site *site
	url  string
}

func openTab(t *testing.T) tab {
	db := testdb.SQLite(t)
	s := startSite(t, db, sqliteFile(t, db))
	server := httptest.NewServer(s.handler)
	t.Cleanup(server.Close)
	return tab{browser.Open(t), s, server.URL}
}

func (b tab) signIn(login string) {
	b.Visit(b.url + "/sign-in")
	b.Follow(`button[name=person][value="` + b.site.idOf(login) + `"]`)
}

func (b tab) opens(path string, want int) {
	b.site.Helper()
	if got := b.Visit(b.url + path); got != want {
		b.site.Fatalf("%s: got %d, want %d", path, got, want)
	}
}

func (b tab) reads(selector, want string) {
	b.site.Helper()
	if got := b.Text(selector); !strings.Contains(got, want) {
		b.site.Errorf("%s reads %q, want %q", selector, got, want)
	}
}

func TestInABrowser(t *testing.T) {
	b := openTab(t)

	// Contact 14 is another team's, and 21 another organisation's.
	b.signIn("ana")
	b.opens("/contacts", http.StatusOK)
	b.reads("#total", "13")
	b.opens("/contacts/14", http.StatusNotFound)
	b.reads("h1", "Not found")

	// A manager ticks a cell, and her reps see the whole organisation.
	const cell = `td[data-role="rep"][data-row="contacts:read"]`
	b.signIn("mara")
	b.Follow(`nav a[href="/admin/"]`)
	b.Type("#search", "contacts")
	b.Click(cell + "[data-state=none]")
	b.Wait(cell + ":not([aria-busy])[data-state=direct]")
	b.signIn("ana")
	b.opens("/contacts", http.StatusOK)
	b.reads("#total", "20")
	b.opens("/contacts/14", http.StatusOK)
	b.opens("/contacts/21", http.StatusNotFound)

	// A lead is typed in and sent with Enter, and goes all the way.
	b.opens("/contacts/new", http.StatusOK)
	b.Type("#name", "Aaron Bell")
	b.Press(kb.Tab + "Bell Joinery" + kb.Enter)
	b.Wait("#details")
	b.reads(".heading", "Bell Joinery")
	b.Type("#title", "Ring back")
	b.Follow(".new-task button")
	b.Follow("#tasks .tick")
	b.reads("#tasks .done", "Ring back")
	b.Follow("#moves .primary")
	b.opens("/contacts?q=aaron", http.StatusOK)
	b.Follow(`[formaction$="/win"]`)
	b.reads("[role=status]", "won")
	b.reads("tbody .stage", "Won")

	const overflows = "[...document.querySelectorAll('html, .card')].some(e => e.scrollWidth > e.clientWidth)"
	for _, path := range []string{"/", "/contacts", "/contacts/1"} {
		b.opens(path, http.StatusOK)
		for _, width := range []int{360, 840} {
			b.Resize(width, 700)
			if browser.Eval[bool](b.Page, overflows) {
				t.Errorf("%s does not fit in %d pixels", path, width)
			}
		}
	}

	b.Follow(".account button")
	b.opens("/contacts", http.StatusOK)
	b.reads("h1", "Demo sign-in")
}
