package rbac

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// BanRecord is a ban in force.
type BanRecord struct {
	User string `json:"user"`
	// Org is empty for a ban that counts everywhere.
	Org string `json:"org,omitempty"`
	// Until is the zero time for "until lifted".
	Until  time.Time `json:"until,omitzero"`
	Reason string    `json:"reason,omitempty"`
}

// Ban suspends the ban-sensitive permissions and actions of the user with this ID, until a
// time, or with the zero time until [Unban]. It counts in the organisation that the
// acting user was loaded for, or everywhere if there is none, and replaces an earlier ban there.
func Ban(ctx context.Context, user *perms.User, id any, until time.Time, reason string) error {
	return administer(ctx, user, func(e edit) error {
		banned, err := e.ExistingUser(ctx, id)
		if err != nil {
			return err
		}
		if err := catalog.CheckExpiry(until, e.Now); err != nil {
			return err
		}
		ban := catalog.Ban{User: banned, Org: e.org, Until: until.Truncate(time.Millisecond).UTC(), Reason: reason}
		before, err := store.Bans.Find(ctx, e.Store.Store, ban)
		if err != nil {
			return err
		}
		return store.Bans.Put(ctx, e.Store, before, ban)
	})
}

// Unban lifts the ban that [Ban] would replace. If there is none, that is rowperm.ErrNotFound.
func Unban(ctx context.Context, user *perms.User, id any) error {
	return administer(ctx, user, func(e edit) error {
		banned, err := e.User.Policy().CanonicalUser(id)
		if err != nil {
			return err
		}
		ban, err := store.Bans.Find(ctx, e.Store.Store, catalog.Ban{User: banned, Org: e.org})
		if ban == nil {
			return cmp.Or(err, fault.New(rowperm.ErrNotFound, "", "user %q has no ban %s", banned, place(e.org)))
		}
		return store.Bans.Remove(ctx, e.Store, *ban)
	})
}

// Bans lists the bans in force, by user: those of the user's organisation, or all of them for root outside any.
func Bans(ctx context.Context, user *perms.User, page perms.Page) (perms.Paged[BanRecord], error) {
	show := func(b catalog.Ban) (BanRecord, string) { return BanRecord(b), b.Org + "\t" + b.User }
	return listPage(user, page, show, func(r reader, limit int) ([]catalog.Ban, error) {
		// No organisation's name holds a control character.
		afterOrg, afterUser, _ := strings.Cut(page.After, "\t")
		scope := store.OwnedBy(r.org)
		if r.org == "" && r.User.IsRoot() {
			scope = store.AllOrgs
		}
		return r.store.Bans(ctx, scope, r.Now, catalog.Ban{User: afterUser, Org: afterOrg}, limit)
	})
}
