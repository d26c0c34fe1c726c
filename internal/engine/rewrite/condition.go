package rewrite

import (
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// Condition returns a decision alone, with "?" placeholders. Alias is SQL, or empty for the table's own name.
func Condition(user *core.User, action, table, alias string) (string, []any, error) {
	access, err := user.Access()
	if err != nil {
		return "", nil, err
	}
	decision, err := access.DecideNamed(action, table)
	if err != nil {
		return "", nil, err
	}
	d, name := user.Store().Dialect, strings.Trim(alias, "\"`")
	if alias == "" {
		alias, name = d.Quote(decision.Table.Relation), decision.Table.Relation
	}
	if ruleCaptures(decision, name) || strings.HasPrefix(strings.ToLower(name), sqlscan.ReservedPrefix) {
		return "", nil, errCaptured(name, decision.Table)
	}
	w := render.NewQuestionWriter(d)
	w.Text("(")
	w.Scope(0, decision, alias).Condition()
	w.Text(")")
	template := w.Template()
	return template.SQL, template.Bind(nil, access.Now, decision), nil
}
