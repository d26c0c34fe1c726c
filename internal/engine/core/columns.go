package core

import (
	"database/sql"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// RowAlias is what rowperm's own statements call the protected table.
const RowAlias = "t"

// RowInfo is a row's access columns, with NULL as the zero value. It converts to perms.RowInfo.
type RowInfo struct {
	ID, Org, Owner string
	Group          rowperm.Group
	Mode           rowperm.Mode
	Status         rowperm.Status
}

// ColumnText returns the SQL for a column of the protected table, cast to text.
func ColumnText(d *dialect.Dialect, name string) string {
	return dialect.Fill(d.TextOf, RowAlias+"."+d.Quote(name))
}

// AccessColumns returns the select list that [ScanRowInfo] reads.
func AccessColumns(d *dialect.Dialect, table *catalog.Table) []string {
	org, prefix := "''", RowAlias+"."
	if table.Tenant() {
		org = ColumnText(d, table.Org.Name)
	}
	return []string{
		ColumnText(d, table.Key.Name), org, ColumnText(d, table.Owner.Name),
		prefix + d.Quote(table.Group), prefix + d.Quote(table.Mode), prefix + d.Quote(table.Status),
	}
}

// ScanRowInfo reads a row that starts with [AccessColumns]. The columns after those go into rest.
func ScanRowInfo(scan store.Scan, rest ...any) (RowInfo, error) {
	var id, org, owner sql.NullString
	var group, mode, status sql.NullInt64
	err := scan(append([]any{&id, &org, &owner, &group, &mode, &status}, rest...)...)
	return RowInfo{
		id.String, org.String, owner.String, rowperm.Group(group.Int64), rowperm.Mode(mode.Int64 & 0o777), rowperm.Status(status.Int64),
	}, err
}

// Pointers returns a pointer to each of the values, to scan into.
func Pointers[T any](values []T) []any {
	pointers := make([]any, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}
