package rbac

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Assign gives roles or permissions to perms.ToUser or perms.ToGroup, for good. The assignments
// count in the organisation that the user was loaded for, or everywhere if there is none.
func Assign(ctx context.Context, user *perms.User, to perms.Subject, items ...string) error {
	return AssignUntil(ctx, user, to, time.Time{}, items...)
}

// AssignUntil is [Assign] with an expiry; the zero time is "never". Assigning an item again only changes its expiry.
func AssignUntil(ctx context.Context, user *perms.User, to perms.Subject, expires time.Time, items ...string) error {
	return changeAssignments(ctx, user, to, true, func(a assignee) error {
		if err := catalog.CheckExpiry(expires, a.Now); err != nil {
			return err
		}
		return forEach(items, func(name string) error { return a.assign(ctx, name, expires) })
	})
}

// Revoke undoes [Assign]. An item that is not assigned directly, in this organisation, is
// rowperm.ErrNotFound, so that a mistake cannot pass for a revocation.
func Revoke(ctx context.Context, user *perms.User, from perms.Subject, items ...string) error {
	return changeAssignments(ctx, user, from, false, func(a assignee) error {
		return forEach(items, func(name string) error { return a.revoke(ctx, name) })
	})
}

// Replace makes these the only items assigned to the subject in this organisation, and
// with none revokes them all. Those that stay keep their expiry. Other organisations are untouched.
func Replace(ctx context.Context, user *perms.User, of perms.Subject, items ...string) error {
	return changeAssignments(ctx, user, of, len(items) > 0, func(a assignee) error {
		assigned, err := a.Store.Assignments(ctx, store.AssignmentFilter{Scope: store.OwnedBy(a.org), Subjects: []string{a.subject}})
		if err != nil {
			return err
		}
		wanted, kept := map[string]bool{}, map[string]bool{}
		for _, name := range items {
			wanted[name] = true
		}
		for _, old := range assigned {
			if kept[old.ItemName] = catalog.Expiry(old.Until) > a.Now; !wanted[old.ItemName] {
				if err := a.revoke(ctx, old.ItemName); err != nil {
					return err
				}
			}
		}
		missing := slices.DeleteFunc(slices.Clone(items), func(name string) bool { return kept[name] })
		return forEach(missing, func(name string) error { return a.assign(ctx, name, time.Time{}) })
	})
}

// assignee is an edit of one stored subject's assignments.
type assignee struct {
	edit
	subject string
}

func changeAssignments(ctx context.Context, user *perms.User, to perms.Subject, mustExist bool, work func(assignee) error) error {
	return administer(ctx, user, func(e edit) error {
		if err := checkAssignee(to); err != nil {
			return err
		}
		subjects, err := e.Subjects(ctx, string(to.Kind), to.Name, to.Group, e.org, mustExist)
		if err != nil {
			return err
		}
		return forEach(subjects, func(subject string) error { return work(assignee{e, subject}) })
	})
}

func checkAssignee(subject perms.Subject) error {
	if subject.Kind != perms.SubjectUser && subject.Kind != perms.SubjectGroup {
		return fault.New(rowperm.ErrInvalid, subject.String(), "items are assigned to a user or a group; a role includes them, and everybody holds a default one")
	}
	return nil
}

// current returns an item, and its assignment to the subject if there is one.
func (a assignee) current(ctx context.Context, name string) (item catalog.Item, stored *catalog.Assignment, err error) {
	if item, err = a.find(ctx, name); err == nil {
		stored, err = store.Assignments.Find(ctx, a.Store.Store, a.of(item, time.Time{}))
	}
	return item, stored, err
}

func (a assignee) of(item catalog.Item, until time.Time) catalog.Assignment {
	return catalog.Assignment{Subject: a.subject, Org: a.org, ItemID: item.ID, ItemName: item.Name, Until: until}
}

func (a assignee) assign(ctx context.Context, name string, until time.Time) error {
	item, before, err := a.current(ctx, name)
	if err != nil || before != nil && catalog.Expiry(before.Until) == catalog.Expiry(until) {
		return err
	}
	if before != nil && catalog.Expiry(until) < catalog.Expiry(before.Until) {
		err = a.giver.MayTakeAway(ctx, item.ID)
	} else if err = refuseDeleted(item); err == nil {
		err = a.giver.MayGive(ctx, item.ID, catalog.Expiry(until))
	}
	if err != nil {
		return err
	}
	return store.Assignments.Put(ctx, a.Store, before, a.of(item, until))
}

func (a assignee) revoke(ctx context.Context, name string) error {
	item, before, err := a.current(ctx, name)
	if err != nil {
		return err
	}
	if before == nil {
		return fault.New(rowperm.ErrNotFound, "", "%q is not assigned directly to %q %s", name, a.subject, place(a.org))
	}
	if catalog.Expiry(before.Until) > a.Now {
		if err := a.giver.MayTakeAway(ctx, item.ID); err != nil {
			return err
		}
	}
	return store.Assignments.Remove(ctx, a.Store, *before)
}

func place(org string) string {
	if org == "" {
		return "outside the organisations"
	}
	return "in this organisation"
}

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
	show := func(a catalog.Assignment) (Assignment, string) { return assignmentOf(a), a.ItemName + "\t" + a.Subject }
	return listPage(user, page, show, func(r reader, limit int) ([]catalog.Assignment, error) {
		// No item's name holds a control character.
		afterItem, afterSubject, _ := strings.Cut(page.After, "\t")
		filter := store.AssignmentFilter{Scope: store.OwnedBy(r.org), InForceAt: r.Now, AfterSubject: afterSubject, AfterItem: afterItem, Limit: limit}
		subjects, err := r.storedSubjects(to...)
		if err != nil {
			return nil, err
		}
		if len(to) > 0 {
			filter.Subjects = subjects
		}
		return r.store.Assignments(ctx, filter)
	})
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
