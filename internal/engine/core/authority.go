package core

import (
	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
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
