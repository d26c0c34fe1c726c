package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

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
