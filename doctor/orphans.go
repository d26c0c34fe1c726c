package doctor

import (
	"context"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// checkOrphans finds what outlived its row, user, role or table, as when a partition is dropped or triggers are off.
func (c *checker) checkOrphans(ctx context.Context) error {
	type search struct {
		subject, missing string
		rows             store.Orphans
		// mayReturn is set for a view, whose rows can come back without being new.
		mayReturn bool
	}
	var searches []search
	for _, table := range c.tables {
		searches = append(searches, search{table.Name, "a row that " + table.Name + " does not have", store.OrphansOfRows(c.Dialect, table), c.isView(c.ref(table))})
	}
	if c.users != nil {
		ref := introspect.RefOf(c.home, c.users.Schema, c.users.Relation)
		for _, rows := range store.OrphansOfUsers(c.Dialect, c.users) {
			searches = append(searches, search{c.users.Relation, "a user that " + c.users.Relation + " does not have", rows, c.isView(ref)})
		}
	}
	ofTables, ofRoles := store.OrphansOfPolicy(c.Dialect)
	for i := range ofTables {
		searches = append(searches, search{"", "a table that is not registered", ofTables[i], false}, search{"", "a role that does not exist", ofRoles[i], false})
	}
	for _, s := range searches {
		count, err := c.CountOrphans(ctx, s.rows)
		if err != nil {
			return err
		}
		if count > 0 {
			c.report(Error, "orphan-grants", s.subject, fix{s.rows.Delete(), s.mayReturn},
				"%s has %s for %s; whatever takes its place may inherit them", s.rows.Table, plural(count, "row"), s.missing)
		}
	}
	return nil
}
