package store

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Bans are kept after they have expired.
var Bans = Records[catalog.Ban]{
	table: "rowperm_bans", columns: []string{"user_id", "org", "expires_ms", "reason"}, keyColumns: 2, check: catalog.Ban.Check,
	putAs: "ban", removedAs: "unban",
	fields: func(b *catalog.Ban) []any { return []any{&b.User, &b.Org, (*timeField)(&b.Until), &b.Reason} },
	describe: func(b catalog.Ban) (string, Entry) {
		return catalog.UserSubject(b.User), Entry{Org: b.Org, Target: catalog.UserSubject(b.User), After: b}
	},
}

// Bans lists the bans in force at a time that come after the given one, by user and organisation.
func (s Store) Bans(ctx context.Context, scope Scope, now int64, after catalog.Ban, limit int) ([]catalog.Ban, error) {
	return Bans.list(ctx, s, scope.where("org").inForce(now).
		and("(user_id > ? OR user_id = ? AND org > ?)", after.User, after.User, after.Org).orderBy("user_id, org", limit))
}
