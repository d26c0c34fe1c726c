package rbac

import (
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

func pagedReader(user *perms.User, page perms.Page) (r reader, limit int, err error) {
	if limit, err = core.PageLimit(page.Limit); err != nil {
		return r, 0, err
	}
	if err := catalog.CheckText("", "page's position", page.After); err != nil {
		return r, 0, err
	}
	r, err = readerFor(user)
	return r, limit, err
}

// confined reports whether the reader may see only what was assigned in their own organisation.
func (r reader) confined() bool { return r.org != "" && !r.User.IsRoot() }
