package store

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Assignments are the items given to users and groups.
var Assignments = Records[catalog.Assignment]{
	table: "rowperm_assignments", columns: []string{"subject", "org", "item_id", "expires_ms"}, keyColumns: 3,
	putAs: "item.assign", removedAs: "item.revoke",
	fields: func(a *catalog.Assignment) []any { return []any{&a.Subject, &a.Org, &a.ItemID, (*timeField)(&a.Until)} },
	describe: func(a catalog.Assignment) (string, Entry) {
		stale := OrgPrefix + a.Org
		if strings.HasPrefix(a.Subject, catalog.UserPrefix) {
			stale = a.Subject
		}
		return stale, Entry{Org: a.Org, Target: a.Subject, After: struct {
			Item  string `json:"item"`
			Until string `json:"until,omitempty"`
		}{a.ItemName, catalog.TimeText(a.Until)}}
	},
}

// AssignmentFilter selects assignments.
type AssignmentFilter struct {
	Scope    Scope
	Subjects []string
	// Prefix is that of the subjects: of users, or of groups.
	Prefix    string
	Items     []int64
	InForceAt int64
	// A page starts after AfterSubject or, if AfterItem is set, after that item among that subject's.
	AfterSubject, AfterItem string
	// Limit counts assignments, and SubjectLimit counts subjects.
	Limit, SubjectLimit int
}

// Assignments lists assignments by subject and item, an organisation's before a shared one.
// It leaves out those of an item that cannot be seen in the scope.
func (s Store) Assignments(ctx context.Context, f AssignmentFilter) ([]catalog.Assignment, error) {
	const from = " FROM rowperm_assignments a JOIN rowperm_items i ON i.id = a.item_id"
	visible := f.Scope
	visible.withShared = true
	where := func() *conditions {
		return f.Scope.where("a.org").scope("i.org", visible).among(s.Dialect, "subject", f.Subjects).amongInts(s.Dialect, "item_id", f.Items).
			andIf(f.Prefix != "", hasPrefix("subject", f.Prefix)).inForce(f.InForceAt).
			andIf(f.AfterSubject != "" && f.AfterItem == "", "subject > ?", f.AfterSubject).
			andIf(f.AfterItem != "", "subject >= ? AND (subject > ? OR i.name > ?)", f.AfterSubject, f.AfterSubject, f.AfterItem)
	}
	c := where()
	if f.SubjectLimit > 0 {
		page := where().orderBy("1", f.SubjectLimit)
		subjects, err := Column[string](ctx, s, "SELECT DISTINCT subject"+from+page.sql(), page.args...)
		if len(subjects) == 0 {
			return nil, err
		}
		c.and("subject <= ?", subjects[len(subjects)-1])
	}
	c.orderBy("subject, i.name, a.org DESC", f.Limit)
	return Collect(ctx, s, func(a *catalog.Assignment) []any { return append(Assignments.fields(a), &a.ItemName) },
		"SELECT subject, a.org, item_id, expires_ms, i.name"+from+c.sql(), c.args...)
}
