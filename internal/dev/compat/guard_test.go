package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/dev/must"
)

const released = `package p
const Limit = 10
var ErrGone error
type Mode uint16
type Params = map[string]int
type Store interface{ Get(key string) int }
type Row struct {
	inner
	ID int "json:\"id\""
	secret int
}
type inner struct{ Promoted bool }
func (inner) Inherited() {}
func (r Row) Text() string { return "" }
type Page[T any] struct{ Rows []T }
func Each[T any](ids []T, visit func(id T), options ...int) {}
`

func describeSource(t *testing.T, source string) []string {
	t.Helper()
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "p.go", source, 0)
	must.OK(t, err)
	pkg, err := new(types.Config).Check("p", positions, []*ast.File{file}, nil)
	must.OK(t, err)
	return describePackage(pkg)
}

func TestGuardJudgesChangesToGo(t *testing.T) {
	const breaks, adds, same = "gone or changed", "to keep it for good", ""
	for _, c := range []struct{ old, new, verdict string }{
		{"Limit = 10", "Limit = 11", breaks},
		{"Limit = 10", "Limit int = 10", breaks},
		{"ErrGone", "errGone", breaks},
		{"uint16", "uint32", breaks},
		{"Params =", "Params", breaks},
		{"Get(key string) int", "Get(key string) int; Put()", breaks},
		{"Get(key string) int", "Get(key string) int; sealed()", breaks},
		{`\"id\"`, `\"key\"`, breaks},
		{"ID int", "ID int64", breaks},
		{"secret int", "secret []int", breaks},
		{"Promoted", "promoted", breaks},
		{"Inherited()", "Inherited(int)", breaks},
		{"(r Row)", "(r *Row)", breaks},
		{"Page[T any]", "Page[T comparable]", breaks},
		{"Each[T any]", "Each[T comparable]", breaks},
		{"options ...int", "options []int", breaks},
		{"secret int", "Secret int", adds},
		{"type Mode uint16", "type Mode uint16; func (Mode) Edit() {}", adds},
		{"secret int", "hidden string", same},
		{"visit func(id T)", "do func(key T)", same},
		{"Get(key string)", "Get(name string)", same},
	} {
		baseline := filepath.Join(t.TempDir(), "api.txt")
		must.OK(t, compare(baseline, describeSource(t, released), true))
		err := compare(baseline, describeSource(t, strings.Replace(released, c.old, c.new, 1)), false)
		if (err == nil) != (c.verdict == same) || err != nil && !strings.Contains(err.Error(), c.verdict) {
			t.Errorf("%s became %s: got %v, want %q", c.old, c.new, err, c.verdict)
		}
	}
}

func TestGuardJudgesChangesToCommands(t *testing.T) {
	describe := func(usage, flag string, limit int) []string {
		command := &cobra.Command{Use: usage}
		command.Flags().Int(flag, limit, "")
		return describeCommand(command)
	}
	before := describe("ls USER [TABLE]", "limit", 50)
	if gone := without(before, describe("ls USER [TABLE] [ID]", "limit", 50)); len(gone) > 0 {
		t.Errorf("an optional argument broke %q", gone)
	}
	for _, after := range [][]string{
		describe("ls USER TABLE", "limit", 50), describe("ls USER", "limit", 50), describe("ls TABLE [USER]", "limit", 50),
		describe("ls USER [TABLE]", "max", 50), describe("ls USER [TABLE]", "limit", 10),
	} {
		if len(without(before, after)) == 0 {
			t.Errorf("%q passed", after)
		}
	}
}

func TestUpdateOnlyAdds(t *testing.T) {
	baseline := filepath.Join(t.TempDir(), "api.txt")
	if compare(baseline, []string{"b"}, false) == nil {
		t.Error("a missing baseline passed")
	}
	must.OK(t, compare(baseline, []string{"b"}, true))
	must.OK(t, compare(baseline, []string{"b", "a"}, true))
	if compare(baseline, []string{"a", "c"}, true) == nil {
		t.Error("an update dropped a line")
	}
	if lines, err := readLines(baseline); !slices.Equal(lines, []string{"a", "b"}) {
		t.Errorf("got %q, %v", lines, err)
	}
}
