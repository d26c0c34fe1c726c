package cond_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
)

var update = flag.Bool("update", false, "rewrite testdata/decisions.txt")

// user states its facts outright. A guest has no ID.
type user struct {
	id, org      string
	root, banned bool
	groups       []int64
	// wide maps "allow owner", or "deny user" for the user's own subjects, to a table-wide grant's condition.
	wide map[string]cond.Expr
}

func (u user) Root() cond.Expr                  { return cond.Const(u.root) }
func (u user) SignedIn() cond.Expr              { return cond.Const(u.id != "") }
func (u user) Banned() cond.Expr                { return cond.Const(u.banned) }
func (u user) HasOrg() cond.Expr                { return cond.Const(u.org != "") }
func (u user) InOrg(c catalog.Column) cond.Expr { return equals(c, u.org) }
func (u user) Is(c catalog.Column) cond.Expr    { return equals(c, u.id) }

func equals(c catalog.Column, text string) cond.Expr {
	return cond.All(cond.Const(text != ""), cond.Equals{Column: c.Name, Value: &cond.Value{Kind: c.Kind, Arg: text}})
}

func (u user) InGroup(column string) cond.Expr {
	return cond.All(cond.Const(u.groups != nil), cond.InGroups{Column: column, Groups: cond.IntList(u.groups)})
}

func (u user) WideToClass(_ *catalog.Table, _ string, effect catalog.Effect, class string) cond.Expr {
	if e := u.wide[string(effect)+" "+class]; e != nil {
		return e
	}
	return cond.False
}

func (u user) WideToUser(table *catalog.Table, action string, effect catalog.Effect) cond.Expr {
	return u.WideToClass(table, action, effect, "user")
}

func (u user) RowGrants(_ *catalog.Table, _ catalog.Effect, classes []string) cond.Granted {
	if u.id != "" {
		classes = append(classes, catalog.UserSubject(u.id))
	}
	if len(classes) == 0 {
		return cond.Granted{}
	}
	return cond.Granted{Subjects: cond.TextList(classes)}
}

func table(change func(*catalog.Table)) *catalog.Table {
	t := &catalog.Table{
		Name: "docs", Key: catalog.Column{Name: "id", Kind: catalog.Int}, Owner: catalog.Column{Name: "owner", Kind: catalog.Int},
		Group: "grp", Mode: "mode", Status: "status",
	}
	change(t)
	return t
}

var (
	docs    = table(func(*catalog.Table) {})
	open    = table(func(t *catalog.Table) { t.Guests = true })
	tenant  = table(func(t *catalog.Table) { t.Org = catalog.Column{Name: "org", Kind: catalog.Text} })
	people  = table(func(t *catalog.Table) { t.Users = &catalog.Users{Key: t.Key} })
	read    = catalog.Action{Name: catalog.Read}
	create  = catalog.Action{Name: catalog.Create, OnTable: true}
	publish = catalog.Action{Name: "publish", Statuses: rowperm.StatusActive, BanSensitive: true}
)

func granted(key string, when cond.Expr) user {
	return user{id: "2", wide: map[string]cond.Expr{key: when}}
}

