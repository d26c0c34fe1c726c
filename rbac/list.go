package rbac

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Get returns a shared item, or one of the user's organisation, even if it is deleted.
func Get(ctx context.Context, user *perms.User, name string) (Item, error) {
	r, err := readerFor(user)
	if err != nil {
		return Item{}, err
	}
	item, err := r.store.Item(ctx, store.VisibleIn(r.org), name)
	return itemOf(item), err
}

// Filter narrows [Items]. The zero value matches all that is not deleted.
type Filter struct {
	Kind     Kind
	Category string
	// Search matches a part of the name or the label, in any case.
	Search string
	// WithDeleted adds the soft-deleted items.
	WithDeleted bool
}

func (f Filter) matches(item Item) bool {
	contains := func(text string) bool { return strings.Contains(strings.ToLower(text), strings.ToLower(f.Search)) }
	return (f.Kind == "" || f.Kind == item.Kind) && (f.Category == "" || f.Category == item.Category) &&
		(f.WithDeleted || !item.Deleted) && (contains(item.Name) || contains(item.Label))
}

// Items lists the shared items and those of the user's organisation, by name.
func Items(ctx context.Context, user *perms.User, filter Filter, page perms.Page) (perms.Paged[Item], error) {
	show := func(item Item) (Item, string) { return item, item.Name }
	return listPage(user, page, show, func(r reader, limit int) ([]Item, error) {
		// The filter runs here, because the databases disagree about case.
		const chunk = 1000
		var items []Item
		for after, more := page.After, true; more && len(items) < limit; {
			read, err := r.store.Items(ctx, store.ItemFilter{Scope: store.VisibleIn(r.org), After: after, Limit: chunk})
			if err != nil {
				return nil, err
			}
			for _, item := range read {
				if after = item.Name; filter.matches(itemOf(item)) {
					items = append(items, itemOf(item))
				}
			}
			more = len(read) == chunk
		}
		return items, nil
	})
}

// Orgs lists organisations by name: all of them for root, and their own for an administrator.
func Orgs(ctx context.Context, user *perms.User, page perms.Page) (perms.Paged[Org], error) {
	show := func(org catalog.Org) (Org, string) { return Org(org), org.Name }
	return listPage(user, page, show, func(r reader, limit int) ([]catalog.Org, error) {
		filter := store.OrgFilter{After: page.After, Limit: limit}
		if !r.User.IsRoot() {
			filter.Names = []string{r.org}
		}
		return r.store.Orgs(ctx, filter)
	})
}

// OrgUsers lists the IDs of those who have an assignment or a stored group in the
// user's organisation, or outside any if the user has none. They are ordered as text.
func OrgUsers(ctx context.Context, user *perms.User, page perms.Page) (perms.Paged[string], error) {
	return listPage(user, page, core.ShowID, func(r reader, limit int) ([]string, error) {
		return r.store.OrgUsers(ctx, r.org, r.Now, page.After, limit)
	})
}
