package store

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// StoredRule is a rule with its definition still encoded, so that a damaged one can be reported and replaced.
type StoredRule struct{ Name, Description, Definition string }

var rules = Records[StoredRule]{
	table: "rowperm_rules", columns: []string{"name", "description", "definition"}, keyColumns: 1,
	putAs: "rule.define", removedAs: "rule.remove",
	fields: func(r *StoredRule) []any { return []any{&r.Name, &r.Description, &r.Definition} },
	describe: func(r StoredRule) (string, Entry) {
		rule, _ := r.Decode()
		return Everybody, Entry{Target: r.Name, After: struct {
			Name        string `json:"name"`
			Description string `json:"description,omitempty"`
			catalog.Rule
		}{r.Name, r.Description, rule}}
	},
}

// Decode returns the rule.
func (r StoredRule) Decode() (catalog.Rule, error) {
	rule := catalog.Rule{Name: r.Name, Description: r.Description}
	err := catalog.Decode(r.Name, r.Definition, &rule)
	return rule, err
}

// StoredRules lists every rule, by name.
func (s Store) StoredRules(ctx context.Context) ([]StoredRule, error) {
	return rules.list(ctx, s, new(conditions).orderBy("name", 0))
}

// Rules is StoredRules, decoded.
func (s Store) Rules(ctx context.Context) ([]catalog.Rule, error) {
	stored, err := s.StoredRules(ctx)
	decoded := make([]catalog.Rule, len(stored))
	for i, rule := range stored {
		if decoded[i], err = rule.Decode(); err != nil {
			return nil, err
		}
	}
	return decoded, err
}

// Rule returns the rule of this name.
func (s Store) Rule(ctx context.Context, name string) (StoredRule, error) {
	return rules.named(ctx, s, new(conditions), name, fault.New(rowperm.ErrRule, name, "no such rule is defined"))
}

// PutRule defines a rule, or replaces the one of the same name unless that is equal.
func (w Writer) PutRule(ctx context.Context, rule catalog.Rule) error {
	if err := rule.Check(); err != nil {
		return err
	}
	after := StoredRule{rule.Name, rule.Description, catalog.Encode(&rule)}
	before, err := rules.Find(ctx, w.Store, after)
	if err != nil || before != nil && *before == after {
		return err
	}
	return rules.Put(ctx, w, before, after)
}

// RemoveRule removes a rule that no item uses, not even a deleted one.
func (w Writer) RemoveRule(ctx context.Context, name string) error {
	rule, err := w.Rule(ctx, name)
	if err != nil {
		return err
	}
	users, err := Column[string](ctx, w.Store, "SELECT name FROM rowperm_items WHERE rule_name = ? ORDER BY name LIMIT 5", name)
	if err != nil || len(users) > 0 {
		return cmp.Or(err, fault.New(rowperm.ErrConflict, name, "the rule is in use by %q", users))
	}
	return rules.Remove(ctx, w, rule)
}
