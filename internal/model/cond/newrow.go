package cond

import (
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// A new row's access columns get their usual values. A user may put another value
// in one only if they could change it to that straight afterwards.

// Usual says what an access column of a new row gets if the INSERT leaves it out.
type Usual uint8

// The usual values.
const (
	ColumnDefault Usual = iota
	UsersID
	UsersOrg
	FixedNumber
)

// NewColumn is an access column of a new row.
type NewColumn struct {
	catalog.Column
	Usual Usual
	// Number is the FixedNumber.
	Number int64
	// ZeroIsUnset says that NULL, 0 and '' count as left out, unless the user may choose any value.
	// That is what an ORM sends for a field that nobody set.
	ZeroIsUnset bool
	// NobodyForGuests says that a guest's row gets no owner in place of the column's default.
	// The default user could otherwise overwrite every account that a guest signs up.
	NobodyForGuests bool
}

// Zeros spells the values that stand for no ID. The first is the one that the column can hold.
func (c NewColumn) Zeros() []string {
	switch c.Kind {
	case catalog.UUID:
		return []string{"00000000-0000-0000-0000-000000000000", "", "0"}
	case catalog.Text:
		return []string{"", "0"}
	default:
		return []string{"0", ""}
	}
}

// NewColumns lists the columns of a new row that are not simply the INSERT's to choose.
func NewColumns(table *catalog.Table) (columns []NewColumn) {
	add := func(c NewColumn) {
		if c.Name != "" && !slices.ContainsFunc(columns, func(known NewColumn) bool { return known.Name == c.Name }) {
			columns = append(columns, c)
		}
	}
	number := func(name string, n int64, zeroIsUnset bool) {
		add(NewColumn{Column: catalog.Column{Name: name, Kind: catalog.Int}, Usual: FixedNumber, Number: n, ZeroIsUnset: zeroIsUnset})
	}
	users := table.Users
	add(NewColumn{Column: table.Org, Usual: UsersOrg, ZeroIsUnset: true})
	// Where a user's key is also the owner, a new user owns their own row.
	if users == nil || table.Owner.Name != users.Key.Name {
		add(NewColumn{Column: table.Owner, Usual: UsersID, ZeroIsUnset: true, NobodyForGuests: users != nil})
	}
	number(table.Group, int64(table.Defaults.Group), true)
	number(table.Mode, int64(table.Defaults.Mode), false)
	number(table.Status, int64(table.Defaults.Status), true)
	if users != nil {
		number(users.Memberships, 0, false)
		for _, attribute := range users.Attributes {
			add(NewColumn{Column: catalog.Column{Name: attribute}})
		}
	}
	for _, input := range table.ClosedInputs(true) {
		add(NewColumn{Column: catalog.Column{Name: input}})
	}
	return columns
}

// Creator is a user who inserts rows.
type Creator struct {
	Root, HasOrg Expr
	// Decide returns the user's decision for a row action on the table.
	Decide func(action string) (*Decision, error)
	// Has passes if the user has a value that a decision compares a column with.
	Has func(*Value) Expr
}

// Choice says when a user may put something other than the usual value in a column.
type Choice struct {
	// Any passes if they may put any value there, and OwnGroup if they may put one of their groups.
	Any, OwnGroup Expr
}

// Choice returns what the user may put in one of [NewColumns].
func (c Creator) Choice(table *catalog.Table, column string) (Choice, error) {
	choice, action := Choice{c.Root, False}, ""
	switch column {
	case table.Org.Name:
		choice.Any = crossesOrgs(c.Root, c.HasOrg)
	case table.Owner.Name:
		action = catalog.Chown
	case table.Group:
		action = catalog.Chgrp
	case table.Mode:
		action = catalog.Chmod
	}
	if action == "" || Is(c.Root, True) {
		return choice, nil
	}
	d, err := c.Decide(action)
	if err != nil {
		return Choice{False, False}, err
	}
	choice.Any = Any(c.Root, c.sureOf(d, action == catalog.Chmod))
	if action == catalog.Chgrp {
		choice.OwnGroup = c.sureOf(d, true)
	}
	return choice, nil
}

// sureOf passes if a decision allows on every new row, counting what its owner may do only if asOwner is set.
func (c Creator) sureOf(d *Decision, asOwner bool) Expr {
	if d.Action.Statuses != 0 && d.Action.Statuses&d.Table.Defaults.Status == 0 {
		return False
	}
	var allowed, denied Expr = False, False
	for _, term := range d.Allows {
		allowed = Any(allowed, c.assuming(Const(asOwner && term.Reason == Ownership), term.Expr))
	}
	for _, term := range d.Denies {
		denied = Any(denied, c.assuming(True, term.Expr))
	}
	return All(allowed, Negate(denied))
}

// assuming settles a condition for a row with no object grants, whose columns are taken to match the user, or not to.
func (c Creator) assuming(matches Const, e Expr) Expr {
	each := func(parts []Expr) []Expr {
		settled := make([]Expr, len(parts))
		for i, part := range parts {
			settled[i] = c.assuming(matches, part)
		}
		return settled
	}
	switch e := e.(type) {
	case And:
		return All(each(e)...)
	case Or:
		return Any(each(e)...)
	case Not:
		return Negate(c.assuming(!matches, e.Operand))
	case Equals:
		return All(matches, c.Has(e.Value))
	case InGroups:
		return All(matches, c.Has(e.Groups))
	case *Granted:
		return False
	}
	return e
}
