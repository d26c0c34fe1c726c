package perms

import (
	"context"
	"database/sql"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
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
	org    string
	// into is the grants table; columns and values pick out the target in it.
	into    string
	columns []string
	values  []any
}

func (e *privilegeEdit) run(ctx context.Context) (err error) {
	if e.table, err = e.Table(ctx, e.On.Table, e.Action); err != nil {
		return err
	}
	if err := e.validate(); err != nil {
		return err
	}
	if e.org, e.into = e.User.Org(), "rowperm_table_grants"; e.On.Scope == ScopeObject {
		err = e.authoriseRow(ctx)
	} else {
		err = e.authoriseWide()
	}
	if err != nil {
		return err
	}
	subjects, err := e.Subjects(ctx, string(e.To.Kind), e.To.Name, e.To.Group, e.org, !e.revoke)
	if err != nil {
		return err
	}
	for _, subject := range subjects {
		if err := e.write(ctx, subject); err != nil {
			return err
		}
	}
	return e.declare(ctx)
}

func (e *privilegeEdit) validate() error {
	var known bool
	if e.action, known = e.table.Action(e.Action); !known {
		return fault.New(rowperm.ErrUnknownAction, e.Action, "%s does not implement it: declare it when you protect the table", e.table.Name)
	}
	aboutRows := e.To.Kind == SubjectOwner || e.To.Kind == SubjectOwnerGroup || e.To.Kind == SubjectSelf
	switch scope := e.On.Scope; {
	case scope != ScopeObject && scope != ScopeGlobal && scope != ScopeTable, (scope == ScopeObject) != (e.On.ID != ""):
		return fault.Invalid("the target must be a Row with a usable ID, EveryRow or Table")
	case e.action.OnTable && scope != ScopeTable:
		return fault.New(rowperm.ErrInvalid, e.Action, "it is a table action, so its target is the table itself, not rows")
	case !e.action.OnTable && scope == ScopeTable:
		return fault.New(rowperm.ErrInvalid, e.Action, "it is a row action, so its target is a row or every row")
	case e.revoke:
	case aboutRows && scope == ScopeTable:
		return fault.New(rowperm.ErrInvalid, string(e.To.Kind), "this subject needs a row, and a table action has none")
	case e.To.Kind == SubjectSelf && e.table.Users == nil:
		return fault.New(rowperm.ErrInvalid, string(e.To.Kind), "this subject matches only on the users table")
	case !e.Until.IsZero() && e.Until.UnixMilli() <= e.Now:
		return fault.Invalid("the expiry %s has passed", e.Until.Format(time.RFC3339))
	}
	return nil
}

// widens reports whether the edit can give somebody access. Granting a deny again can, by moving its expiry forward.
func (e *privilegeEdit) widens() bool { return e.Deny || !e.revoke }

func (e *privilegeEdit) authoriseWide() error {
	if err := e.MustAdminister(e.org); err != nil || !e.widens() {
		return err
	}
	if err := e.MayHandOutAction(e.table, e.action); err != nil || e.Deny {
		return err
	}
	// Somebody who has the action for a day cannot give it for longer, least of all to themselves.
	last := int64(math.MaxInt64)
	if !e.Until.IsZero() {
		last = e.Until.UnixMilli()
	}
	if e.At(last-1).MayHandOutAction(e.table, e.action) != nil {
		return fault.New(rowperm.ErrForbidden, e.Action, "nobody but root can hand it out for longer than they have it")
	}
	return nil
}

