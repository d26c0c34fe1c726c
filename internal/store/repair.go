package store

import (
	"context"
	"fmt"
	"strconv"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// UnknownOwners quotes the owners of a table's rows who are not in the users table, and counts their rows.
func (s Store) UnknownOwners(ctx context.Context, table *catalog.Table, users *catalog.Users) ([]string, int64, error) {
	var nobody string
	if table.SQL == users.SQL {
		// An account that a guest created has no owner. If the column cannot be NULL, it holds one of these.
		nobody = " AND v.id NOT IN ('', '0', '00000000-0000-0000-0000-000000000000')"
	}
	return s.unknown(ctx, table, table.Owner.Name, users.SQL, s.Dialect.Quote(users.Key.Name), nobody)
}

// UnknownOrgs is UnknownOwners for organisations.
func (s Store) UnknownOrgs(ctx context.Context, table *catalog.Table) ([]string, int64, error) {
	return s.unknown(ctx, table, table.Org.Name, "rowperm_orgs", "name", "")
}

func (s Store) unknown(ctx context.Context, table *catalog.Table, column, known, knownColumn, more string) (values []string, rows int64, err error) {
	lacks := fmt.Sprintf(s.Dialect.Lacks, "v.id", s.Dialect.Listed("", "k."+knownColumn), known+" k", "k."+knownColumn) + more
	values, err = collect(ctx, s, func(scan Scan) (value string, err error) {
		var count int64
		err = scan(&value, &count)
		rows += count
		return strconv.Quote(value), err
	}, fmt.Sprintf("SELECT v.id, v.total FROM (SELECT %s AS id, COUNT(*) AS total FROM %s r GROUP BY 1) v WHERE v.id IS NOT NULL AND %s ORDER BY 1",
		s.Dialect.Listed("", "r."+s.Dialect.Quote(column)), table.SQL, lacks))
	return values, rows, err
}

// Unlink returns the statement that removes a link. It is for invalid links, which rbac.Exclude cannot reach.
func Unlink(parent, child int64) string {
	return fmt.Sprintf("DELETE FROM %s WHERE parent_id = %d AND child_id = %d", Includes.table, parent, child)
}

// HasDeniesBeyond reports whether a table or one of its rows has a deny that another table lacks, under the same key.
func (s Store) HasDeniesBeyond(ctx context.Context, table, other *catalog.Table) (bool, error) {
	unmatched := func(grants, sameRow string) string {
		return grants + " g WHERE g.table_name = ? AND g.effect = 'deny' AND NOT EXISTS (SELECT 1 FROM " + grants + " o WHERE o.table_name = ? " +
			"AND o.effect = 'deny' AND o.org = g.org AND o.action = g.action AND o.subject = g.subject " +
			"AND (o.expires_ms IS NULL OR o.expires_ms >= g.expires_ms)" + sameRow + ")"
	}
	key := s.Dialect.GrantKey[table.Key.Kind]
	return s.Exists(ctx, unmatched("rowperm_table_grants", "")+" UNION ALL SELECT 1 FROM "+unmatched("rowperm_row_grants", " AND o."+key+" = g."+key),
		table.Name, other.Name, table.Name, other.Name)
}

// RolesOnRows returns one grant, with only its subject and table, for each item that has any on a row of that table.
func (s Store) RolesOnRows(ctx context.Context) ([]catalog.Grant, error) {
	return Collect(ctx, s, func(g *catalog.Grant) []any { return []any{&g.Subject, &g.Table} },
		"SELECT DISTINCT subject, table_name FROM rowperm_row_grants WHERE "+hasPrefix("subject", catalog.RolePrefix))
}
