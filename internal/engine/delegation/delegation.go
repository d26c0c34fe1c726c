// Package delegation decides what an administrator may give to others and take from them.
// Anybody but root can give only what they hold, for no longer than they hold it, and can
// lift only a deny of something that they may do themselves.
package delegation

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
)

// Giver is a user who changes what others may do.
type Giver struct{ core.Access }

// By returns the user as a giver.
func By(access core.Access) Giver { return Giver{access} }

// MayGiveHeld refuses to let anybody but root give away an item that they do not
// hold. The item may have a rule of its own, since that binds the next holder too.
func (g Giver) MayGiveHeld(item *roles.Item) error {
	if reached, plain := g.Closure().Reaches(item); g.User.IsRoot() || plain && !g.Suspended(item) {
		return nil
	} else if reached && !g.Suspended(item) {
		path, _ := g.Closure().Path(item, func(ruled *roles.Item) (bool, error) { return ruled.ID == item.ID, nil })
		if path != nil {
			return nil
		}
	}
	return fault.New(rowperm.ErrForbidden, item.Name, "nobody but root can hand out what they do not hold")
}

// MayGiveAction refuses to let anybody but root give away, table-wide, an action that they do not have table-wide.
func (g Giver) MayGiveAction(table *catalog.Table, action catalog.Action) error {
	if cond.OnWholeTable(g.Viewer(action), table, action) {
		return nil
	}
	return fault.New(rowperm.ErrForbidden, action.Name, "nobody but root can hand out an action that they do not have on all of %s", table.Name)
}

// MayGiveGroup refuses to let anybody but root make someone a group's member,
// if what is assigned or granted table-wide to it goes beyond their own rights.
func (g Giver) MayGiveGroup(ctx context.Context, subject string) error {
	if g.User.IsRoot() {
		return nil
	}
	policy := g.User.Policy()
	for _, layer := range policy.Layers() {
		for _, assigned := range layer.GroupItems[subject] {
			if item := policy.Graph().Item(assigned.Item); item != nil && !item.Off && assigned.Expiry > g.Now {
				if err := g.MayGive(ctx, item.ID, assigned.Expiry); err != nil {
					return err
				}
			}
		}
	}
	return g.mayGiveAll(g.wideGrantsTo([]*roles.Item{{Subject: subject}}, catalog.Allow))
}

func (g Giver) mayGiveAll(actions []tableAction) error {
	for _, granted := range actions {
		if err := g.MayGiveAction(granted.table, granted.action); err != nil {
			return err
		}
	}
	return nil
}
