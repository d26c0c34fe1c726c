package core

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/lru"
)

const (
	userCacheBudget = 32 << 20 // bytes
	// recordOverhead is about what a record, or an entry, takes besides its texts.
	recordOverhead = 128
)

// CacheConfig is what the options for the user cache set.
type CacheConfig struct {
	// Bound is the age up to which cached facts are used. Zero means no cache.
	Bound    time.Duration
	External ExternalCache
	Secret   []byte
}

// userCache keeps what the database said about users, so that a load needs no round trip.
type userCache struct {
	bound    time.Duration
	entries  *lru.Cache[userKey, cachedUser]
	external *externalCache
	changes  changeLog
	hearing  hearing
}

// userKey holds the revisions, so an entry is of no use once the engine has seen a newer policy.
type userKey struct {
	sharedRevision, orgRevision int64
	// id is empty for a guest. Groups are the names from outside, quoted.
	org, id, groups string
}

type cachedUser struct {
	records []snapshot.Record
	// readAt and sequence are from before the read began.
	readAt   time.Time
	sequence uint64
}

func (e *Engine) openCache(ctx context.Context) (err error) {
	config := e.shared.config
	switch {
	case config.Cache.Bound == 0 && config.Cache.External != nil:
		return fault.Invalid("an external cache needs a staleness bound: add perms.WithUserCache")
	case config.Cache.Bound == 0:
		return nil
	case config.Cache.Bound > config.MaxAge/2:
		return fault.Invalid("a cached user keeps their age, so the cache's bound (%s) can be at most half the maximum age (%s): "+
			"raise that with perms.WithMaxAge", config.Cache.Bound, config.MaxAge)
	}
	cache := &userCache{bound: config.Cache.Bound, entries: lru.New[userKey, cachedUser](userCacheBudget)}
	if config.Cache.External != nil {
		cache.external, err = openExternal(ctx, e.store, config.Cache)
	}
	e.shared.users = cache
	return err
}

// lookup is one load's use of the cache. A nil lookup finds and keeps nothing.
type lookup struct {
	*userCache
	engine   *Engine
	request  snapshot.Request
	user     *facts
	ids      []any
	sequence uint64
}

// lookUp returns nil unless the load is of one user or guest, on the engine's own handle: a
// transaction must see its own writes and keep them to itself, and a replica's facts are older than they look.
func (e *Engine) lookUp(request snapshot.Request, ids []any, users []*facts) *lookup {
	cache := e.shared.users
	if cache == nil || e.inTx || len(users) != 1 || users[0].superuser || cache.hearing.deaf() {
		return nil
	}
	return &lookup{cache, e, request, users[0], ids, cache.changes.sequence.Load()}
}

func (l *lookup) key(policy Policy) (key userKey, ok bool) {
	key = userKey{sharedRevision: policy.Shared.Revision, orgRevision: policy.Org.Revision, org: l.request.Org}
	for _, name := range l.request.Groups {
		key.groups += strconv.Quote(name)
	}
	var err error
	if len(l.ids) > 0 {
		key.id, err = policy.CanonicalUser(l.ids[0])
	}
	return key, err == nil
}

// find makes the user as old as the facts that it returns, so that caching never extends their life.
func (l *lookup) find(ctx context.Context) (policy Policy, records []snapshot.Record, found bool) {
	if l == nil {
		return policy, nil, false
	}
	shared := l.engine.shared
	policy = Policy{engine: shared, Shared: shared.policy.Load(), Org: shared.noOrg}
	if l.request.Org != "" {
		if policy.Org, found = shared.orgs.Get(l.request.Org); !found {
			return policy, nil, false
		}
	}
	key, ok := l.key(policy)
	if !ok {
		return policy, nil, false
	}
	entry, found := l.entries.Get(key)
	if !found || !l.usable(key, entry) {
		if entry, found = l.findExternal(ctx, key); !found {
			return policy, nil, false
		}
	}
	if entry.readAt.Before(l.user.loadedAt) {
		l.user.loadedAt = entry.readAt
	}
	return policy, entry.records, true
}

func (l *lookup) usable(key userKey, entry cachedUser) bool {
	age := l.engine.Now().Sub(entry.readAt)
	return age >= 0 && age < l.bound && l.lastChange(key).sequence <= entry.sequence
}

func (l *lookup) lastChange(key userKey) change {
	return l.changes.last(catalog.UserSubject(key.id), orgPrefix+key.org)
}

// keep is for a load that succeeded. An unknown user is not kept, since nothing announces a new one.
func (l *lookup) keep(ctx context.Context, policy Policy, records []snapshot.Record) {
	if l == nil {
		return
	}
	key, ok := l.key(policy)
	if !ok {
		return
	}
	entry := cachedUser{readAt: l.user.loadedAt, sequence: l.sequence}
	for _, r := range records {
		if r.Section > snapshot.Revision && r.Section < snapshot.Version {
			entry.records = append(entry.records, r)
		}
	}
	if l.usable(key, entry) {
		l.put(key, entry)
		l.external.set(ctx, key, entry, l.bound-l.engine.Now().Sub(entry.readAt))
	}
}

func (c *userCache) put(key userKey, entry cachedUser) {
	entry.records = slices.Clip(entry.records)
	cost := 2*recordOverhead + len(key.org) + len(key.id) + len(key.groups)
	for _, r := range entry.records {
		cost += recordOverhead + len(r.Org) + len(r.A) + len(r.B) + len(r.C)
	}
	c.entries.Put(key, entry, cost)
}
