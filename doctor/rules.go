package doctor

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

func (c *checker) checkRules(ctx context.Context) error {
	rules, err := c.StoredRules(ctx)
	if err != nil {
		return err
	}
	uses := map[string]int64{}
	for _, item := range c.roles.Items {
		if item.Rule != "" && !item.Deleted {
			uses[item.Rule]++
		}
	}
	for _, rule := range rules {
		c.checkRule(rule, uses[rule.Name])
		delete(uses, rule.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(uses)) {
		if !slices.Contains(c.bound, name) {
			c.report(Error, "invalid-rule", name, changes("define the rule, or take it off the items"), "roles or permissions name the rule %q, which is not defined", name)
		}
	}
	return nil
}

func (c *checker) checkRule(stored store.StoredRule, uses int64) {
	name := stored.Name
	rule, err := stored.Decode()
	if err == nil {
		err = rule.Check()
	}
	if err != nil {
		c.report(Error, "invalid-rule", name, changes("define it again"), "the rule %q cannot be evaluated: %v", name, err)
		return
	}
	c.rules[name] = rule
	if rule.Kind == catalog.RuleCode && !slices.Contains(c.bound, name) {
		severity := Warning
		if uses == 0 {
			severity = Info
		}
		c.report(severity, "unbound-rule", name, keeps("bind it with perms.WithRule, and name it as bound here"),
			"the rule %q needs Go code; without it, checks through %s fail", name, plural(uses, "item"))
	}
	attributes := []string{rule.Attribute}
	pieces, _ := rule.Pieces()
	for _, piece := range pieces {
		if piece.Source == "user" {
			attributes = append(attributes, piece.Field)
		}
	}
	for _, attribute := range attributes {
		if attribute != "" && (c.users == nil || !slices.Contains(c.users.Attributes, attribute)) {
			c.report(Warning, "unknown-attribute", name, changes("register the column as an attribute of the users table"),
				"the rule %q reads the attribute %q, which the users table does not give", name, attribute)
		}
	}
}

// checkRuleUses checks each rule against every table that it reaches, through a table-wide grant or one on a row.
func (c *checker) checkRuleUses(ctx context.Context) error {
	if len(c.rules) == 0 {
		return nil
	}
	roles := *c.roles
	onRows, err := c.RolesOnRows(ctx)
	if err != nil {
		return err
	}
	roles.Grants = slices.Concat(roles.Grants, onRows)
	checker := rulefit.NewChecker(c.Store, c.home, c.users)
	for _, use := range rulefit.Uses(&roles) {
		rule, valid := c.rules[use.Rule]
		at := slices.IndexFunc(c.tables, func(table *catalog.Table) bool { return table.Name == use.Table })
		if !valid || at < 0 {
			continue
		}
		advice := changes("define the rule again, or take the grants on " + use.Table + " from the roles and permissions that it governs")
		var misfit *rowperm.Error
		switch err := checker.Check(ctx, rule, c.ref(c.tables[at])); {
		case errors.Is(err, rowperm.ErrRule) && errors.As(err, &misfit):
			c.report(Error, "unfit-rule", rule.Name, advice, "the rule %q cannot be evaluated: %s", rule.Name, misfit.Detail)
		case err != nil:
			return err
		case rule.Kind == catalog.RuleCode || rule.Kind == catalog.RuleParamIsUser:
			c.report(Warning, "unfit-rule", rule.Name, advice, "the rule %q applies to rows of %s, but has no SQL form", rule.Name, use.Table)
		}
	}
	return nil
}
