package perms

import (
	"context"
	"encoding/json"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// SetNativeUser tells PostgreSQL's native policies whom a transaction works for,
// until it ends: the user or guest, their organisation, and what an outside source
// added to them. The database reads their memberships, roles and bans afresh.
//
// The transaction must be of a role that row security binds, usually from a second
// pool. See schema.InstallNative.
func SetNativeUser(ctx context.Context, user *User, tx sqldb.DB) error {
	if _, err := user.core().Access(); err != nil {
		return err
	}
	s, err := store.On(tx)
	switch {
	case err != nil:
		return err
	case !s.Dialect.RowSecurity:
		return fault.Invalid("only PostgreSQL has native policies")
	case user.ID() == "" && !user.IsGuest():
		return fault.Invalid("a superuser has no ID for native policies: use the engine's own connection")
	}
	outside := user.core().Outside()
	encoded, err := json.Marshal(struct {
		Roles      []string          `json:"roles,omitempty"`
		Groups     []string          `json:"groups,omitempty"`
		Attributes map[string]string `json:"attributes,omitempty"`
	}(outside))
	if err != nil {
		return err
	}

	const rest = "NULLIF(CAST(? AS text), ''), CAST(NULLIF(CAST(? AS text), '{}') AS jsonb))"
	call, args := "rowperm_set_user(CAST(? AS text), "+rest, []any{user.ID(), user.Org(), string(encoded)}
	if user.IsGuest() {
		call, args = "rowperm_set_guest("+rest, args[1:]
	}
	if _, err := s.Exec(ctx, "SELECT "+s.Dialect.Quote(user.core().Policy().Home())+"."+call, args...); err != nil {
		return err
	}
	var lasts, bound bool
	_, err = s.One(ctx, []any{&lasts, &bound}, `SELECT COALESCE(current_setting('rowperm.native_call', true), '') <> '',
		NOT (rolsuper OR rolbypassrls) FROM pg_catalog.pg_roles WHERE rolname = current_user`)
	switch {
	case err != nil:
		return err
	case !lasts:
		return fault.Invalid("the user is set for one transaction: pass a transaction, not a pool or a connection")
	case !bound:
		return fault.Invalid("the transaction's role bypasses row security, so native policies would hide nothing from it")
	}
	return nil
}
