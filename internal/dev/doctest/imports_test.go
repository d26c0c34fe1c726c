package doctest

import (
	"fmt"
	"go/parser"
	"go/token"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
)

// importPaths maps the names that a block may use without an import.
type importPaths map[string]string

// outside lists packages of other modules, and chooses between standard packages that share a name.
var outside = importPaths{
	"sq":       "github.com/Masterminds/squirrel",
	"pgx":      "github.com/jackc/pgx/v5",
	"pgconn":   "github.com/jackc/pgx/v5/pgconn",
	"pgxpool":  "github.com/jackc/pgx/v5/pgxpool",
	"chi":      "github.com/go-chi/chi/v5",
	"redis":    "github.com/redis/go-redis/v9",
	"uuid":     "github.com/google/uuid",
	"rand":     "crypto/rand",
	"template": "html/template",
}

// known is kept between tests, since listing the standard library is slow.
var known importPaths

func knownImports(t *testing.T) importPaths {
	t.Helper()
	if known != nil {
		return known
	}
	listed, err := goCommand(t, "list", "-find", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "std", "./...")
	must.OK(t, err)
	known = importPaths{}
	for importPath := range strings.FieldsSeq(listed) {
		if !isInternal(importPath) && !strings.HasPrefix(importPath, "vendor/") {
			known[path.Base(importPath)] = importPath
		}
	}
	maps.Copy(known, outside)
	return known
}

func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

// snippet is a block as a Go file.
type snippet struct {
	source string
	// whole is set if the block has its own package clause, and program if that is main.
	whole, program bool
}

func (known importPaths) complete(b block) (snippet, error) {
	// The compiler then reports the page's own lines.
	s := snippet{source: fmt.Sprintf("//line /%s:1\n%s", b, b.text), whole: true}
	header := ""
	if _, err := parser.ParseFile(token.NewFileSet(), "", b.text, parser.PackageClauseOnly); err != nil {
		s.whole, header = false, "package snippet\n"
	}
	file, err := parser.ParseFile(token.NewFileSet(), "", header+s.source, 0)
	if err != nil {
		return s, fmt.Errorf("%s is neither a file nor top-level declarations: %w", b, err)
	}
	s.program = file.Name.Name == "main"

	imported := map[string]bool{}
	for _, spec := range file.Imports {
		importPath := strings.Trim(spec.Path.Value, `"`)
		if isInternal(importPath) {
			return s, fmt.Errorf("%s imports %s, which a reader cannot", b, importPath)
		}
		imported[importPath] = true
	}
	if s.whole {
		return s, nil
	}
	for _, name := range file.Unresolved { //nolint:staticcheck // Syntax alone is enough to find the names of packages.
		if importPath, found := known[name.Name]; found && !imported[importPath] && strings.Contains(b.text, name.Name+".") {
			imported[importPath] = true
			header += fmt.Sprintf("import %s %q\n", name.Name, importPath)
		}
	}
	s.source = header + s.source
	return s, nil
}
