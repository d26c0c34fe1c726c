package rewrite

import (
	"database/sql/driver"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// rights and account are what guarding a write asks about a user.
type (
	rights interface {
		Decide(table *catalog.Table, action string) (*cond.Decision, error)
		CanTable(table *catalog.Table, action string) (bool, error)
	}
	account interface {
		ID() string
		Org() string
		IsRoot() bool
		IsGuest() bool
		Groups() []rowperm.Group
		InGroup(group rowperm.Group) bool
	}
)

// creator checks one run of an INSERT by the rules in package cond, and works out its stamp.
type creator struct {
	rights
	*insert
	user    account
	dialect *dialect.Dialect
	run     *run
	stamp   stamp
}

func (c *creator) forbidden(format string, args ...any) error {
	return fault.New(rowperm.ErrForbidden, c.table.Name, format, args...)
}

func (c *creator) check() error {
	allowed, err := c.CanTable(c.table, catalog.Create)
	if err != nil {
		return err
	}
	// DEFAULT VALUES has one row and no tuple.
	for row := 0; !allowed && row < max(1, len(c.rows.Tuples)); row++ {
		if err := c.cannotCreate(row, failure{reason: newRow, name: c.table.Name}); err != nil {
			return err
		}
	}
	c.stamp.columns = make([]stampedColumn, len(c.columns))
	for i, column := range c.columns {
		if err := c.checkColumn(column, &c.stamp.columns[i]); err != nil {
			return err
		}
	}
	if c.stamp.mustExist == nil {
		return nil
	}
	actions := []string{catalog.Read}
	if updatesOnConflict(c.source.Write) {
		actions = append(actions, catalog.Write)
	}
	for _, action := range actions {
		d, err := c.Decide(c.table, action)
		if err != nil {
			return err
		}
		c.stamp.existing, c.run.decisions = append(c.stamp.existing, len(c.run.decisions)), append(c.run.decisions, d)
	}
	return nil
}

// cannotCreate returns the failure's error, unless the row is an upsert's and may turn out to exist.
func (c *creator) cannotCreate(row int, why failure) error {
	unknown := func(position int) bool { return !c.rows.Tuples[row].Values[position].Known() }
	if len(c.identity) == 0 || slices.ContainsFunc(c.identity, unknown) {
		return why.err()
	}
	if c.stamp.mustExist == nil {
		c.stamp.mustExist = make([]failure, len(c.rows.Tuples))
	}
	if c.stamp.mustExist[row].reason == "" {
		why.reason = map[reason]reason{newRow: unmetNew, chosenValue: unmetChosen}[why.reason]
		c.stamp.mustExist[row] = why
	}
	return nil
}

// usualText spells the value that a column usually gets. It is empty if there is none.
func (c *creator) usualText(column newColumn) string {
	switch column.Usual {
	case cond.UsersID:
		return c.user.ID()
	case cond.UsersOrg:
		return c.user.Org()
	case cond.FixedNumber:
		return strconv.FormatInt(column.Number, 10)
	default:
		return ""
	}
}

func (c *creator) choice(column newColumn) (cond.Choice, error) {
	if column.position == none {
		return cond.Choice{Any: cond.False, OwnGroup: cond.False}, nil
	}
	return cond.Creator{
		Root: cond.Const(c.user.IsRoot()), HasOrg: cond.Const(c.user.Org() != ""),
		Decide: func(action string) (*cond.Decision, error) { return c.Decide(c.table, action) },
		Has:    func(*cond.Value) cond.Expr { return cond.True },
	}.Choice(c.table, column.Name)
}

func (c *creator) checkColumn(column newColumn, s *stampedColumn) error {
	choice, err := c.choice(column)
	if err != nil {
		return err
	}
	usual, free := c.usualText(column), cond.Is(choice.Any, cond.True)
	_, fits := column.Kind.Arg(usual)
	takesDefault := func(t sqlscan.Tuple) bool { return t.Values[column.position].Kind == sqlscan.Default }
	switch isOrg := column.Usual == cond.UsersOrg; {
	case isOrg && usual == "" && !free:
		return c.forbidden("its rows belong to organisations, and the user was loaded for none")
	case usual == "":
		s.usual.nobody = column.NobodyForGuests && c.user.IsGuest()
	case fits:
		fixed := column.Usual == cond.FixedNumber
		s.usual = c.constant(column.Kind, usual, !fixed)
		// The table's defaults were chosen for its columns.
		s.usual.mayNotFit = s.usual.mayNotFit && !fixed
	case isOrg:
		return c.forbidden("the organisation cannot be stored in %s", column.Name)
	case !free || slices.ContainsFunc(c.rows.Tuples, takesDefault):
		return c.forbidden("the user's ID cannot be stored in %s", column.Name)
	}
	if column.position == none || free {
		return nil
	}
	s.chosen = make([]constant, len(c.rows.Tuples))
	ownGroups := cond.Is(choice.OwnGroup, cond.True)
	for row, tuple := range c.rows.Tuples {
		switch value := tuple.Values[column.position]; {
		case value.Known():
			err = c.checkKnown(column, s, row, ownGroups)
		case isComputed(value):
			err = c.admitComputed(column, s, value, ownGroups)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkKnown judges a literal or an argument in a column where the user may not put just anything.
func (c *creator) checkKnown(column newColumn, s *stampedColumn, row int, ownGroups bool) error {
	text, isID := c.textOf(c.rows.Tuples[row].Values[column.position])
	n, err := strconv.ParseInt(text, 10, 64)
	if err == nil && column.Usual == cond.FixedNumber {
		text = strconv.FormatInt(n, 10)
	}
	isZero := isID && column.ZeroIsUnset && slices.Contains(column.Zeros(), text)
	switch {
	case isZero && s.usual.absent():
		s.chosen[row].nobody = true
	case isZero || text != "" && text == c.usualText(column):
		s.chosen[row] = s.usual
	case ownGroups && err == nil && c.user.InGroup(rowperm.Group(n)):
		s.chosen[row] = c.constant(catalog.Int, text, true)
	case column.Usual == cond.UsersOrg:
		// In another organisation, the same key is another row.
		return refusedValue(c.table, column).err()
	default:
		return c.cannotCreate(row, refusedValue(c.table, column))
	}
	return nil
}

func refusedValue(table *catalog.Table, column newColumn) failure {
	return failure{chosenValue, table.Name, column.Name}
}

// admitComputed lists the values that a computed one may turn out to be.
func (c *creator) admitComputed(column newColumn, s *stampedColumn, value sqlscan.Value, ownGroups bool) error {
	const unknown = "the guard cannot tell what goes into this column of %s; give a literal or an argument, or leave the column out%s"
	switch {
	case s.usual.absent() || s.usual.nobody:
		return refused(column.Name, unknown, c.table.Name, "")
	case value.Kind != sqlscan.Copied && !c.checked:
		return refused(column.Name, unknown, c.table.Name, ". To have the value tested as the statement runs, use Statement.Checked")
	case s.allowed != nil:
		return nil
	}
	s.allowed = []constant{s.usual}
	if ownGroups {
		for _, group := range c.user.Groups() {
			s.allowed = append(s.allowed, c.constant(catalog.Int, strconv.FormatInt(int64(group), 10), false))
		}
	}
	return nil
}

// textOf spells a literal or an argument, and NULL as "". It reports false for what is not an ID or a number.
func (c *creator) textOf(value sqlscan.Value) (string, bool) {
	switch value.Kind {
	case sqlscan.Argument:
		text, err := catalog.IDText(c.run.args[value.Arg])
		return text, err == nil || isNull(c.run.args[value.Arg])
	case sqlscan.Integer:
		text, err := catalog.Int.Canonical(value.Literal)
		return text, err == nil
	default:
		return value.Literal, true
	}
}

func isNull(arg any) bool {
	if v := reflect.ValueOf(arg); arg == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return true
	}
	valuer, ok := arg.(driver.Valuer)
	if !ok {
		return false
	}
	value, err := valuer.Value()
	return value == nil && err == nil
}

// constant returns canonical text as a value to write. It is bound if it differs between runs.
func (c *creator) constant(kind catalog.Kind, text string, varies bool) (v constant) {
	arg, _ := kind.Arg(text)
	n, isInt := arg.(int64)
	// Every integer column holds these.
	const narrowest = 127
	small := isInt && 0 <= n && n <= narrowest
	v.mayNotFit = c.dialect.Holds[kind] != "" && (c.dialect.Truncates && !small || strings.HasSuffix(text, " "))
	switch {
	case varies:
		c.run.args = append(c.run.args, arg)
		v.arg = len(c.run.args)
	case isInt:
		v.sql = text
	default:
		v.sql = dialect.Fill(c.dialect.Casts[kind], c.dialect.Literal(text))
	}
	return v
}
