package rbac

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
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

type linkChange func(e edit, ctx context.Context, parent, child storedItem) error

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
			return change(e, ctx, parent, child)
		})
	})
}

func (e edit) include(ctx context.Context, parent, child storedItem) error {
	switch {
	case parent.Kind == KindPermission && child.Kind == KindRole:
		return fault.New(rowperm.ErrInvalid, parent.Name, "a permission cannot include the role %q", child.Name)
	case parent.Org == "" && child.Org != "":
		return fault.New(rowperm.ErrInvalid, parent.Name, "it is shared, so it cannot include %q, which belongs to an organisation", child.Name)
	}
	if linked, err := exists(ctx, e.Store, "rowperm_includes WHERE parent_id = ? AND child_id = ?", parent.id, child.id); linked || err != nil {
		return err
	}
	if err := forEach([]storedItem{parent, child}, refuseDeleted); err != nil {
		return err
	}
	if err := e.MayGive(ctx, child.id, snapshot.Never); err != nil {
		return err
	}
	if err := e.refuseCycle(ctx, parent, child); err != nil {
		return err
	}
	if _, err := e.Store.Exec(ctx, "INSERT INTO rowperm_includes (parent_id, child_id) VALUES (?, ?)", parent.id, child.id); err != nil {
		return err
	}
	return e.Audit(ctx, store.Entry{Operation: "item.include", Org: parent.Org, Target: parent.Name, After: linkState(child)})
}

func (e edit) exclude(ctx context.Context, parent, child storedItem) error {
	removed, err := e.Store.Exec(ctx, "DELETE FROM rowperm_includes WHERE parent_id = ? AND child_id = ?", parent.id, child.id)
	if err != nil {
		return err
	}
	if removed == 0 {
		return fault.New(rowperm.ErrNotFound, "", "%q does not include %q directly", parent.Name, child.Name)
	}
	if err := e.MayTakeAway(ctx, child.id); err != nil {
		return err
	}
	return e.Audit(ctx, store.Entry{Operation: "item.exclude", Org: parent.Org, Target: parent.Name, Before: linkState(child)})
}

func linkState(child storedItem) map[string]string { return map[string]string{"includes": child.Name} }
