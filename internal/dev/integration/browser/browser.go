// Package browser drives headless Chromium for tests.
//
// Selectors are CSS. Every method waits for what it needs and fails the test if
// that does not happen. A script error or a breach of the page's content security
// policy fails the test too.
package browser

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

const (
	startTimeout = time.Minute
	stepTimeout  = 20 * time.Second
)

// Page is the one tab of a browser with an empty profile.
type Page struct {
	t   testing.TB
	ctx context.Context
}

// Open starts Chromium until the test ends. If there is none on the PATH it skips
// the test, or fails it under CI=true. Starting takes about a second, so share a page between steps.
func Open(t testing.TB) *Page {
	t.Helper()
	testdb.Long(t)
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(find(t)),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		// Tests serve their own pages, so the browser has no business anywhere else.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	)
	if os.Geteuid() == 0 {
		// Chromium refuses to start as root with its sandbox on.
		options = append(options, chromedp.NoSandbox)
	}
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		stop()
		release()
	})

	// The browser lives as long as the context of the first call, so that one cannot have a deadline.
	giveUp := time.AfterFunc(startTimeout, stop)
	defer giveUp.Stop()
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	page := &Page{t, ctx}
	page.watchConsole()
	page.Resize(1280, 800)
	return page
}

func find(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("Chromium is not on the PATH")
	}
	t.Skip("Chromium is not on the PATH")
	return ""
}

func (p *Page) watchConsole() {
	ctx, stop := context.WithCancel(p.ctx)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err != nil {
				return
			}
			// A failed request is no fault in itself: tests ask for 403 and 404 on purpose.
			if message.IsException() || message.Type == "error" && message.Source != "network" {
				p.t.Errorf("the browser reports: %s", message)
			}
		}
	}()
	p.t.Cleanup(func() {
		stop()
		<-done
	})
}

// step runs one call of chromedp under a deadline.
func step[T any](p *Page, what string, call func(ctx context.Context) (T, error)) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, stepTimeout)
	defer cancel()
	result, err := call(ctx)
	if err != nil {
		p.t.Fatalf("%s: %v", what, err)
	}
	return result
}

func run[T any](p *Page, what string, action chromedp.Action[T]) T {
	p.t.Helper()
	return step(p, what, func(ctx context.Context) (T, error) { return chromedp.Run(ctx, action) })
}
