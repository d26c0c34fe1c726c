package core

import (
	"context"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowperm/rowperm/internal/engine/usercache"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// Listen evicts cached users as PostgreSQL announces changes, until the context ends.
func (e *Engine) Listen(ctx context.Context, config *pgconn.Config, report func(error)) error {
	if err := e.Check(); err != nil {
		return err
	}
	if e.inTx {
		return fault.Invalid("listen on the engine that perms.Open returned, not on one from In")
	}
	return e.shared.users.Listen(ctx, config, report)
}

// findCached returns a user's cached records, with the policy that the engine last saw. It
// makes the user as old as those records, so that caching never extends their life.
func (e *Engine) findCached(ctx context.Context, cache *usercache.Lookup, ids []any, f *facts) (Policy, []snapshot.Record, bool) {
	policy, known := e.knownPolicy(f.request.Org)
	if !known {
		return policy, nil, false
	}
	key, err := cacheKey(policy, ids, f)
	if err != nil {
		return policy, nil, false
	}
	entry, found := cache.Find(ctx, key)
	if found && entry.ReadAt.Before(f.loadedAt) {
		f.loadedAt = entry.ReadAt
	}
	return policy, entry.Records, found
}

func cacheKey(policy Policy, ids []any, f *facts) (key usercache.Key, err error) {
	key = usercache.Key{SharedRevision: policy.Shared.Revision, OrgRevision: policy.Org.Revision, Org: f.request.Org}
	for _, name := range f.outside.Groups {
		key.Groups += strconv.Quote(name)
	}
	if len(ids) > 0 {
		key.ID, err = policy.CanonicalUser(ids[0])
	}
	return key, err
}
