package doctor

import (
	"context"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/store"
)

func (c *checker) checkOwners(ctx context.Context) error {
	if c.users == nil {
		return nil
	}
	for _, table := range c.tables {
		owners, rows, err := c.UnknownOwners(ctx, table, c.users)
		if err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-owner", table.Name, changes("chown them: a new user with such an ID would own them"),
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
		orgs, rows, err := c.UnknownOrgs(ctx, table)
		if err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-org", table.Name, changes("create the organisations, or move or delete the rows"),
				"the organisation is unknown in %s of %s: %s", plural(rows, "row"), table.Name, few(orgs))
		}
		if rows, err = c.CountFrom(ctx, table.SQL+" WHERE "+c.Dialect.Quote(table.Org.Name)+" IS NULL"); err != nil {
			return err
		}
		if rows > 0 {
			c.report(Warning, "unknown-org", table.Name, changes("fill "+table.Org.Name),
				"the organisation is NULL in %s of %s, which only root can see", plural(rows, "row"), table.Name)
		}
	}
	return nil
}

func (c *checker) checkGroups(ctx context.Context) error {
	defined, err := c.Groups(ctx, store.AllOrgs)
	if err != nil {
		return err
	}
	known := map[rowperm.Group]bool{}
	for _, group := range defined {
		known[group.ID] = true
	}
	undefined := func(group rowperm.Group) bool { return !known[group] }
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
			c.report(Warning, "unknown-group", table.Name, changes("name the groups, or chgrp the rows"),
				"the group is not defined in %s of %s: %s", plural(rows, "row"), table.Name, few(groups))
		}
	}
	return nil
}
