package store

import (
	"context"
	"database/sql"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Use counts the records of one kind and organisation that refer to something in the shared policy.
type Use struct {
	What, Org string
	Count     int64
	// Blocks is set for roles, table-wide grants and groups' assignments. If they are an organisation's, pruning is refused.
	Blocks bool
}

// TableUse is the key of a table's uses.
func TableUse(table string) string { return "table:" + table }

// ActionUse is the key of an action's uses.
func ActionUse(table, action string) string { return TableUse(table) + "\n" + action }

// RuleUse is the key of a rule's uses.
func RuleUse(rule string) string { return "rule:" + rule }

// Uses counts what refers to each thing. The keys are stored subjects, and those that the functions above make.
func (s Store) Uses(ctx context.Context) (map[string][]Use, error) {
	const grants, rowGrants, ofGroups = "table-wide grants", "row grants", "subject LIKE 'group:%'"
	const links = "rowperm_includes JOIN rowperm_items ON id = parent_id"
	all := map[string][]Use{}
	// Each source is counted by organisation and by one or two columns, which follow the prefix in the key.
	for _, source := range []struct {
		what                 string
		blocks               bool
		prefix, column, more string
		from                 string
	}{
		{grants, true, "", "subject", "", "rowperm_table_grants"},
		{grants, true, TableUse(""), "table_name", "action", "rowperm_table_grants"},
		{"roles", true, catalog.RolePrefix, "child_id", "", links + " WHERE org <> ''"},
		{"roles or permissions", true, RuleUse(""), "rule_name", "", "rowperm_items WHERE org <> ''"},
		{"assignments to groups", true, "", "subject", "", "rowperm_assignments WHERE " + ofGroups},
		{"assignments to groups", true, catalog.RolePrefix, "item_id", "", "rowperm_assignments WHERE " + ofGroups},
		{"assignments to users", false, catalog.RolePrefix, "item_id", "", "rowperm_assignments WHERE NOT " + ofGroups},
		{"memberships", false, catalog.GroupPrefix, "group_id", "", "rowperm_members JOIN rowperm_groups ON id = group_id"},
		{rowGrants, false, "", "subject", "", "rowperm_row_grants WHERE subject NOT LIKE 'user:%'"},
		{rowGrants, false, TableUse(""), "table_name", "action", "rowperm_row_grants"},
	} {
		columns, second := "org, "+source.column, ", ''"
		if source.more != "" {
			columns, second = columns+", "+source.more, ""
		}
		err := s.Each(ctx, func(scan Scan) error {
			u := Use{What: source.what, Blocks: source.blocks}
			var name sql.NullString
			var action string
			err := scan(&u.Count, &u.Org, &name, &action)
			all[source.prefix+name.String] = append(all[source.prefix+name.String], u)
			if action != "" {
				all[ActionUse(name.String, action)] = append(all[ActionUse(name.String, action)], u)
			}
			return err
		}, "SELECT COUNT(*), "+columns+second+" FROM "+source.from+" GROUP BY "+columns+" ORDER BY org")
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// SharedRevision returns a number that changes with the shared policy.
func (s Store) SharedRevision(ctx context.Context) (revision int64, err error) {
	_, err = s.One(ctx, []any{&revision}, "SELECT revision FROM rowperm_revisions WHERE org = ''")
	return revision, err
}
