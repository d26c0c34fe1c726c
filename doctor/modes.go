package doctor

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

const (
	allBits      = 0o777
	otherChanges = int64(rowperm.OtherWrite | rowperm.OtherDelete)
)

// valueCount is how many rows hold a value.
type valueCount struct {
	value sql.NullInt64
	rows  int64
}

// tally counts the rows for each value of an integer column.
func (c *checker) tally(ctx context.Context, table *catalog.Table, column string) ([]valueCount, error) {
	var counts []valueCount
	err := c.Each(ctx, func(scan store.Scan) error {
		var count valueCount
		var text sql.NullString
		err := scan(&text, &count.rows)
		// SQLite lets an integer column hold anything.
		if value, err := strconv.ParseInt(text.String, 10, 64); err == nil {
			count.value = sql.NullInt64{Int64: value, Valid: true}
		}
		counts = append(counts, count)
		return err
	}, fmt.Sprintf("SELECT %s, COUNT(*) FROM %s GROUP BY %[3]s ORDER BY %[3]s",
		dialect.Fill(c.Dialect.TextOf, c.Dialect.Quote(column)), table.SQL+" r", "r."+c.Dialect.Quote(column)))
	return counts, err
}

func (c *checker) checkModes(ctx context.Context) error {
	for _, table := range c.tables {
		counts, err := c.tally(ctx, table, table.Mode)
		if err != nil {
			return err
		}
		var open int64
		for _, count := range counts {
			c.checkMode(table, count)
			if count.value.Int64&otherChanges != 0 {
				open += count.rows
			}
		}
		column := c.Dialect.Quote(table.Mode)
		if open > 0 {
			c.report(Warning, "world-writable", table.Name,
				changes(fmt.Sprintf("UPDATE %s SET %s = %[2]s - (%[2]s & %d) WHERE (%[2]s & %[3]d) <> 0", table.SQL, column, otherChanges)),
				"every signed-in user may change or delete %s of %s", plural(open, "row"), table.Name)
		}
		if mode := table.Defaults.Mode; int64(mode)&otherChanges != 0 {
			c.report(Warning, "world-writable", table.Name, changes(suggest.Command("protect --default-mode "+(mode&^rowperm.Mode(otherChanges)).Octal(), table.Name)),
				"every signed-in user may change or delete new rows of %s, whose default mode is %s", table.Name, mode)
		}
	}
	return nil
}

func (c *checker) checkMode(table *catalog.Table, count valueCount) {
	mode, rows, column := count.value.Int64, plural(count.rows, "row"), c.Dialect.Quote(table.Mode)
	meant, mistyped := octalAsDecimal(mode)
	switch {
	case !count.value.Valid:
		c.report(Warning, "invalid-mode", table.Name, changes("chmod them"), "the mode is NULL or not a number in %s of %s", rows, table.Name)
	case mistyped:
		severity := Warning
		if mode > allBits {
			severity = Error
		}
		c.report(severity, "decimal-mode", table.Name,
			changes(fmt.Sprintf("UPDATE %s SET %s = %d WHERE %[2]s = %[4]d", table.SQL, column, int(meant), mode)),
			"the mode is %d in %s of %s, which acts as %s; was %s meant, which is %s?",
			mode, rows, table.Name, rowperm.Mode(mode&allBits), meant.Octal(), meant)
	case mode < 0 || mode > allBits:
		c.report(Error, "invalid-mode", table.Name, changes("chmod them"),
			"the mode is %d in %s of %s, which does not fit in nine bits and acts as %s", mode, rows, table.Name, rowperm.Mode(mode&allBits))
	}
}

// octalAsDecimal returns what a stored mode's digits mean in octal, and whether that is the likelier reading.
func octalAsDecimal(stored int64) (rowperm.Mode, bool) {
	meant, err := strconv.ParseUint(strconv.FormatInt(stored, 10), 8, 9)
	if err != nil || stored < 100 {
		return 0, false
	}
	return rowperm.Mode(meant), stored > allBits || !plausible(stored) && plausible(int64(meant))
}

// plausible reports whether whoever may do anything may read, and nobody may do more than the owner.
func plausible(mode int64) bool {
	const read = 4
	owner := mode >> 6
	for _, class := range []int64{owner, mode >> 3 & 7, mode & 7} {
		if class != 0 && class&read == 0 || class&^owner != 0 {
			return false
		}
	}
	return true
}
