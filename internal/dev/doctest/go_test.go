package doctest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
)

func TestGoBlocksCompileAndRun(t *testing.T) {
	if err := checkGo(t, manual(t)); err != nil {
		t.Error(err)
	}
}

// quotedFrom names the tested file that has a page's code, if that needs libraries which this module lacks.
var quotedFrom = map[string]string{"docs/libraries.md": "internal/dev/ormtest/manual_test.go"}

func TestQuotedGoBlocksAreExact(t *testing.T) {
	for _, p := range manual(t) {
		for _, b := range p.blocks {
			file := quotedFrom[p.name]
			if file != "" && b.language == "go" && !bytes.Contains(must.Value(os.ReadFile(filepath.Join(repository, file))), []byte(b.text)) {
				t.Errorf("%s is not in %s", b, file)
			}
		}
	}
}

func TestBrokenGoBlocksAreFound(t *testing.T) {
	const program = "```go\npackage main\nimport \"os\"\nfunc main() { os.Stdout.WriteString(\"yes\") }\n```\n"
	for complaint, text := range map[string]string{
		"README.md:3:25: undefined: rowperm.Gone":    "```go\nvar mode rowperm.Mode\nvar _, _ = mode,rowperm.Gone\n```",
		"neither a file nor top-level declarations":  "```go\nmode := 1\n```",
		"which a reader cannot":                      "```go\nimport _ \"github.com/rowperm/rowperm/internal/engine/core\"\n```",
		"README.md:2 prints\nyes\nbut the page says": program + "```text\nno\n```",
	} {
		must.FailWith(t, checkGo(t, readPages(t, fstest.MapFS{"README.md": {Data: []byte(text)}})), complaint)
	}
}

func checkGo(t *testing.T, pages []page) error {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that compile programs")
	}
	known, snippets := knownImports(t), newOverlay(t)
	var problems []error
	var runs []func() error
	for pageNumber, p := range pages {
		for i, b := range p.blocks {
			if b.language != "go" || quotedFrom[p.name] != "" {
				continue
			}
			s, err := known.complete(b)
			if err != nil {
				problems = append(problems, err)
				continue
			}
			folder := fmt.Sprintf("./internal/dev/doctest/page%d", pageNumber)
			if s.whole {
				folder += fmt.Sprintf("line%d", b.line)
			}
			snippets.add(folder, s.source)
			if s.program && p.name == "README.md" {
				runs = append(runs, func() error { return snippets.run(folder, b, p.blocks[i+1:]) })
			}
		}
	}
	if err := snippets.compile(); err != nil {
		return errors.Join(append(problems, err)...)
	}
	for _, run := range runs {
		problems = append(problems, run())
	}
	return errors.Join(problems...)
}

// overlay shows the go command packages in the module that are not on the disk there.
type overlay struct {
	t        *testing.T
	folder   string
	packages map[string]bool
	Replace  map[string]string
}

func newOverlay(t *testing.T) *overlay {
	return &overlay{t, t.TempDir(), map[string]bool{}, map[string]string{}}
}

func (o *overlay) add(folder, source string) {
	name := fmt.Sprintf("block%d.go", len(o.Replace))
	must.OK(o.t, os.WriteFile(filepath.Join(o.folder, name), []byte(source), 0o644))
	o.Replace[folder+"/"+name] = filepath.Join(o.folder, name)
	o.packages[folder] = true
}

func (o *overlay) goCommand(verb string, args ...string) error {
	description, err := json.Marshal(o)
	must.OK(o.t, err)
	name := filepath.Join(o.folder, "overlay.json")
	must.OK(o.t, os.WriteFile(name, description, 0o644))
	_, err = goCommand(o.t, append([]string{verb, "-buildvcs=false", "-overlay", name}, args...)...)
	return err
}

// compile asks for export data, which compiles every package and links none.
func (o *overlay) compile() error {
	if len(o.packages) == 0 {
		return nil
	}
	return o.goCommand("list", append([]string{"-export"}, slices.Sorted(maps.Keys(o.packages))...)...)
}

func (o *overlay) run(folder string, b block, following []block) error {
	program := filepath.Join(o.folder, "program.exe")
	if err := o.goCommand("build", "-ldflags=-s -w", "-o", program, folder); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(o.t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, program)
	// With no environment, it cannot find a database of the developer's.
	command.Dir, command.Env = o.t.TempDir(), []string{}
	printed, err := output(command)
	if err != nil {
		return fmt.Errorf("running %s: %w", b, err)
	}
	if len(following) > 0 && following[0].language == "text" && strings.TrimSpace(following[0].text) != printed {
		return fmt.Errorf("%s prints\n%s\nbut the page says\n%s", b, printed, following[0].text)
	}
	return nil
}

func goCommand(t *testing.T, args ...string) (string, error) {
	command := exec.CommandContext(t.Context(), "go", args...)
	command.Dir = repository
	return output(command)
}

func output(command *exec.Cmd) (string, error) {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%w\n%s", err, &complaints)
	}
	return strings.TrimSpace(string(printed)), nil
}
