package schema

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// integerColumn is the group, mode or status column.
type integerColumn struct {
	// name ends up as the database spells it.
	name *string
	// value is the default. It starts as the model's; asked is the caller's, if any, and kept the registered one.
	value, kept int64
	asked       *int64
	// bits is the width that the column should have, and purpose says what it must hold.
	bits    int
	purpose string
}

func (pr *protection) planIntegers(ctx context.Context) error {
	asked, kept, table := pr.asked, pr.kept, pr.new
	table.Defaults.InColumns = true
	table.Group = cmp.Or(asked.Columns.Group, kept.Group, introspect.GroupColumn)
	table.Mode = cmp.Or(asked.Columns.Mode, kept.Mode, introspect.ModeColumn)
	table.Status = cmp.Or(asked.Columns.Status, kept.Status, introspect.StatusColumn)
	group := integerColumn{name: &table.Group, bits: 63, purpose: "stored groups", value: int64(rowperm.GroupRoot)}
	mode := integerColumn{name: &table.Mode, bits: 9, purpose: "a mode", value: int64(rowperm.DefaultMode)}
	status := integerColumn{name: &table.Status, bits: 15, purpose: "many statuses"}
	group.asked, mode.asked, status.asked = asInt64(asked.Defaults.Group), asInt64(asked.Defaults.Mode), asInt64(asked.Defaults.Status)
	group.kept, mode.kept, status.kept = int64(kept.Defaults.Group), int64(kept.Defaults.Mode), int64(kept.Defaults.Status)
	for _, column := range []*integerColumn{&group, &mode, &status} {
		if err := pr.planInteger(ctx, column, column == &mode); err != nil {
			return err
		}
	}
	if mode.value < 0 || mode.value > 0o777 {
		return pr.invalid("the default of %s is %d, which is not a mode: give a default mode", table.Mode, mode.value)
	}
	table.Defaults.Group, table.Defaults.Mode, table.Defaults.Status = rowperm.Group(group.value), rowperm.Mode(mode.value), rowperm.Status(status.value)
	return pr.warnOfOpenRows(ctx)
}

func (pr *protection) planInteger(ctx context.Context, want *integerColumn, isMode bool) error {
	column, found := pr.relation.Column(*want.name)
	own, hasOwn := column.IntDefault()
	switch {
	case want.asked != nil:
		want.value = *want.asked
	case !pr.first:
		want.value = want.kept
	case hasOwn && column.Comment != ddl.DefaultPending:
		want.value = own
	}
	value, future := want.value, strconv.FormatInt(want.value, 10)
	if !found {
		existing := value
		if isMode {
			existing = *cmp.Or(asInt64(pr.asked.Existing.Mode), new(value&^int64(otherBits)))
		}
		pr.new.Columns = append(pr.new.Columns, *want.name)
		return pr.addColumn(ctx, ddl.Column{Name: *want.name, Kind: catalog.Int, Small: isMode, Existing: strconv.FormatInt(existing, 10), Future: future})
	}
	*want.name = column.Name
	if err := pr.checkWidth(&column, want.bits, want.purpose, pr.asked.Widen); err != nil {
		return err
	}
	switch {
	case column.Bits < 63 && value>>column.Bits > 0:
		return pr.invalid("%s is too narrow for the default %d: ask for it to be widened", column.Name, value)
	case pr.finishColumn(column, future), hasOwn && own == value:
	case (want.asked != nil || column.Default == "" && pr.kept.Defaults.InColumns) && pr.canChangeDefault(column):
		// A migration may also have dropped the default.
		pr.alter(fmt.Sprintf(ddl.SetDefault, pr.Dialect.Quote(column.Name), value), "set the default of %s.%s to %d", pr.table, column.Name, value)
	default:
		pr.new.Defaults.InColumns = false
		if column.Default != "" {
			pr.warn("make them the same, or insert through the guard",
				"a plain INSERT into %s gives %s the value %s, and a guarded one %d", pr.table, column.Name, column.Default, value)
		}
	}
	return nil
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
func (p *plan) checkWidth(column *introspect.Column, bits int, purpose string, widen bool) error {
	switch {
	case column.Kind != catalog.Int:
		return p.invalid("%s has the type %q and must be an integer: name another column", column.Name, column.Type)
	case column.Bits >= bits:
	case !widen:
		p.warn("widen it with --widen, or the field Widen", "%s.%s (%s) is too narrow for %s", p.table, column.Name, column.Type, purpose)
	case !p.alterable() || column.Generated:
		return p.invalid("%s cannot be widened here: widen the column that it comes from", column.Name)
	default:
		column.Bits = 63
		p.alter(p.ddl.Widen(p.ddl, *column), "widen %s.%s to bigint", p.table, column.Name)
	}
	return nil
}

func asInt64[T ~int32 | ~int64](value *T) *int64 {
	if value == nil {
		return nil
	}
	return new(int64(*value))
}
