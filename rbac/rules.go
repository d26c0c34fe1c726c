package rbac

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// DefineRule adds rules, or replaces those of the same names. Rules are shared by all
// organisations. Only root may define one, since it becomes part of SQL statements.
func DefineRule(ctx context.Context, user *perms.User, rules ...Rule) error {
	return asRoot(ctx, user, "define a rule", func(e edit) error {
		return forEach(rules, func(rule Rule) error { return e.defineRule(ctx, rule) })
	})
}

func (e edit) defineRule(ctx context.Context, rule Rule) error {
	if err := rule.check(); err != nil {
		return err
	}
	definition, err := json.Marshal(rule.definition())
	if err != nil {
		return fault.New(rowperm.ErrInvalid, rule.Name, "it cannot be encoded: %v", err)
	}
	entry := store.Entry{Operation: "rule.define", Target: rule.Name, After: rule}
	write := "INSERT INTO rowperm_rules (description, definition, name) VALUES (?, ?, ?)"
	switch before, err := findRule(ctx, e.Store, rule.Name); {
	case errors.Is(err, rowperm.ErrRule):
	case err != nil || before == rule:
		return err
	default:
		entry.Before, write = before, "UPDATE rowperm_rules SET description = ?, definition = ? WHERE name = ?"
	}
	if _, err := e.Store.Exec(ctx, write, rule.Description, string(definition), rule.Name); err != nil {
		return err
	}
	return e.Audit(ctx, entry)
}

// RemoveRule is for root only. A rule that any item uses, even a deleted one, is rowperm.ErrConflict.
func RemoveRule(ctx context.Context, user *perms.User, names ...string) error {
	return asRoot(ctx, user, "remove a rule", func(e edit) error {
		return forEach(names, func(name string) error {
			rule, err := findRule(ctx, e.Store, name)
			if err != nil {
				return err
			}
			users, err := store.Column[string](ctx, e.Store, "SELECT name FROM rowperm_items WHERE rule_name = ? ORDER BY name LIMIT 5", name)
			if err != nil {
				return err
			}
			if len(users) > 0 {
				return fault.New(rowperm.ErrConflict, name, "the rule is in use by %q", users)
			}
			if _, err := e.Store.Exec(ctx, "DELETE FROM rowperm_rules WHERE name = ?", name); err != nil {
				return err
			}
			return e.Audit(ctx, store.Entry{Operation: "rule.remove", Target: name, Before: rule})
		})
	})
}

// Rules lists every rule, by name.
func Rules(ctx context.Context, user *perms.User) ([]Rule, error) {
	r, err := readerFor(user)
	if err != nil {
		return nil, err
	}
	return selectRules(ctx, r.store, "ORDER BY name")
}

func findRule(ctx context.Context, s store.Store, name string) (Rule, error) {
	if catalog.CheckName("rule", name) == nil {
		rules, err := selectRules(ctx, s, "WHERE name = ?", name)
		if err != nil {
			return Rule{}, err
		}
		if len(rules) > 0 {
			return rules[0], nil
		}
	}
	return Rule{}, fault.New(rowperm.ErrRule, name, "no such rule is defined")
}

func selectRules(ctx context.Context, s store.Store, tail string, args ...any) ([]Rule, error) {
	return collect(ctx, s, func(scan store.Scan) (Rule, error) {
		var rule Rule
		var definition string
		if err := scan(&rule.Name, &rule.Description, &definition); err != nil {
			return rule, err
		}
		if err := json.Unmarshal([]byte(definition), &rule); err != nil {
			return rule, fault.New(rowperm.ErrInvalid, rule.Name, "its stored definition is damaged: %v", err)
		}
		return rule, nil
	}, "SELECT name, description, definition FROM rowperm_rules "+tail, args...)
}
