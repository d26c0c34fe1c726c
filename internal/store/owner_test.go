package store_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
)

// mayNameTables lists the folders whose SQL may use rowperm's tables, and those that are not part of the product.
var mayNameTables = []string{"internal/store", "internal/sql/render", "internal/sql/dialect", "internal/ddl", "internal/dev", "bench"}

func TestOnlyTheStoreHasSQLOnRowpermTables(t *testing.T) {
	root := os.DirFS("../..")
	tables := tableNames(t, root)
	inStore := 0
	must.OK(t, fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		found := mentions(t, root, name, tables)
		if strings.HasPrefix(name, "internal/store/") {
			inStore += len(found)
		}
		if len(found) > 0 && !slices.ContainsFunc(mayNameTables, func(folder string) bool { return strings.HasPrefix(name, folder+"/") }) {
			t.Errorf("%s names %v: add a method to internal/store, and call that", name, found)
		}
		return nil
	}))
	if inStore == 0 {
		t.Error("the search found nothing even in the store")
	}
}

// tableNames matches the tables that the migrations create.
func tableNames(t *testing.T, root fs.FS) *regexp.Regexp {
	names, created := []string{"rowperm_migrations"}, regexp.MustCompile(`CREATE TABLE (?:IF NOT EXISTS )?(rowperm_\w+)`)
	for _, file := range must.Value(fs.Glob(root, "schema/migrations/*/*.sql")) {
		for _, match := range created.FindAllSubmatch(must.Value(fs.ReadFile(root, file)), -1) {
			names = append(names, string(match[1]))
		}
	}
	if !slices.Contains(names, "rowperm_items") {
		t.Fatalf("the migrations create only %v", names)
	}
	return regexp.MustCompile(`\b(` + strings.Join(names, "|") + `)\b`)
}

// mentions lists the tables that a file's strings name, except in the message of an error.
func mentions(t *testing.T, root fs.FS, name string, tables *regexp.Regexp) (found []string) {
	file, err := parser.ParseFile(token.NewFileSet(), name, must.Value(fs.ReadFile(root, name)), parser.SkipObjectResolution)
	must.OK(t, err)
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BasicLit:
			found = append(found, tables.FindAllString(node.Value, -1)...)
		case *ast.CallExpr:
			if function, ok := node.Fun.(*ast.SelectorExpr); ok {
				receiver, _ := function.X.(*ast.Ident)
				return receiver == nil || receiver.Name != "fault"
			}
		}
		return true
	})
	return found
}
