package rbac

import (
	"context"
	"database/sql"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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
	where := "a.org = ? AND a.subject >= ? AND (a.subject > ? OR i.name > ?)"
	args := []any{r.org, afterSubject, afterSubject, afterItem}
	if len(to) > 0 {
		subjects, err := r.storedSubjects(to...)
		if err != nil {
			return perms.Paged[Assignment]{}, err
		}
		where, args = where+" AND a.subject"+r.inList(catalog.Text), append(args, r.store.Dialect.List(subjects))
	}
	assignments, err := r.assignments(ctx, where+" ORDER BY a.subject, i.name LIMIT ?", append(args, limit+1)...)
	return cutPage(assignments, limit, func(a Assignment) string { return a.Item + "\t" + a.To.String() }), err
}

// assignments reads those in force that count in the reader's organisation, and meet a condition.
func (r reader) assignments(ctx context.Context, condition string, args ...any) ([]Assignment, error) {
	return collect(ctx, r.store, func(scan store.Scan) (Assignment, error) {
		var a Assignment
		var subject string
		var expires sql.NullInt64
		err := scan(&subject, &a.Item, &a.Org, &expires)
		a.To, a.Until = parseSubject(subject), store.Time(expires)
		return a, err
	}, "SELECT a.subject, i.name, a.org, a.expires_ms FROM rowperm_assignments a JOIN rowperm_items i ON i.id = a.item_id"+
		" WHERE a.org IN ('', ?) AND i.org IN ('', ?) AND "+inForce+" AND "+condition, append([]any{r.org, r.org, r.Now}, args...)...)
}

func (r reader) inList(kind catalog.Kind) string {
	return dialect.Fill(r.store.Dialect.InList[kind], "?")
}

func (r reader) storedSubjects(subjects ...perms.Subject) (stored []string, err error) {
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
