package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// inForce tests an expiry against the time, which it takes as an argument.
const inForce = "(expires_ms IS NULL OR expires_ms > ?)"

// reader lists what root or an organisation's administrator may see.
type reader struct {
	core.Access
	store store.Store
	org   string
}

func anyReader(user *perms.User) (reader, error) {
	access, err := (*core.User)(user).Access()
	if err != nil {
		return reader{}, err
	}
	return reader{access, access.User.Store(), access.User.Org()}, nil
}

func readerFor(user *perms.User) (reader, error) {
	r, err := anyReader(user)
	if err != nil {
		return r, err
	}
	return r, r.MustAdminister(r.org)
}

func pagedReader(user *perms.User, page perms.Page) (r reader, limit int, err error) {
	if limit, err = core.PageLimit(page.Limit); err != nil {
		return r, 0, err
	}
	if err := checkText("", "page's position", page.After); err != nil {
		return r, 0, err
	}
	r, err = readerFor(user)
	return r, limit, err
}

// confined reports whether what was assigned outside the reader's organisation is none of their business.
func (r reader) confined() bool { return r.org != "" && !r.User.IsRoot() }

// cutPage takes entries that were read with one to spare, which tells whether another page follows.
func cutPage[T any](entries []T, limit int, position func(T) string) perms.Paged[T] {
	if len(entries) <= limit {
		return perms.Paged[T]{Items: entries}
	}
	return perms.Paged[T]{Items: entries[:limit], Next: position(entries[limit-1])}
}

func collect[T any](ctx context.Context, s store.Store, read func(store.Scan) (T, error), query string, args ...any) ([]T, error) {
	var entries []T
	err := s.Each(ctx, func(scan store.Scan) error {
		entry, err := read(scan)
		entries = append(entries, entry)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return entries, nil
}
