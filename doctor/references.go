package doctor

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

func (c *checker) text(expression string) string { return dialect.Fill(c.Dialect.TextOf, expression) }

// unknownValues returns the values of a table's column that a column of another table lacks, and counts their rows.
func (c *checker) unknownValues(ctx context.Context, table *catalog.Table, column, known, knownColumn string) (values []string, rows int64, err error) {
	value, knownValue := c.Dialect.Listed("", "r."+c.Dialect.Quote(column)), c.Dialect.Listed("", "k."+knownColumn)
	unknown := fmt.Sprintf(c.Dialect.Lacks, "v.id", knownValue, known+" k", "k."+knownColumn)
	err = c.Each(ctx, func(scan store.Scan) error {
		var id string
		var count int64
		err := scan(&id, &count)
		values, rows = append(values, strconv.Quote(id)), rows+count
		return err
	}, fmt.Sprintf("SELECT v.id, v.total FROM (SELECT %s AS id, COUNT(*) AS total FROM %s r GROUP BY 1) v WHERE v.id IS NOT NULL AND %s ORDER BY 1",
		value, table.SQL, unknown))
	return values, rows, err
}

func (c *checker) checkOwners(ctx context.Context) error {
	if c.users == nil {
		return nil
	}
	for _, table := range c.tables {
		owners, rows, err := c.unknownValues(ctx, table, table.Owner.Name, c.users.SQL, c.Dialect.Quote(c.users.Key.Name))
		if err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-owner", table.Name, "chown them: a new user with such an ID would own them",
				"the owner is not a user in %s of %s: %s", plural(rows, "row"), table.Name, few(owners))
		}
	}
	return nil
}

func (c *checker) checkOrgs(ctx context.Context) error {
	for _, table := range c.tables {
		if !table.Tenant() {
			continue
		}
		orgs, rows, err := c.unknownValues(ctx, table, table.Org.Name, "rowperm_orgs", "name")
		if err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-org", table.Name, "create the organisations, or move or delete the rows",
				"the organisation is unknown in %s of %s: %s", plural(rows, "row"), table.Name, few(orgs))
		}
		if rows, err = c.CountFrom(ctx, table.SQL+" WHERE "+c.Dialect.Quote(table.Org.Name)+" IS NULL"); err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-org", table.Name, "fill "+table.Org.Name,
				"only root can see %s of %s, for want of an organisation", plural(rows, "row"), table.Name)
		}
	}
	return nil
}

func (c *checker) checkGroups(ctx context.Context) error {
	ids, err := store.Column[int64](ctx, c.Store, "SELECT id FROM rowperm_groups ORDER BY id")
	if err != nil {
		return err
	}
	undefined := func(group rowperm.Group) bool {
		_, found := slices.BinarySearch(ids, int64(group))
		return !found
	}
	for _, table := range c.tables {
		counts, err := c.tally(ctx, table, table.Group)
		if err != nil {
			return err
		}
		var groups []string
		var rows int64
		for _, count := range counts {
			parts := rowperm.Group(count.value.Int64).Split()
			if count.value.Int64 != 0 && (len(parts) == 0 || slices.ContainsFunc(parts, undefined)) {
				groups, rows = append(groups, strconv.FormatInt(count.value.Int64, 10)), rows+count.rows
			}
		}
		if rows > 0 {
			c.report(Warning, "unknown-group", table.Name, "name the groups, or chgrp the rows",
				"the group is not defined in %s of %s: %s", plural(rows, "row"), table.Name, few(groups))
		}
	}
	return nil
}
