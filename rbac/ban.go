package rbac

import (
	"context"
	"database/sql"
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
		if err := checkText(banned, "reason", reason); err != nil {
			return err
		}
		if err := e.checkExpiry(until); err != nil {
			return err
		}
		after := BanRecord{banned, e.org, store.Time(store.Millis(until)), reason}
		entry := store.Entry{Operation: "ban", Org: e.org, Target: catalog.UserSubject(banned), After: after}
		write := "INSERT INTO rowperm_bans (expires_ms, reason, user_id, org) VALUES (?, ?, ?, ?)"
		earlier, err := selectBans(ctx, e.Store, oneBan, banned, e.org)
		if err != nil {
			return err
		}
		if len(earlier) > 0 {
			entry.Before, write = earlier[0], "UPDATE rowperm_bans SET expires_ms = ?, reason = ? "+oneBan
		}
		if _, err := e.Store.Exec(ctx, write, store.Millis(until), reason, banned, e.org); err != nil {
			return err
		}
		return e.Audit(ctx, entry)
	})
}

// Unban lifts the ban that [Ban] would replace. If there is none, that is rowperm.ErrNotFound.
func Unban(ctx context.Context, user *perms.User, id any) error {
	return administer(ctx, user, func(e edit) error {
		banned, err := e.User.Policy().CanonicalUser(id)
		if err != nil {
			return err
		}
		earlier, err := selectBans(ctx, e.Store, oneBan, banned, e.org)
		if err != nil {
			return err
		}
		if len(earlier) == 0 {
			return fault.New(rowperm.ErrNotFound, "", "user %q has no ban %s", banned, place(e.org))
		}
		if _, err := e.Store.Exec(ctx, "DELETE FROM rowperm_bans "+oneBan, banned, e.org); err != nil {
			return err
		}
		return e.Audit(ctx, store.Entry{Operation: "unban", Org: e.org, Target: catalog.UserSubject(banned), Before: earlier[0]})
	})
}

// Bans lists the bans in force, by user: those of the user's organisation, or all of them for root outside any.
func Bans(ctx context.Context, user *perms.User, page perms.Page) (perms.Paged[BanRecord], error) {
	r, limit, err := pagedReader(user, page)
	if err != nil {
		return perms.Paged[BanRecord]{}, err
	}
	// No organisation's name holds a control character.
	afterOrg, afterUser, _ := strings.Cut(page.After, "\t")
	where := "WHERE " + inForce + " AND (user_id > ? OR user_id = ? AND org > ?)"
	args := []any{r.Now, afterUser, afterUser, afterOrg}
	if r.org != "" || !r.User.IsRoot() {
		where, args = where+" AND org = ?", append(args, r.org)
	}
	bans, err := selectBans(ctx, r.store, where+" ORDER BY user_id, org LIMIT ?", append(args, limit+1)...)
	return cutPage(bans, limit, func(ban BanRecord) string { return ban.Org + "\t" + ban.User }), err
}

const oneBan = "WHERE user_id = ? AND org = ?"

func selectBans(ctx context.Context, s store.Store, tail string, args ...any) ([]BanRecord, error) {
	return collect(ctx, s, func(scan store.Scan) (BanRecord, error) {
		var ban BanRecord
		var until sql.NullInt64
		err := scan(&ban.User, &ban.Org, &until, &ban.Reason)
		ban.Until = store.Time(until)
		return ban, err
	}, "SELECT user_id, org, expires_ms, reason FROM rowperm_bans "+tail, args...)
}
