package rbac

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Include gives the children to whoever holds the parent. A link that would close a
// cycle is rowperm.ErrCycle; there is no limit on depth. One that exists is left as it is.
func Include(ctx context.Context, user *perms.User, parent string, children ...string) error {
	return changeLinks(ctx, user, parent, children, edit.include)
}

// Exclude undoes [Include]. A link that does not exist is rowperm.ErrNotFound.
func Exclude(ctx context.Context, user *perms.User, parent string, children ...string) error {
	return changeLinks(ctx, user, parent, children, edit.exclude)
}

type linkChange func(e edit, ctx context.Context, link catalog.Include) error

func changeLinks(ctx context.Context, user *perms.User, parentName string, children []string, change linkChange) error {
	return administer(ctx, user, func(e edit) error {
		parent, err := e.findEditable(ctx, parentName)
		if err != nil {
			return err
		}
		return forEach(children, func(name string) error {
			child, err := e.find(ctx, name)
			if err != nil {
				return err
			}
			return change(e, ctx, catalog.Include{Parent: &parent, Child: &child})
		})
	})
}

func (e edit) include(ctx context.Context, link catalog.Include) error {
	if err := link.Check(); err != nil {
		return err
	}
	if stored, err := store.Includes.Find(ctx, e.Store.Store, link); stored != nil || err != nil {
		return err
	}
	if err := cmp.Or(refuseDeleted(*link.Parent), refuseDeleted(*link.Child)); err != nil {
		return err
	}
	if err := e.giver.MayGive(ctx, link.Child.ID, catalog.Never); err != nil {
		return err
	}
	if err := e.Store.RefuseCycle(ctx, link); err != nil {
		return err
	}
	return rulefit.Keep(ctx, e.Change, func() error { return store.Includes.Add(ctx, e.Store, link) })
}

func (e edit) exclude(ctx context.Context, link catalog.Include) error {
	if stored, err := store.Includes.Find(ctx, e.Store.Store, link); stored == nil {
		return cmp.Or(err, fault.New(rowperm.ErrNotFound, "", "%q does not include %q directly", link.Parent.Name, link.Child.Name))
	}
	if err := e.giver.MayTakeAway(ctx, link.Child.ID); err != nil {
		return err
	}
	return store.Includes.Remove(ctx, e.Store, link)
}
