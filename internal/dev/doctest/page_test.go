package doctest

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
)

const repository = "../../.."

type page struct {
	name string
	// prose has the page's lines, with those of its blocks left empty.
	prose  []string
	blocks []block
}

// block is a fenced block. Its line is that of its first content.
type block struct {
	page     string
	line     int
	language string
	text     string
}

func (b block) String() string { return fmt.Sprintf("%s:%d", b.page, b.line) }

// readPages visits every folder, which also tells go test that any changed file outdates its cached result.
func readPages(t *testing.T, files fs.FS) (pages []page) {
	t.Helper()
	must.OK(t, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (entry.Name()[0] == '.' || entry.Name() == "testdata" || name == "dist"):
			return fs.SkipDir
		case path.Ext(name) != ".md":
			return nil
		}
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		parsed, err := parsePage(name, string(text))
		pages = append(pages, parsed)
		return err
	}))
	if len(pages) == 0 {
		t.Fatal("there are no pages")
	}
	return pages
}

func manual(t *testing.T) []page {
	t.Helper()
	return readPages(t, os.DirFS(repository))
}

var fence = regexp.MustCompile("^( *)(```+|~~~+) *([^\\s`]*)[^`]*$")

func parsePage(name, text string) (page, error) {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	p := page{name: name, prose: make([]string, len(lines))}
	for i := 0; i < len(lines); i++ {
		opening := fence.FindStringSubmatch(lines[i])
		if opening == nil {
			p.prose[i] = lines[i]
			continue
		}
		indent, marks := opening[1], opening[2]
		b := block{page: name, line: i + 2, language: opening[3]}
		for i++; i < len(lines) && strings.TrimSpace(lines[i]) != marks; i++ {
			b.text += strings.TrimPrefix(lines[i], indent) + "\n"
		}
		if i == len(lines) {
			return p, fmt.Errorf("%s: the block is never closed", b)
		}
		p.blocks = append(p.blocks, b)
	}
	return p, nil
}
