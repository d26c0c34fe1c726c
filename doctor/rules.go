package doctor

import (
	"context"
	"maps"
	"slices"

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
			c.report(Error, "invalid-rule", name, "define the rule, or take it off the items", "roles or permissions name the rule %q, which is not defined", name)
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
		c.report(Error, "invalid-rule", name, "define it again", "the rule %q cannot be evaluated: %v", name, err)
		return
	}
	if rule.Kind == catalog.RuleCode && !slices.Contains(c.bound, name) {
		severity := Warning
		if uses == 0 {
			severity = Info
		}
		c.report(severity, "unbound-rule", name, "bind it with perms.WithRule, and name it as bound here",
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
			c.report(Warning, "unknown-attribute", name, "register the column as an attribute of the users table",
				"the rule %q reads the attribute %q, which the users table does not give", name, attribute)
		}
	}
}
