package policy

import (
	"context"
	"database/sql"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// use counts things outside the file that refer to something in the shared policy.
type use struct {
	what, org string
	count     int64
	// blocks is set for policy, as opposed to data. An organisation's policy keeps the thing from being pruned.
	blocks bool
}

// uses go by stored subject, or by one of the keys below.
type uses map[string][]use

func tableKey(table string) string { return "table:" + table }

func actionKey(table, action string) string { return tableKey(table) + "\n" + action }

func ruleKey(rule string) string { return "rule:" + rule }

func readUses(ctx context.Context, s store.Store) (uses, error) {
	const grants, rowGrants, ofGroups = "table-wide grants", "row grants", "subject LIKE 'group:%'"
	const links = "rowperm_includes JOIN rowperm_items ON id = parent_id"
	all := uses{}
	// Each source is counted by organisation and by one or two columns, which follow the prefix in the key.
	for _, source := range []struct {
		what                 string
		blocks               bool
		prefix, column, more string
		from                 string
	}{
		{grants, true, "", "subject", "", "rowperm_table_grants"},
		{grants, true, tableKey(""), "table_name", "action", "rowperm_table_grants"},
		{"roles", true, catalog.RolePrefix, "child_id", "", links + " WHERE org <> ''"},
		{"roles or permissions", true, ruleKey(""), "rule_name", "", "rowperm_items WHERE org <> ''"},
		{"assignments to groups", true, "", "subject", "", "rowperm_assignments WHERE " + ofGroups},
		{"assignments to groups", true, catalog.RolePrefix, "item_id", "", "rowperm_assignments WHERE " + ofGroups},
		{"assignments to users", false, catalog.RolePrefix, "item_id", "", "rowperm_assignments WHERE NOT " + ofGroups},
		{"memberships", false, catalog.GroupPrefix, "group_id", "", "rowperm_members JOIN rowperm_groups ON id = group_id"},
		{rowGrants, false, "", "subject", "", "rowperm_row_grants WHERE subject NOT LIKE 'user:%'"},
		{rowGrants, false, tableKey(""), "table_name", "action", "rowperm_row_grants"},
	} {
		columns, second := "org, "+source.column, ", ''"
		if source.more != "" {
			columns, second = columns+", "+source.more, ""
		}
		err := s.Each(ctx, func(scan store.Scan) error {
			u := use{what: source.what, blocks: source.blocks}
			var name sql.NullString
			var action string
			err := scan(&u.count, &u.org, &name, &action)
			all[source.prefix+name.String] = append(all[source.prefix+name.String], u)
			if action != "" {
				all[actionKey(name.String, action)] = append(all[actionKey(name.String, action)], u)
			}
			return err
		}, "SELECT COUNT(*), "+columns+second+" FROM "+source.from+" GROUP BY "+columns+" ORDER BY org")
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}
