package doctor

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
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
	var given []string
	if c.users != nil {
		given = c.users.Attributes
	}
	for _, attribute := range attributes {
		if attribute != "" && !slices.Contains(given, attribute) {
			c.report(Warning, "unknown-attribute", name, changes("correct the rule, or register the column as an attribute of the users table"),
				"the rule %q reads the attribute %q, which the users table does not give%s", name, attribute, suggest.Hint(attribute, given))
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
	roles.Grants = onRows
	usesOnRows := rulefit.Uses(&roles)
	roles.Grants = slices.Concat(c.roles.Grants, onRows)
	checker := rulefit.NewChecker(c.Store, c.home, c.users)
	for _, use := range rulefit.Uses(&roles) {
		rule, valid := c.rules[use.Rule]
		at := slices.IndexFunc(c.registered, func(table *catalog.Table) bool { return table.Name == use.Table })
		if !valid || at < 0 || c.structure.Outlines[c.ref(c.registered[at])] == nil {
			continue
		}
		advice := changes("define the rule again, or take the grants on " + use.Table + " from the roles and permissions that it governs")
		var misfit *rowperm.Error
		switch err := checker.Check(ctx, rule, c.ref(c.registered[at])); {
		case errors.Is(err, rowperm.ErrRule) && errors.As(err, &misfit):
			c.report(Error, "unfit-rule", rule.Name, advice, "the rule %q cannot be evaluated: %s", rule.Name, misfit.Detail)
		case err != nil:
			return err
		case rule.Kind == catalog.RuleCode || rule.Kind == catalog.RuleParamIsUser:
			c.report(Warning, "unfit-rule", rule.Name, advice, "the rule %q applies to rows of %s, but has no SQL form", rule.Name, use.Table)
		case slices.Contains(usesOnRows, use):
			c.checkSpelling(rule, c.registered[at])
		}
	}
	return nil
}

// checkSpelling finds a column that a rule has in another case. The database may not mind, but a grant on one row does.
func (c *checker) checkSpelling(rule catalog.Rule, table *catalog.Table) {
	for _, name := range rule.Columns() {
		at := slices.IndexFunc(table.Columns, func(column string) bool { return strings.EqualFold(column, name) })
		if at >= 0 && !slices.Contains(table.Columns, name) {
			c.report(Error, "unfit-rule", rule.Name, changes("define the rule again, with the column "+table.Columns[at]),
				"the rule %q spells the column %s of %s as %s, so it fails the allows and passes the denies on single rows", rule.Name, table.Columns[at], table.Name, name)
		}
	}
}
