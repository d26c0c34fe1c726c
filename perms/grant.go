package perms

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Grant gives privileges, all or none. Giving one again only changes its expiry.
//
// Sharing a [Row] is for its owner, root, or a holder of the action share, and only
// with actions that they may do to it. Table-wide privileges and denies are for
// root or the organisation's administrator, who can hand out only what they have.
//
// A privilege belongs to the organisation that the user was loaded for, or that the row is in.
func Grant(ctx context.Context, user *User, privileges ...Privilege) error {
	return changePrivileges(ctx, user, privileges, false)
}

// Revoke takes privileges away, all or none, under the rules of [Grant]; on a [Row]
// it unshares. The expiry is ignored. One that was never given is rowperm.ErrNotFound,
// so that a typo cannot pass for a revocation.
func Revoke(ctx context.Context, user *User, privileges ...Privilege) error {
	return changePrivileges(ctx, user, privileges, true)
}

func changePrivileges(ctx context.Context, user *User, privileges []Privilege, revoke bool) error {
	change := user.core().Change
	if slices.ContainsFunc(privileges, Privilege.touchesPolicy) {
		change = user.core().ChangePolicy
	}
	return change(ctx, func(c core.Change) error {
		for _, p := range privileges {
			edit := privilegeEdit{Change: c, Privilege: p, revoke: revoke}
			if err := edit.run(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p Privilege) touchesPolicy() bool {
	_, builtin := catalog.BuiltinAction(p.Action)
	return p.On.Scope != ScopeObject || builtin
}

// privilegeEdit is one privilege being given or taken.
type privilegeEdit struct {
	core.Change
	Privilege
	revoke bool

	table  *catalog.Table
	action catalog.Action
	// grant gets its organisation and its row as the edit is authorised.
	grant catalog.Grant
}

func (e *privilegeEdit) run(ctx context.Context) (err error) {
	if e.table, err = e.Table(ctx, e.On.Table, e.Action); err != nil {
		return err
	}
	if err := e.validate(); err != nil {
		return err
	}
	e.grant = catalog.Grant{Org: e.User.Org(), Table: e.table.Name, Action: e.Action, OnTable: e.action.OnTable, Effect: e.effect(), Until: e.Until}
	if e.On.Scope == ScopeObject {
		err = e.authoriseRow(ctx)
	} else {
		err = e.authoriseWide()
	}
	if err != nil {
		return err
	}
	subjects, err := e.Subjects(ctx, string(e.To.Kind), e.To.Name, e.To.Group, e.grant.Org, !e.revoke)
	if err != nil {
		return err
	}
	for _, e.grant.Subject = range subjects {
		if err := e.write(ctx); err != nil {
			return err
		}
	}
	if _, declared := e.table.Actions[e.Action]; declared || e.revoke {
		return nil
	}
	// A built-in action shows in lists of actions once somebody is granted it.
	return e.Store.DeclareBuiltin(ctx, e.table.Name, e.action)
}

func (e *privilegeEdit) write(ctx context.Context) error {
	if !e.revoke {
		if err := e.grant.Check(e.table.Users != nil); err != nil {
			return err
		}
		put := func() error { return e.Store.PutGrant(ctx, e.grant, e.To.String()) }
		if e.On.Scope == ScopeGlobal && strings.HasPrefix(e.grant.Subject, catalog.RolePrefix) {
			return rulefit.Keep(ctx, e.Change, put)
		}
		return put()
	}
	existed, err := e.Store.RevokeGrant(ctx, e.grant, e.To.String())
	if err == nil && !existed {
		return fault.New(rowperm.ErrNotFound, "", "%q has no %s of %q on %q to revoke", e.To, e.effect(), e.Action, e.On)
	}
	return err
}

func (e *privilegeEdit) validate() error {
	var known bool
	if e.action, known = e.table.Action(e.Action); !known {
		return fault.New(rowperm.ErrUnknownAction, e.Action, "%s does not implement it: declare it when you protect the table", e.table.Name)
	}
	switch scope := e.On.Scope; {
	case scope != ScopeObject && scope != ScopeGlobal && scope != ScopeTable, (scope == ScopeObject) != (e.On.ID != ""):
		return fault.Invalid("the target must be a Row with a usable ID, EveryRow or Table")
	case e.action.OnTable && scope != ScopeTable:
		return fault.New(rowperm.ErrInvalid, e.Action, "it is a table action, so its target is the table itself, not rows")
	case !e.action.OnTable && scope == ScopeTable:
		return fault.New(rowperm.ErrInvalid, e.Action, "it is a row action, so its target is a row or every row")
	case !e.revoke:
		return catalog.CheckExpiry(e.Until, e.Now)
	}
	return nil
}

// widens reports whether the edit can give somebody access. Granting a deny can too, by shortening an existing one.
func (e *privilegeEdit) widens() bool { return e.Deny || !e.revoke }

func (e *privilegeEdit) authoriseWide() error {
	if err := e.MustAdminister(e.grant.Org); err != nil || !e.widens() {
		return err
	}
	if err := delegation.By(e.Access).MayGiveAction(e.table, e.action); err != nil || e.Deny {
		return err
	}
	// The user must still have the action when the grant ends, or they could extend their own.
	if delegation.By(e.At(catalog.Expiry(e.Until)-1)).MayGiveAction(e.table, e.action) != nil {
		return fault.New(rowperm.ErrForbidden, e.Action, "nobody but root can hand it out for longer than they have it")
	}
	return nil
}

func (e *privilegeEdit) authoriseRow(ctx context.Context) error {
	needed := []string{catalog.Share}
	if e.widens() && !e.User.IsRoot() {
		needed = append(needed, e.Action)
	}
	row, err := lockRowFor(ctx, e.Change, e.table, e.On.ID, needed)
	if err != nil {
		return err
	}
	if e.table.Tenant() {
		if e.grant.Org = row.Org; e.grant.Org == "" {
			return fault.New(rowperm.ErrInvalid, e.On.String(), "the row is in no organisation, so no grant can reach it")
		}
	}
	if e.Deny {
		if err := e.MustAdminister(e.grant.Org); err != nil {
			return err
		}
	}
	e.grant.Row, e.On.ID = rowKey(&row), row.ID
	return nil
}
