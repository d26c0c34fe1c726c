package rewrite

import (
	flags "flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
	"github.com/rowperm/rowperm/sqldb"
)

var update = flags.Bool("update", false, "rewrite the golden files")

// TestGoldenWrites guards each statement of testdata/writes_*.sql, and compares the result with the
// indented line below it. Words in a comment after the statement choose the options and the user.
func TestGoldenWrites(t *testing.T) {
	for name := range syntaxes {
		t.Run(string(name), func(t *testing.T) {
			path := "testdata/writes_" + string(name) + ".sql"
			want := string(must.Value(os.ReadFile(path)))
			var got strings.Builder
			for line := range strings.Lines(want) {
				if !strings.HasPrefix(line, "\t") {
					got.WriteString(line)
				}
				if text, words, _ := strings.Cut(strings.TrimSpace(line), "--"); text != "" && line[0] != '\t' {
					got.WriteString("\t" + guardedText(name, strings.TrimSpace(text), strings.Fields(words)) + "\n")
				}
			}
			if *update {
				must.OK(t, os.WriteFile(path, []byte(got.String()), 0o600))
			} else if got.String() != want {
				t.Errorf("%s is out of date; review this, and run the test with -update:\n%s", path, got.String())
			}
		})
	}
}

func guardedText(name sqldb.Dialect, text string, words []string) string {
	d, user := must.Value(dialect.For(name)), goldenUser(words)
	stmt := must.Value(sqlscan.Scan(sqlscan.Input{Syntax: syntaxes[name], Text: text}))
	options := Options{Checked: !user.is("bare"), Strict: user.is("strict")}
	p, err := newPlan(stmt, d, goldenTable, nil, options)
	if err != nil {
		return "-- " + err.Error()
	}
	r, err := p.start(user, user, nil)
	if err != nil {
		return "-- " + err.Error()
	}
	template := must.Value(p.template(p.newWriter(), r))
	// The expression that raises a failure is the same each time, apart from its label.
	before, after, _ := strings.Cut(d.Fail, "%s")
	sql := strings.NewReplacer(before+"'"+labelStart, "FAIL('"+labelStart, "/'"+after, "/')").Replace(template.SQL)
	if args := template.Bind(r.args, 0, r.decisions...); len(args) > 0 {
		return fmt.Sprintf("%s -- %v", sql, args)
	}
	return strings.TrimSpace(sql)
}

func goldenTable(_, name string) (*catalog.Table, bool) {
	table := &catalog.Table{Name: name, Relation: name, SQL: name, Public: name == "colours"}
	if table.Public {
		return table, true
	}
	table.Key, table.Owner = catalog.Column{Name: "id", Kind: catalog.Int}, catalog.Column{Name: "owner", Kind: catalog.Int}
	table.Group, table.Mode, table.Status, table.StrictKey = "grp", "mode", "status", true
	table.Defaults, table.Fields = catalog.Defaults{Group: 1, Mode: 0o700}, map[string]catalog.Field{"gone": {Write: catalog.Delete}}
	switch name {
	case "deals":
		table.Org = catalog.Column{Name: "org", Kind: catalog.Text}
	case "people":
		table.Users = &catalog.Users{Key: table.Key}
	}
	return table, true
}

// goldenUser is user 7 of the organisation acme, who is in group 4. Their conditions read as may_write(docs.id).
type goldenUser []string

func (u goldenUser) is(word string) bool { return slices.Contains(u, word) }

func (u goldenUser) ID() string {
	if u.IsGuest() {
		return ""
	}
	return "7"
}

func (goldenUser) Org() string                      { return "acme" }
func (u goldenUser) IsRoot() bool                   { return u.is("root") }
func (u goldenUser) IsGuest() bool                  { return u.is("guest") }
func (goldenUser) Groups() []rowperm.Group          { return []rowperm.Group{4} }
func (goldenUser) InGroup(group rowperm.Group) bool { return group == 4 }

func (u goldenUser) CanTable(*catalog.Table, string) (bool, error) { return !u.is("no-create"), nil }

func (u goldenUser) Decide(table *catalog.Table, action string) (*cond.Decision, error) {
	switch {
	case u.IsRoot():
		return cond.Of(table, cond.True)
	case action == catalog.Chmod || action == catalog.Chgrp:
		return &cond.Decision{Table: table, Allows: []cond.Term{{Reason: cond.Ownership, Expr: cond.True}}}, nil
	}
	return cond.Of(table, cond.SQL{{Text: "may_" + action + "("}, {Column: "id"}, {Text: ")"}})
}
