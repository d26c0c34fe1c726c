package rbac

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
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
		if err := a.checkExpiry(expires); err != nil {
			return err
		}
		return forEach(items, func(name string) error { return a.assign(ctx, name, store.Millis(expires)) })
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
		wanted, kept := map[string]bool{}, map[string]bool{}
		for _, name := range items {
			wanted[name] = true
		}
		var unwanted []string
		err := a.Store.Each(ctx, func(scan store.Scan) error {
			var name string
			var expires sql.NullInt64
			err := scan(&name, &expires)
			if kept[name] = expiry(expires) > a.Now; !wanted[name] {
				unwanted = append(unwanted, name)
			}
			return err
		}, "SELECT i.name, a.expires_ms FROM rowperm_assignments a JOIN rowperm_items i ON i.id = a.item_id "+
			"WHERE a.subject = ? AND a.org = ? AND i.org IN ('', a.org) ORDER BY i.name", a.subject, a.org)
		if err != nil {
			return err
		}
		if err := forEach(unwanted, func(name string) error { return a.revoke(ctx, name) }); err != nil {
			return err
		}
		missing := slices.DeleteFunc(slices.Clone(items), func(name string) bool { return kept[name] })
		return forEach(missing, func(name string) error { return a.assign(ctx, name, sql.NullInt64{}) })
	})
}

// assignee is an edit of one stored subject's assignments.
type assignee struct {
	edit
	subject string
}

const oneAssignment = " WHERE subject = ? AND org = ? AND item_id = ?"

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

func (e edit) checkExpiry(expires time.Time) error {
	if !expires.IsZero() && expires.UnixMilli() <= e.Now {
		return fault.Invalid("the expiry %s has passed", expires.Format(time.RFC3339))
	}
	return nil
}

func expiry(stored sql.NullInt64) int64 {
	if !stored.Valid {
		return snapshot.Never
	}
	return stored.Int64
}

func (a assignee) current(ctx context.Context, name string) (item storedItem, expires sql.NullInt64, assigned bool, err error) {
	if item, err = a.find(ctx, name); err == nil {
		assigned, err = a.Store.One(ctx, []any{&expires}, "SELECT expires_ms FROM rowperm_assignments"+oneAssignment, a.subject, a.org, item.id)
	}
	return item, expires, assigned, err
}

func (a assignee) assign(ctx context.Context, name string, after sql.NullInt64) error {
	item, before, assigned, err := a.current(ctx, name)
	if err != nil || assigned && expiry(before) == expiry(after) {
		return err
	}
	if assigned && expiry(after) < expiry(before) {
		err = a.MayTakeAway(ctx, item.id)
	} else if err = refuseDeleted(item); err == nil {
		err = a.MayGive(ctx, item.id, expiry(after))
	}
	if err != nil {
		return err
	}
	entry := store.Entry{Operation: "item.assign", Org: a.org, Target: a.subject, After: assignmentState(name, after)}
	write := "INSERT INTO rowperm_assignments (expires_ms, subject, org, item_id) VALUES (?, ?, ?, ?)"
	if assigned {
		entry.Before, write = assignmentState(name, before), "UPDATE rowperm_assignments SET expires_ms = ?"+oneAssignment
	}
	if _, err := a.Store.Exec(ctx, write, after, a.subject, a.org, item.id); err != nil {
		return err
	}
	return a.Audit(ctx, entry)
}

func (a assignee) revoke(ctx context.Context, name string) error {
	item, before, assigned, err := a.current(ctx, name)
	if err != nil {
		return err
	}
	if !assigned {
		return fault.New(rowperm.ErrNotFound, "", "%q is not assigned directly to %q %s", name, a.subject, place(a.org))
	}
	if expiry(before) > a.Now {
		if err := a.MayTakeAway(ctx, item.id); err != nil {
			return err
		}
	}
	if _, err := a.Store.Exec(ctx, "DELETE FROM rowperm_assignments"+oneAssignment, a.subject, a.org, item.id); err != nil {
		return err
	}
	return a.Audit(ctx, store.Entry{Operation: "item.revoke", Org: a.org, Target: a.subject, Before: assignmentState(name, before)})
}

func assignmentState(item string, expires sql.NullInt64) map[string]string {
	state := map[string]string{"item": item}
	if expires.Valid {
		state["until"] = store.Time(expires).Format(time.RFC3339)
	}
	return state
}

func place(org string) string {
	if org == "" {
		return "outside the organisations"
	}
	return "in this organisation"
}
