package compat

import (
	"go/importer"
	"go/token"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
)

func TestReleasedGoAPI(t *testing.T) {
	public := publicPackages(t)
	exports := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...) {
		path, file, _ := strings.Cut(line, " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })

	var lines []string
	for _, path := range public {
		pkg, err := compiled.Import(path)
		must.OK(t, err)
		lines = append(lines, describePackage(pkg)...)
	}
	for _, line := range lines {
		if strings.Contains(line, "internal/") {
			t.Fatalf("the API names an internal type, whose changes nothing would notice: %s", line)
		}
	}
	Hold(t, "testdata/api.txt", lines)
}

func publicPackages(t *testing.T) []string {
	t.Helper()
	// go test does not see what go list reads. Listing the folders here outdates its cached result when any file changes.
	must.OK(t, fs.WalkDir(os.DirFS(repository), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		return err
	}))
	packages := goList(t, "-find", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	return slices.DeleteFunc(packages, func(path string) bool {
		return strings.Contains(path+"/", "/internal/") || strings.HasPrefix(path, module+"/examples/") || strings.HasPrefix(path, module+"/bench")
	})
}

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", append([]string{"list", "-buildvcs=false"}, args...)...)
	command.Dir, command.Stderr = repository, t.Output()
	listed, err := command.Output()
	must.OK(t, err)
	return strings.Split(strings.TrimSpace(string(listed)), "\n")
}
