package render

import (
	"strconv"

	"github.com/rowperm/rowperm"
)

// The conditions of the partial indexes are spelled here, for statements and for
// CREATE INDEX alike: a planner uses such an index only if it finds the same words.
// Mode and group are SQL for the two columns.

// ModeBit is the mode with all but one bit cleared.
func ModeBit(mode string, bit rowperm.Mode) string {
	return "(" + mode + " & " + strconv.FormatInt(int64(bit), 10) + ")"
}

// GroupReadable is the condition of the group index.
func GroupReadable(mode string) string { return ModeBit(mode, rowperm.GroupRead) + " <> 0" }

// SeveralGroups is 1 for a row that a set of several mask groups may read, and
// otherwise NULL. No equality with one of a user's groups finds such a row.
func SeveralGroups(mode, group string) string {
	return "(CASE WHEN " + GroupReadable(mode) + " AND " + group + " > 0 AND " + group + " < " +
		strconv.FormatInt(int64(rowperm.FirstStoredGroup), 10) + " AND (" + group + " & (" + group + " - 1)) <> 0 THEN 1 END)"
}

// Open is the condition of the index of rows that neither owner nor group leads to.
func Open(mode, group string) string {
	return "(" + ModeBit(mode, rowperm.OtherRead) + " <> 0 OR " + SeveralGroups(mode, group) + " = 1)"
}
