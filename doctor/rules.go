package doctor

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

func (c *checker) checkRules(ctx context.Context) error {
	err := c.Each(ctx, func(scan store.Scan) error {
		var name, definition string
		var uses int64
		if err := scan(&name, &definition, &uses); err != nil {
			return err
		}
		c.checkRule(name, definition, uses)
		return nil
	}, `SELECT r.name, r.definition, COUNT(i.id) FROM rowperm_rules r LEFT JOIN rowperm_items i ON i.rule_name = r.name AND i.deleted = 0
		GROUP BY r.name, r.definition ORDER BY r.name`)
	if err != nil {
		return err
	}
	undefined, err := store.Column[string](ctx, c.Store, `SELECT DISTINCT rule_name FROM rowperm_items
		WHERE rule_name <> '' AND deleted = 0 AND rule_name NOT IN (SELECT name FROM rowperm_rules) ORDER BY 1`)
	for _, name := range undefined {
		if !slices.Contains(c.bound, name) {
			c.report(Error, "invalid-rule", name, "define the rule, or take it off the items", "roles or permissions name the rule %q, which is not defined", name)
		}
	}
	return err
}

func (c *checker) checkRule(name, definition string, uses int64) {
	rule := catalog.Rule{Name: name}
	err := json.Unmarshal([]byte(definition), &rule)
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
