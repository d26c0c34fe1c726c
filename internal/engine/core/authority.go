package core

import (
	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Administers reports whether the user may change what belongs to an organisation, or to none ("").
func (a Access) Administers(org string) bool {
	own := a.User.Org()
	if a.User.IsRoot() {
		return org == "" || own == "" || own == org
	}
	admin := a.User.Policy().Shared.Items.ByName[catalog.AdminPermission]
	return own == org && !a.User.IsGuest() && admin != nil && a.HoldsOutright(admin)
}

// MustAdminister is Administers as an error.
func (a Access) MustAdminister(org string) error {
	switch {
	case a.Administers(org):
		return nil
	case org == "":
		return fault.New(rowperm.ErrForbidden, "", "this needs root, or %s outside any organisation", catalog.AdminPermission)
	}
	return fault.New(rowperm.ErrForbidden, "", "this needs root, or %s in the organisation %q", catalog.AdminPermission, org)
}

// MustBeRoot refuses everybody but root, with a message such as "only root may define a rule".
func (a Access) MustBeRoot(what string) error {
	if a.User.IsRoot() {
		return nil
	}
	return fault.New(rowperm.ErrForbidden, "", "only root may %s", what)
}
