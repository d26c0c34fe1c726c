package rulefit

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Use says that a rule is evaluated on the rows of a table.
type Use struct{ Rule, Table string }

// Uses follows each rule from its items down to their grants of row actions. A disabled or deleted item leads nowhere.
func Uses(h *store.Hierarchy) []Use {
	children, tables := map[*catalog.Item][]*catalog.Item{}, map[*catalog.Item][]string{}
	for _, link := range h.Includes {
		children[link.Parent] = append(children[link.Parent], link.Child)
	}
	for _, grant := range h.Grants {
		if item := h.BySubject[grant.Subject]; !grant.OnTable {
			tables[item] = append(tables[item], grant.Table)
		}
	}
	type visit struct {
		rule string
		item *catalog.Item
	}
	var queue []visit
	for _, item := range h.Items {
		if item.Rule != "" {
			queue = append(queue, visit{item.Rule, item})
		}
	}
	seen, uses := map[visit]bool{}, map[Use]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		if seen[v] || v.item.Off() {
			continue
		}
		seen[v] = true
		for _, table := range tables[v.item] {
			uses[Use{v.rule, table}] = true
		}
		for _, child := range children[v.item] {
			queue = append(queue, visit{v.rule, child})
		}
	}
	return slices.SortedFunc(maps.Keys(uses), func(a, b Use) int { return cmp.Or(cmp.Compare(a.Rule, b.Rule), cmp.Compare(a.Table, b.Table)) })
}

// RulesOn lists the rules that reach a table's rows, through a table-wide grant or one on a row.
func RulesOn(ctx context.Context, s store.Store, table string) ([]catalog.Rule, error) {
	rules, err := s.Rules(ctx)
	if len(rules) == 0 {
		return nil, err
	}
	h, err := s.Hierarchy(ctx, store.AllOrgs)
	if err != nil {
		return nil, err
	}
	onRows, err := s.RolesOnRows(ctx)
	h.Grants = append(h.Grants, onRows...)
	uses := Uses(h)
	return slices.DeleteFunc(rules, func(rule catalog.Rule) bool { return !slices.Contains(uses, Use{rule.Name, table}) }), err
}

// Keep runs a change of policy, and refuses it if it makes a rule apply to a table that the rule does not fit.
// What did not fit before is no obstacle, unless it is one of the rules that the change defines.
func Keep(ctx context.Context, c core.Change, work func() error, defined ...catalog.Rule) error {
	policy, scope := c.User.Policy(), store.VisibleIn(c.User.Org())
	rules, changed := maps.Clone(policy.Shared.Rules), map[string]bool{}
	for _, rule := range defined {
		if old, exists := rules[rule.Name]; exists && catalog.Encode(&old) != catalog.Encode(&rule) {
			rules[rule.Name], changed[rule.Name], scope = rule, true, store.AllOrgs
		}
	}
	if len(rules) == 0 || defined != nil && len(changed) == 0 {
		return work()
	}
	before, err := c.Store.Hierarchy(ctx, scope)
	if err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	after, err := c.Store.Hierarchy(ctx, scope)
	if err != nil {
		return err
	}
	checker, old := NewChecker(c.Store.Store, policy.Home(), policy.Shared.Users), Uses(before)
	for _, use := range Uses(after) {
		if table := policy.Shared.Tables[use.Table]; table != nil && (changed[use.Rule] || !slices.Contains(old, use)) {
			if err := checker.Check(ctx, rules[use.Rule], introspect.RefOf(policy.Home(), table.Schema, table.Relation)); err != nil {
				return err
			}
		}
	}
	return nil
}
