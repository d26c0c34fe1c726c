package query

import (
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

// Row is the current row of a listing. It is valid only inside the scan function.
type Row struct {
	rows    sqldb.Rows
	scanned bool

	actions []string
	allowed []int64
	// sorted holds the sort columns of the row scanned last.
	sorted []any
	// added points into allowed and sorted, for the columns that the listing adds.
	added, targets []any
}

func newRow(actions []string, sortColumns int) *Row {
	row := &Row{actions: actions, allowed: make([]int64, len(actions)), sorted: make([]any, sortColumns)}
	for i := range row.allowed {
		row.added = append(row.added, &row.allowed[i])
	}
	for i := range row.sorted {
		row.added = append(row.added, &row.sorted[i])
	}
	return row
}

// Scan reads the selected columns, as the driver's Scan does.
func (r *Row) Scan(dest ...any) error {
	r.targets = append(append(r.targets[:0], dest...), r.added...)
	err := r.rows.Scan(r.targets...)
	if r.scanned = err == nil; r.scanned {
		return nil
	}
	if columns, failed := r.Columns(); failed == nil && len(columns) != len(dest) {
		return fault.Invalid("the listing has %d columns, and Scan was given %d", len(columns), len(dest))
	}
	return fault.Database(err)
}

// Columns returns the names of the selected columns.
func (r *Row) Columns() ([]string, error) {
	names, err := r.rows.Columns()
	if err != nil {
		return nil, fault.Database(err)
	}
	selected := len(names) - len(r.added)
	return names[:selected:selected], nil
}

// Actions lists, in order, the table's declared row actions that the user may do
// to this row. It is empty until Scan has been called, and without [Listing.Actions].
func (r *Row) Actions() []string {
	var names []string
	for i, name := range r.actions {
		if r.scanned && r.allowed[i] == 1 {
			names = append(names, name)
		}
	}
	return names
}
