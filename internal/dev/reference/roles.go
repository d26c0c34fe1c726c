package reference

import (
	"slices"
	"strconv"
	"strings"
)

// RuleKind is a test that a rule makes of a field. The zero kind always passes.
type RuleKind string

const (
	FieldIsUser          RuleKind = "is_user"
	FieldIsAttribute     RuleKind = "is_attribute"
	FieldInValues        RuleKind = "in_values"
	FieldAtMostAttribute RuleKind = "at_most_attribute"
)

// Rule tests a field: a row's column, or a named check's parameter.
type Rule struct {
	Kind  RuleKind
	Field string
	// Argument is the attribute's name, or the values' prefix.
	Argument string
}

// Has reports whether the viewer holds an item, given the fields that rules
// test. Being root does not help.
func (v Viewer) Has(name string, fields Fields) bool {
	item, live := v.liveItem(name)
	suspended := item.IsPermission && item.BanSensitive && v.banned()
	return live && !suspended && v.hasPathTo(name, fields)
}

// Values returns, sorted, the viewer's values for a prefix.
func (v Viewer) Values(prefix string) (values []string) {
	for _, item := range v.World.Items {
		if prefix != "" && item.ValuePrefix == prefix && v.Has(item.Name, nil) {
			values = append(values, strings.TrimPrefix(item.Name, prefix))
		}
	}
	slices.Sort(values)
	return values
}

func (v Viewer) hasPathTo(target string, fields Fields) bool {
	return v.search(target, func(rule Rule) bool { return v.passes(rule, fields) })
}

// hangsOnRules reports whether there are paths to an item, but none without a rule.
func (v Viewer) hangsOnRules(target string) bool {
	return v.search(target, func(Rule) bool { return true }) && !v.hasPathTo(target, nil)
}

// search goes down from the viewer's own items, through live items whose rules pass.
func (v Viewer) search(target string, passes func(Rule) bool) bool {
	seen := map[string]bool{}
	var leadsThere func(name string) bool
	leadsThere = func(name string) bool {
		if seen[name] {
			return false
		}
		seen[name] = true
		item, live := v.liveItem(name)
		if !live || !passes(item.Rule) {
			return false
		}
		return name == target || slices.ContainsFunc(item.Includes, leadsThere)
	}
	return slices.ContainsFunc(v.ownItems(), leadsThere)
}

func (v Viewer) ownItems() []string {
	names := slices.Clone(v.OutsideItems)
	for _, item := range v.World.Items {
		if item.Default {
			names = append(names, item.Name)
		}
	}
	for _, assignment := range v.World.Assignments {
		if v.isNamedBy(assignment.Subject) && v.within(assignment.Org) && v.unexpired(assignment.Expires) {
			names = append(names, assignment.Item)
		}
	}
	return names
}

func (v Viewer) liveItem(name string) (Item, bool) {
	for _, item := range v.World.Items {
		if item.Name == name {
			return item, v.within(item.Org) && !item.Disabled && !item.Deleted
		}
	}
	return Item{}, false
}

func (v Viewer) passes(rule Rule, fields Fields) bool {
	if rule.Kind == "" {
		return true
	}
	value, present := fields[rule.Field]
	if !present {
		return false
	}
	switch rule.Kind {
	case FieldIsUser:
		return v.is(value)
	case FieldInValues:
		return slices.Contains(v.Values(rule.Argument), value)
	case FieldIsAttribute:
		attribute, present := v.attribute(rule.Argument)
		return present && value == attribute
	case FieldAtMostAttribute:
		attribute, present := v.attribute(rule.Argument)
		return present && number(value) <= number(attribute)
	}
	panic("unknown kind of rule " + rule.Kind)
}

func (v Viewer) attribute(name string) (value string, present bool) {
	if v.User != nil {
		value, present = v.User.Attributes[name]
	}
	return value, present
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		panic(err)
	}
	return n
}
