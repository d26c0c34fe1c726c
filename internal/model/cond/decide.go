package cond

import (
	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Viewer supplies the facts about a user. For a loaded user most are constants;
// for native policies they are SQL that reads the transaction's user.
type Viewer interface {
	Root() Expr
	SignedIn() Expr
	Banned() Expr
	// HasOrg passes if the user was loaded for an organisation.
	HasOrg() Expr
	// InOrg passes if the column holds that organisation.
	InOrg(column catalog.Column) Expr
	// Is passes if the column holds the user's ID.
	Is(column catalog.Column) Expr
	// InGroup passes if the column holds one of the user's groups.
	InGroup(column string) Expr
	// WideToClass passes if a table-wide grant to owner, owner_group, self or other is in force.
	WideToClass(table *catalog.Table, action string, effect catalog.Effect, class string) Expr
	// WideToUser passes if a table-wide grant reaches the user by ID, group or role.
	WideToUser(table *catalog.Table, action string, effect catalog.Effect) Expr
	// RowGrants returns the test for object grants to the user and to the given classes.
	// It sets Subjects, Org, Now, and the Cases for roles that depend on rules.
	RowGrants(table *catalog.Table, effect catalog.Effect, classes []string) Granted
}

// Unimplemented is the decision for an action that the table does not have: nobody may, not even root.
func Unimplemented(table *catalog.Table, action string) (*Decision, error) {
	return (&Decision{Table: table, Action: catalog.Action{Name: action}, Gates: []Term{{Implemented, False}}}).finish()
}

// Decide is the access model. For a table action the result reads no row.
func Decide(v Viewer, table *catalog.Table, action catalog.Action) (*Decision, error) {
	root := v.Root()
	d := &Decision{Table: table, Action: action, Allows: make([]Term, 0, 6)}
	if !action.OnTable {
		d.Gates = gates(v, table, action)
	}
	d.Allows = add(d.Allows, AsRoot, root)
	if Is(root, True) {
		return d.finish()
	}

	c := classesOf(v, table, action)
	if bit := otherBit(action.Name); bit != 0 && !action.OnTable {
		const classWidth = 3
		d.Allows = add(d.Allows, OwnerBit, All(c.owner, HasBits{table.Mode, bit << (2 * classWidth)}))
		d.Allows = add(d.Allows, GroupBit, All(c.group, HasBits{table.Mode, bit << classWidth}))
		d.Allows = add(d.Allows, OtherBit, All(c.other, HasBits{table.Mode, bit}))
	}
	if action.Name == catalog.Chmod || action.Name == catalog.Chgrp || action.Name == catalog.Share {
		d.Allows = add(d.Allows, Ownership, c.owner)
	}
	d.Allows = add(d.Allows, WideGrant, c.wide(catalog.Allow))
	d.Allows = add(d.Allows, RowGrant, c.onRow(catalog.Allow))

	notRoot := Negate(root)
	d.Denies = add(d.Denies, WideGrant, All(notRoot, c.wide(catalog.Deny)))
	d.Denies = add(d.Denies, RowGrant, All(notRoot, c.onRow(catalog.Deny)))
	if action.BanSensitive {
		d.Denies = add(d.Denies, Ban, All(notRoot, v.Banned()))
	}
	return d.finish()
}

// crossesOrgs passes only for root, loaded for no organisation.
func crossesOrgs(root, hasOrg Expr) Expr { return All(root, Negate(hasOrg)) }

// InReach is the organisation gate.
func InReach(v Viewer, table *catalog.Table) Expr {
	if !table.Tenant() {
		return True
	}
	return Any(crossesOrgs(v.Root(), v.HasOrg()), v.InOrg(table.Org))
}

func gates(v Viewer, table *catalog.Table, action catalog.Action) []Term {
	var terms []Term
	if table.Tenant() {
		terms = append(terms, Term{OrgGate, InReach(v, table)})
	}
	if action.Statuses != 0 {
		terms = append(terms, Term{StatusGate, HasBits{table.Status, int64(action.Statuses)}})
	}
	return terms
}

func add(terms []Term, reason Reason, e Expr) []Term {
	if Is(e, False) {
		return terms
	}
	return append(terms, Term{reason, e})
}

// otherBit is the mode bit that gives an action to "other", or 0 if modes do not cover it.
func otherBit(action string) int64 {
	switch action {
	case catalog.Read:
		return int64(rowperm.OtherRead)
	case catalog.Write:
		return int64(rowperm.OtherWrite)
	case catalog.Delete:
		return int64(rowperm.OtherDelete)
	}
	return 0
}

// classes holds when the user counts as each of the subjects that name nobody in particular.
type classes struct {
	viewer                    Viewer
	table                     *catalog.Table
	action                    catalog.Action
	owner, group, self, other Expr
}

func classesOf(v Viewer, table *catalog.Table, action catalog.Action) classes {
	c := classes{v, table, action, False, False, False, Any(v.SignedIn(), Const(table.Guests))}
	if action.OnTable {
		return c
	}
	c.owner, c.group = v.Is(table.Owner), v.InGroup(table.Group)
	if table.Users != nil {
		c.self = v.Is(table.Users.Key)
	}
	return c
}

func (c classes) cases() [4]Case {
	return [4]Case{
		{Subject: catalog.SubjectOwner, When: c.owner},
		{Subject: catalog.SubjectOwnerGroup, When: c.group},
		{Subject: catalog.SubjectSelf, When: c.self},
		{Subject: catalog.SubjectOther, When: c.other},
	}
}

// Class returns when the user counts as owner, owner_group, self or other on a table's rows.
func Class(v Viewer, table *catalog.Table, action catalog.Action, subject string) Expr {
	for _, class := range classesOf(v, table, action).cases() {
		if class.Subject == subject {
			return class.When
		}
	}
	return False
}

// OnWholeTable reports whether the user has an action whatever the row: as root, or by a
// table-wide grant that no table-wide deny or ban takes away. It leaves out the gates and object denies.
func OnWholeTable(v Viewer, table *catalog.Table, action catalog.Action) bool {
	c, banned := classesOf(v, table, action), All(Const(action.BanSensitive), v.Banned())
	return Is(v.Root(), True) || Is(c.wide(catalog.Allow), True) && Is(Any(c.wide(catalog.Deny), banned), False)
}

func (c classes) wide(effect catalog.Effect) Expr {
	matches := c.viewer.WideToUser(c.table, c.action.Name, effect)
	for _, class := range c.cases() {
		matches = Any(matches, All(c.viewer.WideToClass(c.table, c.action.Name, effect, class.Subject), class.When))
	}
	return matches
}

func (c classes) onRow(effect catalog.Effect) Expr {
	if c.action.OnTable {
		return False
	}
	subjects := make([]string, 0, 4)
	conditional := make([]Case, 0, 3)
	for _, class := range c.cases() {
		if Is(class.When, False) {
			continue
		}
		subjects = append(subjects, class.Subject)
		if !Is(class.When, True) {
			conditional = append(conditional, class)
		}
	}
	granted := c.viewer.RowGrants(c.table, effect, subjects)
	if granted.Subjects == nil {
		return False
	}
	granted.Table, granted.Action, granted.Effect = c.table, c.action.Name, effect
	granted.Cases = append(conditional, granted.Cases...)
	return &granted
}
