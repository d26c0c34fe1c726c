package native

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// object is a policy or a trigger. Its name ends in a digest of its
// definition, so one that is out of date is seen to be missing.
type object struct {
	name, create string
}

// tableCompiler makes the objects of one protected table.
type tableCompiler struct {
	viewer
	*compiler
	relation *introspect.Relation
	objects  []object
}

func (t *tableCompiler) compile(ctx context.Context, fingerprint string) error {
	for _, rule := range t.storedRules {
		if err := t.addRule(ctx, rule); err != nil {
			return err
		}
	}
	for _, policy := range []struct{ action, clause string }{
		{catalog.Read, "FOR SELECT USING (%s)"},
		{catalog.Create, "FOR INSERT WITH CHECK (%s)"},
		{catalog.Write, "FOR UPDATE USING (%s) WITH CHECK (true)"},
		{catalog.Delete, "FOR DELETE USING (%s)"},
	} {
		condition, err := t.condition(policy.action)
		if err != nil {
			return err
		}
		condition = fmt.Sprintf("CASE WHEN %s THEN %s ELSE false END", once(t.call("ready", t.table.Name, fingerprint)), condition)
		t.objects = append(t.objects, t.newPolicy(policy.action, t.table.SQL, "AS RESTRICTIVE "+fmt.Sprintf(policy.clause, condition)))
	}
	t.closeAccessColumns()
	if err := t.checkFields(); err != nil {
		return err
	}
	return t.checkNewRows()
}

func (t *tableCompiler) condition(name string) (string, error) {
	action, implemented := t.table.Action(name)
	if !implemented || action.OnTable != (name == catalog.Create) {
		return "false", nil
	}
	v := t.viewer
	if action.OnTable {
		v.rules = nil
	}
	decision, err := cond.Decide(v, t.table, action)
	if err != nil {
		return "", err
	}
	return v.render(withQuickProbes(decision.Expr())), nil
}

func (s site) newPolicy(label, table, definition string) object {
	name := s.prefix() + label + "_" + digest(definition)
	return object{name, "CREATE POLICY " + name + " ON " + table + " " + definition}
}

// addFunction returns the qualified name of a function, which is defined by what follows that name.
func (t *tableCompiler) addFunction(label, definition string) string {
	name := tableFunctionPrefix + label + "_" + digest(t.table.Name, definition)
	t.functions[name] = definition
	return t.object(name)
}

// addTrigger adds a trigger that fires only for the roles that the policies bind.
func (t *tableCompiler) addTrigger(event, when, call string) {
	definition := fmt.Sprintf("BEFORE %s ON %s FOR EACH ROW\nWHEN (%s AND row_security_active(CAST(%s AS regclass)))\nEXECUTE FUNCTION %s",
		strings.ToUpper(event), t.table.SQL, when, t.Literal(t.table.SQL), call)
	name := t.prefix() + event + "_" + digest(definition)
	t.objects = append(t.objects, object{name, "CREATE TRIGGER " + name + " " + definition})
}

func (t *tableCompiler) closeAccessColumns() {
	var names, changes []string
	for _, name := range t.table.AccessColumns() {
		if column, _ := t.relation.Column(name); !column.Generated && !slices.Contains(names, name) {
			names = append(names, name)
			changes = append(changes, fmt.Sprintf(`CAST(OLD.%[1]s AS text) COLLATE "C" IS DISTINCT FROM CAST(NEW.%[1]s AS text)`, t.Quote(name)))
		}
	}
	t.addTrigger("update", "("+strings.Join(changes, " OR ")+")", t.call("refuse_update", strings.Join(names, ", ")))
}
