package admin

import (
	"errors"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// enter admits an administrator of the organisation in the address, or else of the one that the application chose.
func (v *visit) enter() error {
	if v.arrived = perms.FromContext(v.ctx); v.arrived.IsGuest() {
		return fault.New(rowperm.ErrNoUser, "", "sign in first")
	}
	org := v.arrived.Org()
	if v.query.Has("org") {
		org = v.Param("org")
	}
	access, administers, err := v.accessIn(org)
	switch {
	case err != nil:
		return err
	case !administers && v.arrived.IsRoot():
		return fault.New(rowperm.ErrUnknownOrg, org, "")
	case !administers:
		// An unknown organisation gets the same answer, so that names cannot be probed.
		return fault.New(rowperm.ErrForbidden, "", "these pages need root, or the permission %s in this organisation", catalog.AdminPermission)
	}
	v.access, v.user = access, (*perms.User)(access.User)
	return nil
}

// accessIn loads the visitor for an organisation, or for none. The request is a
// fresh one, so that roles which the application added for one organisation stay there.
func (v *visit) accessIn(org string) (access core.Access, administers bool, err error) {
	user := (*core.User)(v.arrived)
	if access, err = user.Access(); err == nil && org != user.Org() {
		if user, err = user.Reload(v.ctx, core.Request{Org: org}); err == nil {
			access, err = user.Access()
		}
	}
	if errors.Is(err, rowperm.ErrUnknownOrg) {
		return access, false, nil
	}
	return access, err == nil && access.Administers(org), err
}

// Org is the organisation shown, or empty for what all of them share.
func (v *visit) Org() string { return v.user.Org() }

// PinsOrg reports whether addresses must name the organisation. That keeps each browser tab in its own.
func (v *visit) PinsOrg() bool { return v.user != nil && (v.Org() != "" || v.arrived.Org() != "") }

// IsRoot reports whether the visitor is root.
func (v *visit) IsRoot() bool { return v.user.IsRoot() }

// Administers reports whether the visitor may change what belongs to an organisation, or to none.
func (v *visit) Administers(org string) bool { return v.access.Administers(org) }

// confined reports whether everything outside the organisation shown is hidden from the visitor.
func (v *visit) confined() bool { return v.Org() != "" && !v.IsRoot() }