func (e *privilegeEdit) authoriseRow(ctx context.Context) error {
	needed := []string{catalog.Share}
	if e.widens() && !e.User.IsRoot() {
		needed = append(needed, e.Action)
	}
	row, err := lockRowFor(ctx, e.Change, e.table, e.On.ID, needed...)
	if err != nil {
		return err
	}
	if e.table.Tenant() {
		if e.org = row.Org; e.org == "" {
			return fault.New(rowperm.ErrInvalid, e.On.String(), "the row is in no organisation, so no grant can reach it")
		}
	}
	if e.Deny {
		if err := e.MustAdminister(e.org); err != nil {
			return err
		}
	}
	if len(row.KeyText) > catalog.MaxName {
		return fault.New(rowperm.ErrLimit, e.On.String(), "a shared row's key has at most %d bytes", catalog.MaxName)
	}
	column, key := grantKey(e.Store, row)
	e.into, e.columns, e.values, e.On.ID = "rowperm_row_grants", []string{column}, []any{key}, row.KeyText
	return nil
}

// grantKey returns where and how object grants hold a row's key.
func grantKey(s store.Store, row core.Row) (column string, key any) {
	if row.Table.Key.Kind == catalog.Int {
		return s.Dialect.GrantKey[catalog.Int], row.Key
	}
	return s.Dialect.GrantKey[row.Table.Key.Kind], row.KeyText
}

func (e *privilegeEdit) write(ctx context.Context, subject string) error {
	columns := slices.Concat(e.columns, []string{"table_name", "org", "action", "subject", "effect"})
	values := slices.Concat(e.values, []any{e.table.Name, e.org, e.Action, subject, string(e.effect())})
	where := " WHERE " + strings.Join(columns, " = ? AND ") + " = ?"

	var before sql.NullInt64
	existed, err := e.Store.One(ctx, []any{&before}, "SELECT expires_ms FROM "+e.into+where+e.Store.Dialect.ForUpdate, values...)
	if err != nil {
		return err
	}
	entry := store.Entry{Operation: "grant", Org: e.org, Table: e.table.Name, Target: e.On.ID}
	if existed {
		entry.Before = e.state(before)
	}
	switch after := store.Millis(e.Until); {
	case e.revoke && !existed:
		return fault.New(rowperm.ErrNotFound, "", "%q has no %s of %q on %q to revoke", e.To, e.effect(), e.Action, e.On)
	case e.revoke:
		entry.Operation = "revoke"
		_, err = e.Store.Exec(ctx, "DELETE FROM "+e.into+where, values...)
	case !existed:
		entry.After = e.state(after)
		_, err = e.Store.Exec(ctx, "INSERT INTO "+e.into+" (expires_ms, "+strings.Join(columns, ", ")+") VALUES (?"+
			strings.Repeat(", ?", len(columns))+")", append([]any{after}, values...)...)
	case store.Time(before).Equal(store.Time(after)):
		return nil
	default:
		entry.After = e.state(after)
		_, err = e.Store.Exec(ctx, "UPDATE "+e.into+" SET expires_ms = ?"+where, append([]any{after}, values...)...)
	}
	if err != nil {
		return err
	}
	return e.Audit(ctx, entry)
}

func (e *privilegeEdit) state(expires sql.NullInt64) map[string]string {
	state := map[string]string{"subject": e.To.String(), "action": e.Action, "scope": string(e.On.Scope), "effect": string(e.effect())}
	if expires.Valid {
		state["until"] = store.Time(expires).Format(time.RFC3339)
	}
	return state
}

// declare adds a built-in action to the table once somebody is granted it, so that it shows in lists of actions.
func (e *privilegeEdit) declare(ctx context.Context) error {
	if _, declared := e.table.Actions[e.Action]; declared || e.revoke {
		return nil
	}
	kind := "row"
	if e.action.OnTable {
		kind = "table"
	}
	var one int64
	declared, err := e.Store.One(ctx, []any{&one}, "SELECT 1 FROM rowperm_actions WHERE table_name = ? AND name = ?", e.table.Name, e.Action)
	if err == nil && !declared {
		_, err = e.Store.Exec(ctx, "INSERT INTO rowperm_actions (table_name, name, kind) VALUES (?, ?, ?)", e.table.Name, e.Action, kind)
	}
	return err
}
