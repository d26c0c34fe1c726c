package core

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
)

// HoldsAny is the condition on a row under which the user holds one of these reached items.
func (v *Viewer) HoldsAny(table *catalog.Table, items []*roles.Item) cond.Expr {
	var seen []*roles.Formula
	var alternatives []cond.Expr
	for _, item := range items {
		formula, err := v.closure.Formula(item)
		if err != nil {
			return cond.Unknown{Err: err}
		}
		if !slices.Contains(seen, formula) {
			seen = append(seen, formula)
			alternatives = append(alternatives, FormulaExpr(formula, func(rule string) cond.Expr { return v.Rule(table, rule) }))
		}
	}
	return cond.Any(alternatives...)
}

// RuleOnObjectGrant is Rule for a role that may have an object grant. Any row of any table
// may have one, so an error for a rule that does not fit this table would close every
// table to the role's holders. Such a rule fails an allow and passes a deny instead.
func (v *Viewer) RuleOnObjectGrant(table *catalog.Table, effect catalog.Effect, name string) cond.Expr {
	if rule := v.User.Policy().Shared.Rules[name]; FitsTable(rule, table) && !v.clashes(rule, table.Misfits[name]) {
		if e := v.Rule(table, name); cond.Undecided(e) == nil {
			return e
		}
	}
	return cond.Const(effect == catalog.Deny)
}

// clashes reports whether the database would refuse a SQL rule's types, given this user's values.
func (v *Viewer) clashes(rule catalog.Rule, misfit catalog.Misfit) bool {
	for placeholder, kind := range misfit.Unless {
		if text, set, _ := v.valueOf(rule, placeholder); set {
			if _, err := kind.Canonical(text); err != nil {
				return true
			}
		}
	}
	return misfit.Always
}

// FitsTable reports whether the table had every column that the rule reads, when it was last protected.
func FitsTable(rule catalog.Rule, table *catalog.Table) bool {
	return !slices.ContainsFunc(rule.Columns(), func(name string) bool { return !slices.Contains(table.Columns, name) })
}

// FormulaExpr turns a formula into a condition, given the condition for each atom.
func FormulaExpr(formula *roles.Formula, atom func(string) cond.Expr) cond.Expr {
	parts := make([]cond.Expr, len(formula.Factors))
	for i, factor := range formula.Factors {
		if factor.Choice == nil {
			parts[i] = atom(factor.Atom)
			continue
		}
		choices := make([]cond.Expr, len(factor.Choice))
		for j, choice := range factor.Choice {
			choices[j] = FormulaExpr(choice, atom)
		}
		parts[i] = cond.Any(choices...)
	}
	return cond.All(parts...)
}

// Rule returns a rule's condition. It is remembered by name alone, so use a viewer for one table only.
func (v *Viewer) Rule(table *catalog.Table, name string) cond.Expr {
	e, ok := v.ruleExprs[name]
	if !ok {
		var err error
		if e, err = v.ruleExpr(table, name); err != nil {
			e = cond.Unknown{Err: err}
		}
		if v.ruleExprs == nil {
			v.ruleExprs = map[string]cond.Expr{}
		}
		v.ruleExprs[name] = e
	}
	return e
}

func (v *Viewer) ruleExpr(table *catalog.Table, name string) (cond.Expr, error) {
	rule, ok := v.User.Policy().Shared.Rules[name]
	switch {
	case v.onTable:
		// There is no row, so the rule is evaluated as in a named check without parameters.
		passes, err := v.passes(&roles.Item{Rule: name}, nil, false)
		return cond.Const(passes), err
	case !ok:
		return nil, fault.New(rowperm.ErrRule, name, "no such rule")
	}
	switch rule.Kind {
	case catalog.RuleColumnIsUser:
		for _, typed := range []catalog.Column{table.Owner, table.Key} {
			if typed.Name == rule.Column {
				return v.Is(typed), nil
			}
		}
		return v.equalsText(rule.Column, v.User.ID(), v.User.ID() != ""), nil
	case catalog.RuleColumnIsAttribute:
		value, set, err := v.attribute(rule, rule.Attribute)
		return v.equalsText(rule.Column, value, set), err
	case catalog.RuleColumnInValues:
		values, err := v.values(rule.Prefix, true)
		if len(values) == 0 {
			return cond.False, err
		}
		return cond.Among{Column: rule.Column, Values: cond.TextList(values)}, nil
	case catalog.RuleSQL:
		return v.sqlRule(rule)
	default:
		return nil, fault.New(rowperm.ErrRule, name, "a decision about rows of %s depends on it, and it has no SQL form", table.Name)
	}
}

func (v *Viewer) equalsText(column, text string, set bool) cond.Expr {
	if !set {
		return cond.False
	}
	return cond.Equals{Column: column, Value: v.scalar("", text)}
}

func (v *Viewer) sqlRule(rule catalog.Rule) (cond.Expr, error) {
	pieces, err := rule.Pieces()
	if err != nil || strings.TrimSpace(rule.SQL) == "" {
		return nil, &rowperm.Error{Kind: rowperm.ErrRule, Name: rule.Name, Detail: "its SQL is malformed", Cause: err}
	}
	parts := make(cond.SQL, len(pieces))
	for i, piece := range pieces {
		parts[i].Text = piece.Text
		if piece.Source == "" || piece.Source == "row" {
			parts[i].Column = piece.Field
			continue
		}
		text, set, err := v.valueOf(rule, piece.Placeholder)
		if err != nil {
			return nil, err
		}
		if parts[i].Value = v.scalar("", nil); set {
			parts[i].Value = v.scalar("", text)
		}
	}
	return parts, nil
}

// valueOf returns the user's organisation, ID or attribute. Set is false for NULL.
func (v *Viewer) valueOf(rule catalog.Rule, placeholder catalog.Placeholder) (text string, set bool, err error) {
	switch {
	case placeholder.Source == "org":
		return v.User.Org(), v.User.Org() != "", nil
	case placeholder.Field == "":
		return v.User.ID(), v.User.ID() != "", nil
	}
	return v.attribute(rule, placeholder.Field)
}
