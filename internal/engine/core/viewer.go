package core

import (
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

var checkTime = &cond.Value{Kind: catalog.Int, Clock: true}

// Viewer presents a loaded user to cond.Decide, for one decision. It hands out
// the same value each time it is asked for it, so that each is bound once.
type Viewer struct {
	Access
	onTable bool

	scalars      []*cond.Value
	groups, mask *cond.Value
	subjects     *cond.Value
	ruleExprs    map[string]cond.Expr
}

// Viewer returns a viewer for deciding an action.
func (a Access) Viewer(action catalog.Action) *Viewer {
	return &Viewer{Access: a, onTable: action.OnTable}
}

// Root implements [cond.Viewer].
func (v *Viewer) Root() cond.Expr { return cond.Const(v.User.IsRoot()) }

// SignedIn implements [cond.Viewer].
func (v *Viewer) SignedIn() cond.Expr { return cond.Const(!v.User.IsGuest()) }

// Banned implements [cond.Viewer].
func (v *Viewer) Banned() cond.Expr { return cond.Const(v.banned) }

// HasOrg implements [cond.Viewer].
func (v *Viewer) HasOrg() cond.Expr { return cond.Const(v.User.Org() != "") }

// InOrg implements [cond.Viewer].
func (v *Viewer) InOrg(column catalog.Column) cond.Expr { return v.columnIs(column, v.User.Org()) }

// Is implements [cond.Viewer].
func (v *Viewer) Is(column catalog.Column) cond.Expr { return v.columnIs(column, v.User.ID()) }

// columnIs passes if the column holds this ID.
func (v *Viewer) columnIs(column catalog.Column, text string) cond.Expr {
	arg, fits := column.Kind.Arg(text)
	if text == "" || !fits {
		return cond.False
	}
	return cond.Equals{Column: column.Name, Value: v.scalar(column.Kind, arg)}
}

func (v *Viewer) scalar(kind catalog.Kind, arg any) *cond.Value {
	for _, value := range v.scalars {
		if value.Kind == kind && value.Arg == arg {
			return value
		}
	}
	value := &cond.Value{Kind: kind, Arg: arg}
	v.scalars = append(v.scalars, value)
	return value
}

// InGroup implements [cond.Viewer].
func (v *Viewer) InGroup(column string) cond.Expr {
	f := v.User.facts
	if len(f.groups) == 0 {
		return cond.False
	}
	if v.groups == nil {
		v.groups = cond.IntList(f.groups)
		if f.memberships != 0 {
			v.mask = &cond.Value{Kind: catalog.Int, Arg: int64(f.memberships)}
		}
	}
	return cond.InGroups{Column: column, Groups: v.groups, Mask: v.mask}
}

// WideToClass implements [cond.Viewer].
func (v *Viewer) WideToClass(table *catalog.Table, action string, effect catalog.Effect, class string) cond.Expr {
	for _, layer := range v.User.Policy().Layers() {
		if layer.Grants[snapshot.GrantKey{Table: table.Name, Action: action, Effect: effect}][class] > v.Now {
			return cond.True
		}
	}
	return cond.False
}

// WideToUser implements [cond.Viewer].
func (v *Viewer) WideToUser(table *catalog.Table, action string, effect catalog.Effect) cond.Expr {
	var ruled []*roles.Item
	for _, layer := range v.User.Policy().Layers() {
		grants := layer.Grants[snapshot.GrantKey{Table: table.Name, Action: action, Effect: effect}]
		if len(grants) == 0 {
			continue
		}
		if v.anyInForce(grants, v.User.facts.subjects) || v.anyInForce(grants, v.plainSubjects(effect)) {
			return cond.True
		}
		for _, item := range v.closure.Ruled {
			if grants[item.Subject] > v.Now && v.grantsApply(item, effect) {
				ruled = append(ruled, item)
			}
		}
	}
	return v.HoldsAny(table, ruled)
}

// anyInForce reports whether any of the sorted subjects has an unexpired grant. It goes through the shorter of the two lists.
func (v *Viewer) anyInForce(grants map[string]int64, sorted []string) bool {
	if len(sorted) <= len(grants) {
		return slices.ContainsFunc(sorted, func(subject string) bool { return grants[subject] > v.Now })
	}
	for subject, expiry := range grants {
		if _, found := slices.BinarySearch(sorted, subject); found && expiry > v.Now {
			return true
		}
	}
	return false
}

// grantsApply reports whether the grants to a held item apply. A ban suspends allows, but never denies.
func (v *Viewer) grantsApply(item *roles.Item, effect catalog.Effect) bool {
	return effect == catalog.Deny || !v.Suspended(item)
}

func (v *Viewer) plainSubjects(effect catalog.Effect) []string {
	if effect == catalog.Deny || !v.banned {
		return v.closure.Subjects
	}
	var subjects []string
	for _, item := range v.closure.Plain {
		if !v.Suspended(item) {
			subjects = append(subjects, item.Subject)
		}
	}
	slices.Sort(subjects)
	return subjects
}

// RowGrants implements [cond.Viewer].
func (v *Viewer) RowGrants(table *catalog.Table, effect catalog.Effect, classes []string) cond.Granted {
	subjects := slices.Concat(classes, v.User.facts.subjects, v.plainSubjects(effect))
	granted := cond.Granted{Now: checkTime}
	for _, c := range v.ruledCases(table, effect) {
		subjects = append(subjects, c.Subjects.Texts...)
		if !cond.Is(c.When, cond.True) {
			granted.Cases = append(granted.Cases, c)
		}
	}
	if len(subjects) == 0 {
		return granted
	}
	if v.subjects == nil || !slices.Equal(v.subjects.Texts, subjects) {
		v.subjects = cond.TextList(subjects)
	}
	granted.Subjects = v.subjects
	if org := v.User.Org(); org != "" {
		granted.Org = v.scalar(catalog.Text, org)
	}
	return granted
}

// ruledCases groups the items that depend on rules by the condition they depend on.
func (v *Viewer) ruledCases(table *catalog.Table, effect catalog.Effect) []cond.Case {
	var cases []cond.Case
	subjectsOf, size := map[*roles.Formula]*cond.Value{}, 0
	for _, item := range v.closure.Ruled {
		if !v.grantsApply(item, effect) {
			continue
		}
		formula, err := v.closure.Formula(item)
		if err == nil && subjectsOf[formula] == nil {
			subjectsOf[formula] = cond.TextList(nil)
			when := FormulaExpr(formula, func(rule string) cond.Expr { return v.RuleOnObjectGrant(table, effect, rule) })
			if !cond.Is(when, cond.False) {
				cases = append(cases, cond.Case{Subjects: subjectsOf[formula], When: when})
			}
			if _, constant := when.(cond.Const); !constant {
				size += formula.Size
			}
			if size > roles.MaxFormula {
				err = fault.New(rowperm.ErrLimit, table.Name, "the user's roles come to more than %d rule tests on the table", roles.MaxFormula)
			}
		}
		if err != nil {
			return []cond.Case{{Subjects: cond.TextList([]string{item.Subject}), When: cond.Unknown{Err: err}}}
		}
		subjectsOf[formula].Texts = append(subjectsOf[formula].Texts, item.Subject)
	}
	return cases
}
