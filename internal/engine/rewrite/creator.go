package rewrite

import (
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// creator checks one run of an INSERT. A user may put in an access column what
// the guard would have put there, or what they could change it to straight afterwards.
type creator struct {
	core.Access
	table *catalog.Table
	args  []any
}

func (c creator) forbidden(format string, args ...any) error {
	return fault.New(rowperm.ErrForbidden, c.table.Name, format, args...)
}

func (c creator) check(in insert) error {
	user, table := c.User, c.table
	allowed, err := c.CanTable(table, catalog.Create)
	switch {
	case err != nil:
		return err
	case !allowed:
		return c.forbidden("an INSERT needs the table action create")
	case !fits(table.Owner, user.ID()) && !in.gives(table.Owner.Name):
		return c.forbidden("the user's ID cannot be stored in %s", table.Owner.Name)
	case table.Tenant() && !fits(table.Org, user.Org()):
		return c.forbidden("the organisation cannot be stored in %s", table.Org.Name)
	case table.Tenant() && user.Org() == "" && (!user.IsRoot() || !in.gives(table.Org.Name)):
		return c.forbidden("its rows belong to organisations, and the user was loaded for none")
	}
	for _, given := range in.given {
		if err := c.checkColumn(given); err != nil {
			return err
		}
	}
	return nil
}

func fits(column catalog.Column, id string) bool {
	_, ok := column.Kind.Arg(id)
	return ok || id == ""
}

func (c creator) checkColumn(given givenColumn) error {
	if free, err := c.mayChooseAny(given.name); free || err != nil {
		return err
	}
	for _, value := range given.values {
		if value.Kind == sqlscan.Default {
			continue
		}
		if value.Kind == sqlscan.Computed {
			return refused(given.name, "the guard cannot tell what goes into this column of %s; "+
				"give a literal or an argument, or leave the column out", c.table.Name)
		}
		if !c.mayChoose(given.name, c.textOf(value)) {
			return c.forbidden("the user may not put this value in %s; leave the column out", given.name)
		}
	}
	return nil
}

// textOf spells a literal or an argument. It is empty for NULL, and for anything that is not an ID or a number.
func (c creator) textOf(value sqlscan.Value) string {
	switch value.Kind {
	case sqlscan.Argument:
		text, _ := catalog.IDText(c.args[value.Arg])
		return text
	case sqlscan.Integer:
		text, _ := catalog.Int.Canonical(value.Literal)
		return text
	default:
		return value.Literal
	}
}

func (c creator) mayChooseAny(column string) (bool, error) {
	user, table := c.User, c.table
	switch {
	case column == table.Org.Name:
		return user.IsRoot() && user.Org() == "", nil
	case user.IsRoot():
		return true, nil
	case column == table.Owner.Name:
		return c.holds(catalog.Chown, false)
	case column == table.Group:
		return c.holds(catalog.Chgrp, false)
	case column == table.Mode:
		return c.holds(catalog.Chmod, true)
	}
	return false, nil
}

func (c creator) mayChoose(column, text string) bool {
	user, table := c.User, c.table
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case text == "":
		return false
	case column == table.Owner.Name:
		return text == user.ID()
	case column == table.Org.Name:
		return text == user.Org()
	case err != nil:
		return false
	case column == table.Group:
		ownerMay, _ := c.holds(catalog.Chgrp, true)
		return rowperm.Group(n) == table.Defaults.Group || ownerMay && user.InGroup(rowperm.Group(n))
	case column == table.Mode:
		return n == int64(table.Defaults.Mode)
	case column == table.Status:
		return n == int64(table.Defaults.Status)
	}
	return column == table.Users.Memberships && n == 0
}

// holds reports whether the user is sure to be allowed an action on a new row,
// counting what its owner may do only if asOwner is set.
func (c creator) holds(action string, asOwner bool) (bool, error) {
	d, err := c.Decide(c.table, action)
	if err != nil {
		return false, err
	}
	// A new row has no object grants.
	denied := slices.ContainsFunc(d.Denies, func(t cond.Term) bool { return t.Reason != cond.RowGrant })
	allowed := slices.ContainsFunc(d.Allows, func(t cond.Term) bool {
		return cond.Is(t.Expr, cond.True) || asOwner && t.Reason == cond.Ownership
	})
	gated := d.Action.Statuses != 0 && d.Action.Statuses&c.table.Defaults.Status == 0
	return allowed && !denied && !gated, nil
}

// newStamp adds the user's ID and organisation to the arguments, if they have them.
func newStamp(user *core.User, table *catalog.Table, args []any) (stamp, []any) {
	add := func(column catalog.Column, id string) int {
		arg, ok := column.Kind.Arg(id)
		if !ok || id == "" {
			return none
		}
		args = append(args, arg)
		return len(args) - 1
	}
	s := stamp{owner: add(table.Owner, user.ID()), org: add(table.Org, user.Org())}
	return s, args
}
