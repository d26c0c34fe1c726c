package schema

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// integerColumn is the group, mode or status column.
type integerColumn struct {
	name string
	// asked is the default that was asked for, if any; kept is the registered one; standard is the model's.
	asked          *int64
	kept, standard int64
	// bits is the width that the column should have, and purpose says what it must hold.
	bits    int
	purpose string
	// existing gives the value of rows that are already there, from the default.
	existing func(int64) int64
}

func (pr *protection) planIntegers(ctx context.Context) (err error) {
	asked, kept, table := pr.asked, pr.kept, pr.new
	table.Defaults.InColumns = true
	var group, mode, status int64
	table.Group, group, err = pr.planInteger(ctx, integerColumn{
		name:  cmp.Or(asked.Columns.Group, kept.Group, defaultGroupColumn),
		asked: asInt64(asked.Defaults.Group), kept: int64(kept.Defaults.Group), standard: int64(rowperm.GroupRoot),
		bits: 63, purpose: "stored groups",
	})
	if err != nil {
		return err
	}
	table.Mode, mode, err = pr.planInteger(ctx, integerColumn{
		name:  cmp.Or(asked.Columns.Mode, kept.Mode, defaultModeColumn),
		asked: asInt64(asked.Defaults.Mode), kept: int64(kept.Defaults.Mode), standard: int64(rowperm.DefaultMode),
		bits: 9, purpose: "a mode",
		existing: func(mode int64) int64 { return *cmp.Or(asInt64(asked.Existing.Mode), new(mode&^int64(otherBits))) },
	})
	if err != nil {
		return err
	}
	if mode < 0 || mode > 0o777 {
		return fault.New(rowperm.ErrInvalid, pr.table, "the default of %s is %d, which is not a mode: give a default mode", table.Mode, mode)
	}
	table.Status, status, err = pr.planInteger(ctx, integerColumn{
		name:  cmp.Or(asked.Columns.Status, kept.Status, defaultStatusColumn),
		asked: asInt64(asked.Defaults.Status), kept: int64(kept.Defaults.Status),
		bits: 15, purpose: "many statuses",
	})
	if err != nil {
		return err
	}
	table.Defaults.Group, table.Defaults.Mode, table.Defaults.Status = rowperm.Group(group), rowperm.Mode(mode), rowperm.Status(status)
	return pr.warnOfOpenRows(ctx)
}

// planInteger returns the column's name as the database spells it, and its default.
func (pr *protection) planInteger(ctx context.Context, want integerColumn) (string, int64, error) {
	column, found := pr.relation.Column(want.name)
	own, hasOwn := column.IntDefault()
	value := want.standard
	switch {
	case want.asked != nil:
		value = *want.asked
	case !pr.first:
		value = want.kept
	case hasOwn && column.Comment != ddl.DefaultPending:
		value = own
	}
	if !found {
		added := ddl.Column{Name: want.name, Kind: catalog.Int, Future: strconv.FormatInt(value, 10), Small: want.existing != nil}
		if added.Existing = added.Future; want.existing != nil {
			added.Existing = strconv.FormatInt(want.existing(value), 10)
		}
		pr.new.Columns = append(pr.new.Columns, want.name)
		return want.name, value, pr.addColumn(ctx, pr.relation, added)
	}
	if err := pr.checkWidth(pr.relation, &column, want.bits, want.purpose, pr.asked.Widen); err != nil {
		return "", 0, err
	}
	if column.Bits < 63 && value>>column.Bits > 0 {
		return "", 0, fault.New(rowperm.ErrInvalid, pr.table, "%s is too narrow for the default %d: ask for it to be widened", column.Name, value)
	}
	switch {
	case pr.finishColumn(pr.relation, column, strconv.FormatInt(value, 10)):
	case hasOwn && own == value:
	case (want.asked != nil || column.Default == "" && pr.kept.Defaults.InColumns) && pr.setDefault(pr.relation, column, value):
		// A migration may also have dropped the default.
	default:
		pr.new.Defaults.InColumns = false
		if column.Default != "" {
			pr.warn("make them the same, or insert through the guard",
				"a plain INSERT into %s gives %s the value %s, and a guarded one %d", pr.table, column.Name, column.Default, value)
		}
	}
	return column.Name, value, nil
}

// warnOfOpenRows speaks up if a mode column that was there already lets everyone read.
func (pr *protection) warnOfOpenRows(ctx context.Context) error {
	if !pr.relation.Has(pr.new.Mode) || pr.new.Mode == pr.kept.Mode {
		return nil
	}
	count, err := pr.CountFrom(ctx, fmt.Sprintf("%s WHERE (%s & %d) <> 0", pr.new.SQL, pr.Dialect.Quote(pr.new.Mode), rowperm.OtherRead))
	if count > 0 {
		pr.warn("chmod them if that is not meant", "every signed-in user may read %d of the rows already in %s, as their %s says",
			count, pr.table, pr.new.Mode)
	}
	return err
}

// checkWidth refuses a column that is not an integer, and widens or warns of one that is narrow.
func (p *plan) checkWidth(relation *introspect.Relation, column *introspect.Column, bits int, purpose string, widen bool) error {
	name := relation.Display(p.home)
	switch {
	case column.Kind != catalog.Int:
		return fault.New(rowperm.ErrInvalid, name, "%s has the type %q and must be an integer: name another column", column.Name, column.Type)
	case column.Bits >= bits:
	case widen:
		column.Bits = 63
		return p.widen(relation, *column)
	default:
		p.warn("widen it with --widen, or the field Widen", "%s.%s (%s) is too narrow for %s", name, column.Name, column.Type, purpose)
	}
	return nil
}

func asInt64[T ~int32 | ~int64](value *T) *int64 {
	if value == nil {
		return nil
	}
	return new(int64(*value))
}
