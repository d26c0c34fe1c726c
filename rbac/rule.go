package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

// RuleKind says how a rule is evaluated without Go code. Each kind has a constructor, which describes it.
type RuleKind string

// The kinds of rule.
const (
	RuleCode              = RuleKind(catalog.RuleCode)
	RuleSQL               = RuleKind(catalog.RuleSQL)
	RuleColumnIsUser      = RuleKind(catalog.RuleColumnIsUser)
	RuleColumnIsAttribute = RuleKind(catalog.RuleColumnIsAttribute)
	RuleColumnInValues    = RuleKind(catalog.RuleColumnInValues)
	RuleParamIsUser       = RuleKind(catalog.RuleParamIsUser)
)

// Rule is a named condition on holding an item. A rule of any kind may also have
// a Go form, bound with perms.WithRule, which named checks then use.
type Rule struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Kind        RuleKind `json:"kind"`
	Column      string   `json:"column,omitempty"`
	// Param is the parameter that a named check compares in place of the row's Column. It defaults to Column.
	Param     string `json:"param,omitempty"`
	Attribute string `json:"attribute,omitempty"`
	Prefix    string `json:"prefix,omitempty"`
	SQL       string `json:"sql,omitempty"`
}

// CodeRule has only a Go form, so it cannot decide about rows.
func CodeRule(name string) Rule { return Rule{Name: name, Kind: RuleCode} }

// SQLRule passes for the rows that meet a condition. Its placeholders are {row.COLUMN},
// {user}, {user.ATTRIBUTE} and {org}. The text is trusted: never build it from a user's input.
func SQLRule(name, condition string) Rule { return Rule{Name: name, Kind: RuleSQL, SQL: condition} }

// ColumnIsUser passes if the column holds the user's ID.
func ColumnIsUser(name, column string) Rule {
	return Rule{Name: name, Kind: RuleColumnIsUser, Column: column}
}

// ColumnIsAttribute passes if the column equals one of the user's attributes.
func ColumnIsAttribute(name, column, attribute string) Rule {
	return Rule{Name: name, Kind: RuleColumnIsAttribute, Column: column, Attribute: attribute}
}

// ColumnInValues passes if the column holds one of the user's values for a prefix.
func ColumnInValues(name, column, prefix string) Rule {
	return Rule{Name: name, Kind: RuleColumnInValues, Column: column, Prefix: prefix}
}

// ParamIsUser passes a named check whose parameter is the user's ID. It cannot decide about rows.
func ParamIsUser(name, param string) Rule {
	return Rule{Name: name, Kind: RuleParamIsUser, Param: param}
}

// DefineRule adds rules, or replaces those of the same names. Rules are shared by all
// organisations. Only root may define one, since it becomes part of SQL statements.
// A rule that does not fit a table where it applies is rowperm.ErrRule.
func DefineRule(ctx context.Context, user *perms.User, rules ...Rule) error {
	return (*core.User)(user).AsRoot(ctx, "define a rule", func(c core.Change) error {
		return forEach(rules, func(r Rule) error {
			rule := catalog.Rule{
				Name: r.Name, Description: r.Description, Kind: catalog.RuleKind(r.Kind),
				Column: r.Column, Param: r.Param, Attribute: r.Attribute, Prefix: r.Prefix, SQL: r.SQL,
			}
			return rulefit.Keep(ctx, c, func() error { return c.Store.PutRule(ctx, rule) }, rule)
		})
	})
}

// RemoveRule is for root only. A rule that any item uses, even a deleted one, is rowperm.ErrConflict.
func RemoveRule(ctx context.Context, user *perms.User, names ...string) error {
	return (*core.User)(user).AsRoot(ctx, "remove a rule", func(c core.Change) error {
		return forEach(names, func(name string) error { return c.Store.RemoveRule(ctx, name) })
	})
}

// Rules lists every rule, by name.
func Rules(ctx context.Context, user *perms.User) ([]Rule, error) {
	r, err := readerFor(user)
	if err != nil {
		return nil, err
	}
	stored, err := r.store.Rules(ctx)
	var rules []Rule
	for _, r := range stored {
		rules = append(rules, Rule{r.Name, r.Description, RuleKind(r.Kind), r.Column, r.Param, r.Attribute, r.Prefix, r.SQL})
	}
	return rules, err
}
