package rbac

import (
	"cmp"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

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

// listPage makes a page of what read returns. It asks for one record more, which tells whether another page follows.
func listPage[R, T any](user *perms.User, page perms.Page, show func(R) (entry T, position string), read func(r reader, limit int) ([]R, error)) (perms.Paged[T], error) {
	limit, err := core.PageLimit(page.Limit)
	r, refusal := readerFor(user)
	if err := cmp.Or(err, catalog.CheckText("", "page's position", page.After), refusal); err != nil {
		return perms.Paged[T]{}, err
	}
	records, err := read(r, limit+1)
	return core.CutPage(records, limit, show), err
}

// confined reports whether the reader may see only what was assigned in their own organisation.
func (r reader) confined() bool { return r.org != "" && !r.User.IsRoot() }
