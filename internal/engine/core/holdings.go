package core

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
)

// Has reports whether the user holds a role or permission. It does not allocate unless a rule is involved.
func (a Access) Has(name string, params map[string]any) (bool, error) {
	item, err := a.User.Policy().Item(name)
	if err != nil {
		return false, err
	}
	return a.has(item, params, false)
}

// HoldsOutright reports whether the user holds an item whatever the row or the parameters.
func (a Access) HoldsOutright(item *roles.Item) bool {
	_, plain := a.closure.Reaches(item)
	return plain && !a.Suspended(item)
}

// has is Has for an item. The flag inValues is set while a rule that reads values is evaluated, so that such rules cannot nest.
func (a Access) has(item *roles.Item, params map[string]any, inValues bool) (bool, error) {
	reached, plain := a.closure.Reaches(item)
	if !reached || a.Suspended(item) {
		return false, nil
	}
	if plain {
		return true, nil
	}
	path, err := a.closure.Path(item, func(ruled *roles.Item) (bool, error) { return a.passes(ruled, params, inValues) })
	return path != nil, err
}

// Values lists, in order, what follows the prefix in the names of the held items that declare it.
func (a Access) Values(prefix string) ([]string, error) { return a.values(prefix, false) }

func (a Access) values(prefix string, inValues bool) ([]string, error) {
	values := []string{}
	for _, items := range [][]*roles.Item{a.closure.Plain, a.closure.Ruled} {
		for _, item := range items {
			if item.Prefix == "" || item.Prefix != prefix {
				continue
			}
			held, err := a.has(item, nil, inValues)
			if err != nil {
				return nil, err
			}
			if value, ok := strings.CutPrefix(item.Name, prefix); ok && held {
				values = append(values, value)
			}
		}
	}
	slices.Sort(values)
	return slices.Compact(values), nil
}

// passes evaluates an item's rule without a row: by its Go form, or else with parameters in place of columns.
func (a Access) passes(item *roles.Item, params map[string]any, inValues bool) (bool, error) {
	if check := a.User.engine.shared.config.Rules[item.Rule]; check != nil {
		ok, err := check(a.User, item.Name, params)
		if err != nil {
			return false, &rowperm.Error{Kind: rowperm.ErrRule, Name: item.Rule, Cause: err}
		}
		return ok, nil
	}
	rule := a.User.Policy().Shared.Rules[item.Rule]
	if rule.Column == "" && rule.Param == "" {
		return false, fault.New(rowperm.ErrRule, item.Rule, "it has no Go form: bind one with perms.WithRule")
	}
	given, isSet, err := parameter(rule, params)
	if err != nil || !isSet {
		return false, err
	}
	switch rule.Kind {
	case catalog.RuleColumnIsUser, catalog.RuleParamIsUser:
		return given != "" && given == a.User.ID(), nil
	case catalog.RuleColumnIsAttribute:
		value, set, err := a.attribute(rule, rule.Attribute)
		return set && given == value, err
	case catalog.RuleColumnInValues:
		if inValues {
			return false, fault.New(rowperm.ErrRule, rule.Name, "a value cannot depend on a rule that reads values")
		}
		values, err := a.values(rule.Prefix, true)
		return slices.Contains(values, given), err
	default:
		return false, fault.New(rowperm.ErrRule, rule.Name, "%q is not a kind of rule", rule.Kind)
	}
}

// parameter returns, as text, the parameter that a declared rule compares. A nil one counts as NULL, and is not set.
func parameter(rule catalog.Rule, params map[string]any) (text string, set bool, err error) {
	name := cmp.Or(rule.Param, rule.Column)
	value, given := params[name]
	if !given {
		return "", false, fault.New(rowperm.ErrRule, rule.Name, "it needs the parameter %q", name)
	}
	if value == nil {
		return "", false, nil
	}
	if text, err = catalog.IDText(value); err != nil {
		return "", false, &rowperm.Error{Kind: rowperm.ErrRule, Name: rule.Name, Detail: "parameter " + strconv.Quote(name), Cause: err}
	}
	return text, true, nil
}

// attribute returns an attribute for a rule. One that is NULL is not set, and one that nobody declared is an error.
func (a Access) attribute(rule catalog.Rule, name string) (text string, set bool, err error) {
	f := a.User.facts
	if _, known := f.attributes[name]; !known && f.id != "" {
		return "", false, fault.New(rowperm.ErrRule, rule.Name, "the user has no attribute %q", name)
	}
	text, set = a.User.Attribute(name)
	return text, set, nil
}
