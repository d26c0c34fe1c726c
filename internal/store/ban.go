package store

import (
	"context"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

var bans = records[catalog.Ban]{
	table: "rowperm_bans", columns: []string{"user_id", "org", "expires_ms", "reason"}, keyColumns: 2, check: catalog.Ban.Check,
	fields: func(b *catalog.Ban) []any { return []any{&b.User, &b.Org, (*timeField)(&b.Until), &b.Reason} },
	describe: func(b catalog.Ban) (string, Entry) {
		return catalog.UserSubject(b.User), Entry{Org: b.Org, Target: catalog.UserSubject(b.User), After: b}
	},
}

// Bans lists the bans in force at a time that come after the given one, by user and organisation.
func (s Store) Bans(ctx context.Context, scope Scope, now int64, after catalog.Ban, limit int) ([]catalog.Ban, error) {
	return bans.list(ctx, s, scope.where("org").inForce(now).
		and("(user_id > ? OR user_id = ? AND org > ?)", after.User, after.User, after.Org).orderBy("user_id, org", limit))
}

// Ban returns a user's ban in exactly this organisation, even if it has expired, or nil.
func (s Store) Ban(ctx context.Context, user, org string) (*catalog.Ban, error) {
	return bans.find(ctx, s, catalog.Ban{User: user, Org: org}, "")
}

// PutBan bans a user, in place of an earlier ban in the same organisation.
func (w Writer) PutBan(ctx context.Context, ban catalog.Ban) error {
	before, err := w.Ban(ctx, ban.User, ban.Org)
	if err != nil {
		return err
	}
	ban.Until = ban.Until.Truncate(time.Millisecond).UTC()
	return bans.put(ctx, w, "ban", before, ban)
}

// RemoveBan lifts a ban.
func (w Writer) RemoveBan(ctx context.Context, ban catalog.Ban) error {
	return bans.remove(ctx, w, "unban", ban)
}