func TestDecisions(t *testing.T) {
	var got strings.Builder
	for _, c := range []struct {
		name   string
		user   user
		table  *catalog.Table
		action catalog.Action
	}{
		{"a member of a group reads", user{id: "2", groups: []int64{4}}, docs, read},
		{"a user in no group deletes", user{id: "2"}, docs, catalog.Action{Name: catalog.Delete}},
		{"a guest reads", user{}, docs, read},
		{"a guest reads a table that is open to guests", user{}, open, read},
		{"an owner may chmod", user{id: "2"}, docs, catalog.Action{Name: catalog.Chmod}},
		{"an owner may not chown", user{id: "2"}, docs, catalog.Action{Name: catalog.Chown}},
		{"root ignores denies and bans, but not the status", user{root: true, banned: true, wide: map[string]cond.Expr{"deny user": cond.True}}, docs, publish},
		{"root in no organisation crosses them", user{root: true}, tenant, read},
		{"root in an organisation stays there", user{root: true, org: "acme"}, tenant, read},
		{"a user in an organisation reads", user{id: "2", org: "acme"}, tenant, read},
		{"a user in no organisation reads a tenant table", granted("allow user", cond.True), tenant, read},
		{"a table-wide grant leaves only the denies on rows", granted("allow user", cond.True), docs, read},
		{"a table-wide grant depends on a rule", granted("allow user", cond.SQL{{Text: "price < 10"}}), docs, publish},
		{"a table-wide grant is to self", granted("allow self", cond.True), people, publish},
		{"a table-wide deny beats the mode", granted("deny other", cond.True), docs, read},
		{"a table-wide deny is to the owner", granted("deny owner", cond.True), docs, read},
		{"a ban suspends a ban-sensitive action", user{id: "2", banned: true}, docs, publish},
		{"a table action is granted", granted("allow other", cond.True), tenant, create},
		{"a table action has no owner", granted("allow owner", cond.True), docs, create},
	} {
		d := must.Value(cond.Decide(c.user, c.table, c.action))
		fmt.Fprintf(&got, "-- %s\nrequire %s\n", c.name, spell(d.Require))
		for _, alternative := range cond.Alternatives(d.Allow) {
			fmt.Fprintf(&got, "allow   %s\n", spell(alternative))
		}
		for _, alternative := range cond.Alternatives(d.Deny) {
			fmt.Fprintf(&got, "deny    %s\n", spell(alternative))
		}
		got.WriteString("\n")
	}
	const golden = "testdata/decisions.txt"
	if *update {
		must.OK(t, os.WriteFile(golden, []byte(got.String()), 0o644))
	}
	if got.String() != string(must.Value(os.ReadFile(golden))) {
		t.Errorf("the decisions differ from %s; run the test with -update, and review the diff:\n%s", golden, &got)
	}
}

// spell writes a condition much as SQL would.
func spell(e cond.Expr) string {
	join := func(parts []cond.Expr, operator string) string {
		texts := make([]string, len(parts))
		for i, part := range parts {
			texts[i] = spell(part)
		}
		return "(" + strings.Join(texts, operator) + ")"
	}
	switch e := e.(type) {
	case cond.And:
		return join(e, " AND ")
	case cond.Or:
		return join(e, " OR ")
	case cond.HasBits:
		return fmt.Sprintf("%s & %#o", e.Column, e.Bits)
	case cond.Equals:
		return fmt.Sprintf("%s = %v", e.Column, e.Value.Arg)
	case cond.InGroups:
		return fmt.Sprintf("%s IN %v", e.Column, e.Groups.Ints)
	case cond.SQL:
		return e[0].Text
	case *cond.Granted:
		text := fmt.Sprintf("the row has %s %s to %v", e.Effect, e.Action, e.Subjects.Texts)
		for _, c := range e.Cases {
			text += ", " + c.Subject + " if " + spell(c.When)
		}
		return text
	}
	return fmt.Sprint(e)
}

func TestAnUnknownRuleIsAnErrorOnlyIfTheAnswerDependsOnIt(t *testing.T) {
	unknown := cond.Unknown{Err: errors.New("no SQL form")}
	for _, key := range []string{"allow user", "deny user"} {
		must.Fail(t, must.Err(cond.Decide(granted(key, unknown), docs, read)), unknown.Err)
	}
	anyway := granted("allow user", unknown)
	anyway.wide["allow other"] = cond.True
	if d := must.Value(cond.Decide(anyway, docs, read)); !cond.Is(d.Allow, cond.True) {
		t.Errorf("with a grant to other, it allows %s", spell(d.Allow))
	}
}

func TestShapesDifferInStructureAndNotInValues(t *testing.T) {
	shape := func(u user) string { return must.Value(cond.Decide(u, tenant, read)).Shape }
	ann := user{id: "2", org: "acme", groups: []int64{4}}
	if shape(ann) != shape(user{id: "3", org: "globex", groups: []int64{8}}) {
		t.Error("two users who differ only in their values have different shapes")
	}
	if shape(ann) == shape(user{id: "2", org: "acme"}) {
		t.Error("a user in a group has the shape of one in none")
	}
}
