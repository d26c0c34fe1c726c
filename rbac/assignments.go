package rbac

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Assignment is an item given to a user or a group.
type Assignment struct {
	// To is a user or a group. In a [Holding] or a [Holder] it is perms.ToOther for
	// a default item, and the zero value for one that an outside source added.
	To   perms.Subject
	Item string
	// Org is empty for an assignment that counts everywhere.
	Org string
	// Until is the zero time for "never".
	Until time.Time
}

// Assignments lists what is in force of all that was assigned in the user's organisation, or outside
// any if the user has none: groups first, then users. Given subjects, it lists only what they were assigned directly.
func Assignments(ctx context.Context, user *perms.User, page perms.Page, to ...perms.Subject) (perms.Paged[Assignment], error) {
	r, limit, err := pagedReader(user, page)
	if err != nil {
		return perms.Paged[Assignment]{}, err
	}
	// No item's name holds a control character.
	afterItem, afterSubject, _ := strings.Cut(page.After, "\t")
	filter := store.AssignmentFilter{Scope: store.OwnedBy(r.org), InForceAt: r.Now, AfterSubject: afterSubject, AfterItem: afterItem, Limit: limit + 1}
	if len(to) > 0 {
		if filter.Subjects, err = r.storedSubjects(to...); err != nil {
			return perms.Paged[Assignment]{}, err
		}
	}
	stored, err := r.store.Assignments(ctx, filter)
	return core.CutPage(stored, limit, func(a catalog.Assignment) (Assignment, string) { return assignmentOf(a), a.ItemName + "\t" + a.Subject }), err
}

// assignmentOf returns a stored assignment as callers see it.
func assignmentOf(a catalog.Assignment) Assignment {
	return Assignment{parseSubject(a.Subject), a.ItemName, a.Org, a.Until}
}

// storedSubjects never returns a nil list, which a filter would take for every subject.
func (r reader) storedSubjects(subjects ...perms.Subject) ([]string, error) {
	stored := []string{}
	for _, subject := range subjects {
		if err := checkAssignee(subject); err != nil {
			return nil, err
		}
		if subject.Kind == perms.SubjectUser {
			id, err := r.User.Policy().CanonicalUser(subject.Name)
			if err != nil {
				return nil, err
			}
			stored = append(stored, catalog.UserSubject(id))
			continue
		}
		for _, group := range subject.Group.Split() {
			stored = append(stored, catalog.GroupSubject(group))
		}
	}
	return stored, nil
}

func parseSubject(stored string) perms.Subject {
	if number, ok := strings.CutPrefix(stored, catalog.GroupPrefix); ok {
		id, _ := strconv.ParseInt(number, 10, 64)
		return perms.ToGroup(rowperm.Group(id))
	}
	return perms.ToUser(strings.TrimPrefix(stored, catalog.UserPrefix))
}
