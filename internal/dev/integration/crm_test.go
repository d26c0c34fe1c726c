package integration

import (
	"bufio"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rowperm/rowperm/internal/dev/integration/browser"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// tab is a browser on the CRM.
type tab struct {
	*browser.Page
	t   *testing.T
	db  *testdb.DB
	url string
}

// openTab builds the CRM and starts it, as its README says to.
func openTab(t *testing.T) tab {
	page, folder := browser.Open(t), t.TempDir()
	program, database := filepath.Join(folder, "crm.exe"), filepath.Join(folder, "crm.db")
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./examples/crm")
	build.Dir, build.Stderr = "../../..", t.Output()
	must.OK(t, build.Run())

	crm := exec.CommandContext(t.Context(), program, "-db", database, "-port", "0")
	crm.Stderr = t.Output()
	output := must.Value(crm.StdoutPipe())
	must.OK(t, crm.Start())
	t.Cleanup(func() { _ = crm.Wait() }) // The end of the test's context kills it.
	var url string
	must.OK(t, must.Err(fmt.Fscanf(bufio.NewReader(output), "The CRM is at %s", &url)))
	return tab{page, t, testdb.Connect(t, "sqlite:"+database), strings.TrimSuffix(url, "/")}
}

func (b tab) signIn(login string) {
	b.Visit(b.url + "/sign-in")
	b.Follow(`button[name=person][value="` + b.db.Strings(b.t, "SELECT id FROM people WHERE login = ?", login)[0] + `"]`)
}

func (b tab) opens(path string, want int) {
	b.t.Helper()
	if got := b.Visit(b.url + path); got != want {
		b.t.Fatalf("%s: got %d, want %d", path, got, want)
	}
}

func (b tab) reads(selector, want string) {
	b.t.Helper()
	if got := b.Text(selector); !strings.Contains(got, want) {
		b.t.Errorf("%s reads %q, want %q", selector, got, want)
	}
}

func TestCRMInBrowser(t *testing.T) {
	t.Parallel()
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
