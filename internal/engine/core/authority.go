package core

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// Administers reports whether the user may change what belongs to an organisation, or to none ("").
func (s Access) Administers(org string) bool {
	own := s.User.Org()
	if s.User.IsRoot() {
		return org == "" || own == "" || own == org
	}
	admin := s.User.Policy().Shared.Items.ByName[catalog.AdminPermission]
	return own == org && !s.User.IsGuest() && admin != nil && s.HoldsOutright(admin)
}

// MustAdminister is Administers as an error.
func (s Access) MustAdminister(org string) error {
	switch {
	case s.Administers(org):
		return nil
	case org == "":
		return fault.New(rowperm.ErrForbidden, "", "this needs root, or %s outside any organisation", catalog.AdminPermission)
	}
	return fault.New(rowperm.ErrForbidden, "", "this needs root, or %s in the organisation %q", catalog.AdminPermission, org)
}

// MustBeRoot refuses everybody else. What says what they tried.
func (s Access) MustBeRoot(what string) error {
	if s.User.IsRoot() {
		return nil
	}
	return fault.New(rowperm.ErrForbidden, "", "only root may %s", what)
}

// MayHandOut refuses to let anybody but root give away an item that they do not
// hold. Holding it subject only to its own rule is enough: that binds the next holder too.
func (s Access) MayHandOut(item *roles.Item) error {
	if reached, plain := s.closure.Reaches(item); s.User.IsRoot() || plain && !s.Suspended(item) {
		return nil
	} else if reached && !s.Suspended(item) {
		path, _ := s.closure.Path(item, func(ruled *roles.Item) (bool, error) { return ruled.ID == item.ID, nil })
		if path != nil {
			return nil
		}
	}
	return fault.New(rowperm.ErrForbidden, item.Name, "nobody but root can hand out what they do not hold")
}

// MayHandOutAction refuses to let anybody but root give away, table-wide, an action that they do not have table-wide.
func (s Access) MayHandOutAction(table *catalog.Table, action catalog.Action) error {
	v := s.Viewer(action)
	wide := func(effect catalog.Effect) cond.Expr { return cond.Wide(v, table, action, effect) }
	suspended := s.banned && action.BanSensitive
	if s.User.IsRoot() || cond.Is(wide(catalog.Allow), cond.True) && cond.Is(wide(catalog.Deny), cond.False) && !suspended {
		return nil
	}
	return fault.New(rowperm.ErrForbidden, action.Name, "nobody but root can hand out an action that they do not have on all of %s", table.Name)
}

// MayHandOutSubject refuses to let anybody but root make someone a group's member,
// if what is assigned or granted table-wide to it goes beyond their own rights.
func (c Change) MayHandOutSubject(ctx context.Context, subject string) error {
	if c.User.IsRoot() {
		return nil
	}
	policy := c.User.Policy()
	for _, layer := range policy.Layers() {
		for _, assigned := range layer.GroupItems[subject] {
			if item := policy.Graph().Item(assigned.Item); item != nil && !item.Off && assigned.Expiry > c.Now {
				if err := c.MayGive(ctx, item.ID, assigned.Expiry); err != nil {
					return err
				}
			}
		}
		if err := c.mayHandOutGrants(layer, subject); err != nil {
			return err
		}
	}
	return nil
}

func (s Access) mayHandOutGrants(layer *snapshot.Layer, subject string) error {
	for key, subjects := range layer.Grants {
		table := s.User.Policy().Shared.Tables[key.Table]
		if table == nil || key.Effect != catalog.Allow || subjects[subject] <= s.Now {
			continue
		}
		if action, ok := table.Action(key.Action); ok {
			if err := s.MayHandOutAction(table, action); err != nil {
				return err
			}
		}
	}
	return nil
}
