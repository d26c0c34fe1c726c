package doctest

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	inlineCode = regexp.MustCompile("`[^`]*`")
	link       = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)|^\[[^\]^]+\]: +(\S+)|(?:src|href)="([^"]+)"`)
	heading    = regexp.MustCompile(`^#{1,6} +(.*\S)`)
	// GitHub drops these from a heading to make its anchor.
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

func TestLinksResolve(t *testing.T) {
	for _, problem := range brokenLinks(os.DirFS(repository), manual(t)) {
		t.Error(problem)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	files := fstest.MapFS{
		"README.md": {Data: []byte("[a](docs/a.md#cans-rules-1) [b](docs) [c](https://example.com/x) `f[T](x)`\n[d](docs/b.md) [e](docs/a.md#comment)")},
		"docs/a.md": {Data: []byte("# `Can`'s rules\n## Can's rules\n[up](../README.md) [here](#cans-rules)\n```sh\n# comment\n[x](y)\n```")},
	}
	want := []string{"README.md:2: docs/b.md leads to no file", "README.md:2: docs/a.md#comment leads to no heading"}
	if got := brokenLinks(files, readPages(t, files)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func brokenLinks(files fs.FS, pages []page) (problems []string) {
	anchors := map[string][]string{}
	for _, p := range pages {
		anchors[p.name] = p.anchors()
	}
	for _, p := range pages {
		for i, line := range p.prose {
			for _, match := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(line, ""), -1) {
				address := strings.Join(match[1:], "")
				if problem := follow(files, anchors, p.name, address); problem != "" {
					problems = append(problems, fmt.Sprintf("%s:%d: %s %s", p.name, i+1, address, problem))
				}
			}
		}
	}
	return problems
}

func follow(files fs.FS, anchors map[string][]string, from, address string) (problem string) {
	parsed, err := url.Parse(address)
	if err != nil {
		return "is malformed"
	}
	if parsed.IsAbs() {
		return ""
	}
	target := from
	if parsed.Path != "" {
		target = path.Join(path.Dir(from), parsed.Path)
	}
	if _, err := fs.Stat(files, target); err != nil {
		return "leads to no file"
	}
	if known, isPage := anchors[target]; isPage && parsed.Fragment != "" && !slices.Contains(known, parsed.Fragment) {
		return "leads to no heading"
	}
	return ""
}

func (p page) anchors() (anchors []string) {
	seen := map[string]int{}
	for _, line := range p.prose {
		match := heading.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor = fmt.Sprintf("%s-%d", anchor, seen[anchor]-1)
		}
		anchors = append(anchors, anchor)
	}
	return anchors
}
