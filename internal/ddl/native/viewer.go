package native

import (
	"fmt"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
)

// viewer is whichever user the transaction has set, looking at one table.
type viewer struct {
	site
	table *catalog.Table
	// rules are those that can be evaluated on the table's rows.
	rules []rowRule
}

// once has the database work an expression out once for the statement, and only if it is needed.
func once(expression string) string { return "(SELECT " + expression + ")" }

func test(sql string) cond.Expr { return cond.SQL{{Text: sql}} }

func (s site) fact(name, sqlType string) string {
	return "CAST(" + s.call("fact", name) + " AS " + sqlType + ")"
}

// id is the fact "id" or "org" as a column of some kind holds it, or NULL if none can.
func (s site) id(name string, kind catalog.Kind) string {
	return fmt.Sprintf(s.Casts[kind], s.call("fact", name+"_"+string(kind)))
}

func scalar(kind catalog.Kind, sql string) *cond.Value {
	return &cond.Value{Kind: kind, SQL: once(sql)}
}

func list(kind catalog.Kind, sql string) *cond.Value {
	return &cond.Value{Kind: kind, List: true, SQL: once(sql)}
}

func (v viewer) Root() cond.Expr     { return test(once(v.fact("root", "boolean"))) }
func (v viewer) SignedIn() cond.Expr { return test(once(v.fact("signed_in", "boolean"))) }
func (v viewer) Banned() cond.Expr   { return test(once(v.fact("banned", "boolean"))) }
func (v viewer) HasOrg() cond.Expr   { return test(once(v.id("org", catalog.Text) + " IS NOT NULL")) }

func (v viewer) InOrg(column catalog.Column) cond.Expr {
	return cond.Equals{Column: column.Name, Value: scalar(column.Kind, v.id("org", column.Kind))}
}

func (v viewer) Is(column catalog.Column) cond.Expr {
	return cond.Equals{Column: column.Name, Value: scalar(column.Kind, v.id("id", column.Kind))}
}

func (v viewer) InGroup(column string) cond.Expr {
	return cond.InGroups{
		Column: column, Groups: list(catalog.Int, v.fact("groups", "bigint[]")), Mask: scalar(catalog.Int, v.fact("mask", "bigint")),
	}
}

func (v viewer) WideToClass(table *catalog.Table, action string, effect catalog.Effect, class string) cond.Expr {
	return v.wideTo(table, action, effect, "ARRAY["+v.Literal(class)+"]")
}

func (v viewer) WideToUser(table *catalog.Table, action string, effect catalog.Effect) cond.Expr {
	paths := v.call("granted_paths", table.Name, action, string(effect))
	return cond.Any(
		v.wideTo(table, action, effect, v.fact(string(effect)+"_plain", "text[]")),
		cond.All(test(once("cardinality("+paths+") > 0")), v.somePath(effect, paths, cond.True)))
}

func (v viewer) wideTo(table *catalog.Table, action string, effect catalog.Effect, subjects string) cond.Expr {
	return test(once(fmt.Sprintf("cardinality(%s(%s, %s)) > 0",
		v.object("granted"), v.literals([]string{table.Name, action, string(effect)}), subjects)))
}

func (v viewer) RowGrants(_ *catalog.Table, effect catalog.Effect, classes []string) cond.Granted {
	ruled := v.fact(string(effect)+"_ruled", "text[]")
	paths := v.fact(string(effect)+"_paths", v.object("path")+"[]")
	return cond.Granted{
		Subjects: list(catalog.Text, "ARRAY["+v.literals(classes)+"] || "+v.fact(string(effect)+"_plain", "text[]")+" || "+ruled),
		Cases: []cond.Case{{
			Subjects: list(catalog.Text, ruled),
			When:     v.somePath(effect, paths, test("rowperm_p.subject = rowperm_g.subject")),
		}},
		Org: scalar(catalog.Text, "COALESCE("+v.id("org", catalog.Text)+", '')"),
		Now: scalar(catalog.Int, v.call("now_ms")),
	}
}

// somePath passes if all the rules of one of the chosen paths do. A rule that
// cannot be evaluated, or that the policy does not know, fails an allow and passes a deny.
func (v viewer) somePath(effect catalog.Effect, paths string, chosen cond.Expr) cond.Expr {
	if len(v.rules) == 0 {
		return cond.Const(effect == catalog.Deny)
	}
	tests, tokens := []cond.Expr{chosen}, make([]string, len(v.rules))
	for i, rule := range v.rules {
		passes := cond.All(rule.decidable, rule.passes)
		if effect == catalog.Deny {
			passes = cond.Any(cond.Negate(rule.decidable), rule.passes)
		}
		tokens[i], tests = rule.token, append(tests, cond.Any(test(v.Literal(rule.token)+" <> ALL(rowperm_p.rules)"), passes))
	}
	if effect == catalog.Allow {
		tests = append(tests, test("rowperm_p.rules <@ ARRAY["+v.literals(tokens)+"]"))
	}
	return test("EXISTS (SELECT FROM unnest(" + once(paths) + ") rowperm_p WHERE " + v.render(cond.All(tests...)) + ")")
}

// render writes a condition on the table's rows, with a view in place of the
// table of grants, which the roles that policies bind may not read.
func (v viewer) render(e cond.Expr) string {
	w := render.NewWriter(v.Dialect)
	table := *v.table
	table.GrantsSQL = v.object("row_grants")
	w.Scope(0, &cond.Decision{Table: &table}, table.SQL).Expr(e)
	return w.Template().SQL
}

// withQuickProbes puts a probe that reads only the row's key before each probe
// for object grants. The planner can answer that one for a whole scan from a hash table.
func withQuickProbes(e cond.Expr) cond.Expr {
	each := func(parts []cond.Expr) []cond.Expr {
		changed := make([]cond.Expr, len(parts))
		for i, part := range parts {
			changed[i] = withQuickProbes(part)
		}
		return changed
	}
	switch e := e.(type) {
	case cond.And:
		return cond.All(each(e)...)
	case cond.Or:
		return cond.Any(each(e)...)
	case cond.Not:
		return cond.Negate(withQuickProbes(e.Operand))
	case *cond.Granted:
		quick := *e
		quick.Cases = nil
		return cond.All(&quick, e)
	}
	return e
}
