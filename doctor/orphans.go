package doctor

import (
	"context"
	"fmt"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store/orphan"
)

// checkOrphans finds what outlived its row, user, role or table, as when a partition is dropped or triggers are off.
func (e *exam) checkOrphans(ctx context.Context) error {
	type search struct {
		subject, missing string
		rows             orphan.Rows
	}
	var searches []search
	for _, table := range e.tables {
		searches = append(searches, search{table.Name, "a row that " + table.Name + " does not have", orphan.Grants(e.Dialect, table)})
	}
	if e.users != nil {
		for _, rows := range orphan.OfUsers(e.Dialect, e.users) {
			searches = append(searches, search{e.users.Relation, "a user that " + e.users.Relation + " does not have", rows})
		}
	}
	unknownRole := fmt.Sprintf("substr(subject, 1, %d) = '%s' AND subject NOT IN (SELECT %s FROM rowperm_items i)",
		len(catalog.RolePrefix), catalog.RolePrefix, orphan.Text(e.Dialect, catalog.RolePrefix, "i.id"))
	for _, table := range []string{"rowperm_row_grants", "rowperm_table_grants"} {
		searches = append(searches,
			search{"", "a table that is not registered", orphan.Rows{Table: table, Where: "table_name NOT IN (SELECT name FROM rowperm_tables)"}},
			search{"", "a role that does not exist", orphan.Rows{Table: table, Where: unknownRole}})
	}
	for _, s := range searches {
		count, err := e.count(ctx, s.rows.From())
		if err != nil {
			return err
		}
		if count > 0 {
			e.report(Error, "orphan-grants", s.subject, "DELETE FROM "+s.rows.From(),
				"%s has %s for %s; whatever takes its place may inherit them", s.rows.Table, plural(count, "row"), s.missing)
		}
	}
	return nil
}
