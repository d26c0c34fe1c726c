package browser

import (
	"context"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
)

// Visit loads a URL and returns the HTTP status.
func (p *Page) Visit(url string) int {
	p.t.Helper()
	return p.load("visiting "+url, chromedp.Navigate(url))
}

// Follow clicks a link or a submit button, waits for the next page, and returns its HTTP status.
func (p *Page) Follow(selector string) int {
	p.t.Helper()
	return p.load("following "+selector, chromedp.Click(chromedp.CSS(selector)))
}

func (p *Page) load(what string, action chromedp.Action[chromedp.Void]) int {
	p.t.Helper()
	response := step(p, what, func(ctx context.Context) (*network.Response, error) { return chromedp.RunResponse(ctx, action) })
	if response == nil {
		p.t.Fatalf("%s: the browser stayed on the same page", what)
		return 0
	}
	return int(response.Status)
}

// Click clicks something that does not leave the page.
func (p *Page) Click(selector string) {
	p.t.Helper()
	run(p, "clicking "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// Type types at the end of a field.
func (p *Page) Type(selector, text string) {
	p.t.Helper()
	run(p, "typing in "+selector, chromedp.SendKeys(chromedp.CSS(selector), text))
}

// Set replaces the value of a field, or chooses an option by its value.
func (p *Page) Set(selector, value string) {
	p.t.Helper()
	run(p, "setting "+selector, chromedp.SetValue(chromedp.CSS(selector), value))
}

// Press sends keys to whatever has the focus. Package chromedp/kb names the special ones.
func (p *Page) Press(keys string) {
	p.t.Helper()
	run(p, "pressing keys", chromedp.KeyEvent(keys))
}

// Wait waits until an element is in the page.
func (p *Page) Wait(selector string) {
	p.t.Helper()
	run(p, "waiting for "+selector, chromedp.WaitReady(chromedp.CSS(selector)))
}

// Until waits until a JavaScript expression is true.
func (p *Page) Until(expression string) {
	p.t.Helper()
	for deadline := time.Now().Add(stepTimeout); !Eval[bool](p, "Boolean("+expression+")"); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("still not true: %s", expression)
		}
	}
}

// Text returns the visible text of the first element that matches.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	return run(p, "reading "+selector, chromedp.Text(chromedp.CSS(selector)))
}

// Eval returns the value of a JavaScript expression. It waits for a promise.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	return run(p, "evaluating "+expression, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Resize sets the size of the window, in CSS pixels.
func (p *Page) Resize(width, height int) {
	p.t.Helper()
	run(p, "resizing", chromedp.EmulateViewport(int64(width), int64(height)))
}

// Scheme sets the preferred colour scheme: "light" or "dark".
func (p *Page) Scheme(name string) {
	p.t.Helper()
	params := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: name}}}
	step(p, "setting the scheme", func(ctx context.Context) (cdp.Empty, error) {
		return chromedp.Call(ctx, emulation.SetEmulatedMedia, params)
	})
}
