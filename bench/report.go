package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// table is a Markdown table.
type table struct{ strings.Builder }

func newTable(headings ...string) *table {
	t := &table{}
	t.row(headings...)
	t.WriteString(strings.Repeat("|---", len(headings)) + "|\n")
	return t
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// figure keeps three significant digits.
func figure(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func spell(d time.Duration) string {
	switch {
	case d == 0:
		return "–"
	case d < time.Microsecond:
		return figure(float64(d)) + " ns"
	case d < time.Millisecond:
		return figure(float64(d)/1e3) + " µs"
	case d < time.Second:
		return figure(float64(d)/1e6) + " ms"
	}
	return figure(d.Seconds()) + " s"
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

// multiple spells how many times as long one time is as another.
func multiple(a, b time.Duration) string { return fmt.Sprintf("%.1f×", ratio(a, b)) }

// beside spells a time, and what multiple or fraction of another it is.
func beside(ours, theirs time.Duration) string {
	const large = 3
	if faster := ratio(theirs, ours); faster >= large {
		return fmt.Sprintf("%s (1/%.0f)", spell(ours), faster)
	}
	return spell(ours) + " (" + multiple(ours, theirs) + ")"
}

// publish prints a section, and puts it between its markers in performance.md.
func (l *lab) publish(name, text string) error {
	fmt.Printf("\n## %s\n\n%s", name, text)
	if l.docs == "" {
		return nil
	}
	path := filepath.Join(l.docs, "performance.md")
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	start, end := "<!-- "+name+" -->\n", "<!-- /"+name+" -->"
	before, rest, started := strings.Cut(string(page), start)
	_, after, ended := strings.Cut(rest, end)
	if !started || !ended {
		return fmt.Errorf("%s has no markers for the section %s", path, name)
	}
	return os.WriteFile(path, []byte(before+start+"\n"+text+"\n"+end+after), 0o644)
}

func (l *lab) machine(ctx context.Context) string {
	processor := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
			processor = string(match[1])
		}
	}
	return fmt.Sprintf("Measured on %d cores (%s), with %s and PostgreSQL %s.\n", runtime.NumCPU(), processor, runtime.Version(), l.large.version(ctx))
}

func (db *database) version(ctx context.Context) string {
	version := "of an unknown version"
	_ = db.Pool.QueryRow(ctx, "SELECT split_part(current_setting('server_version'), ' ', 1)").Scan(&version)
	return version
}
