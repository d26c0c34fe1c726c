// Package usercache keeps what the database said about users, so that a load needs no round trip.
// It has the cache in memory, the external one behind it, and the listener that keeps both fresh.
package usercache

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/lru"
)

const (
	budget = 32 << 20 // bytes
	// recordOverhead is about what a record, or an entry, takes besides its texts.
	recordOverhead = 128
)

// Config is what the options for the user cache set.
type Config struct {
	// Bound is the age up to which cached facts are used. Zero means no cache.
	Bound    time.Duration
	External External
	Secret   []byte
}

// Cache is one engine's user cache. A nil Cache finds and keeps nothing.
type Cache struct {
	store    store.Store
	now      func() time.Time
	bound    time.Duration
	entries  *lru.Cache[Key, Entry]
	external *externalCache
	changes  changeLog
	health   listenerHealth
	// writeCount goes up with each import or schema change, which cannot call Forget. seenWrites is its value when the cache was last emptied.
	writeCount func() uint32
	seenWrites atomic.Uint32
}

// Key names an entry. It holds the revisions, so an entry is never found once the engine has seen a newer policy.
type Key struct {
	SharedRevision, OrgRevision int64
	// ID is empty for a guest. Groups are the names from outside, quoted.
	Org, ID, Groups string
}

// Entry is what one load read about a user.
type Entry struct {
	// ReadAt and sequence are taken before the read begins, so a change during the read outdates the entry.
	ReadAt   time.Time
	Records  []snapshot.Record
	sequence uint64
}

// Open returns the cache for an engine whose users last for maxAge, or nil if none was asked for.
func Open(ctx context.Context, s store.Store, config Config, maxAge time.Duration, now func() time.Time) (c *Cache, err error) {
	switch {
	case config.Bound == 0 && config.External != nil:
		return nil, fault.Invalid("an external cache needs a staleness bound: add perms.WithUserCache")
	case config.Bound == 0:
		return nil, nil
	case config.Bound > maxAge/2:
		return nil, fault.Invalid("a cached user keeps their age, so the cache's bound (%s) can be at most half the maximum age (%s): "+
			"raise that with perms.WithMaxAge", config.Bound, maxAge)
	}
	c = &Cache{store: s, now: now, bound: config.Bound, entries: lru.New[Key, Entry](budget), writeCount: s.WriteCount()}
	c.seenWrites.Store(c.writeCount())
	if config.External != nil {
		c.external = &externalCache{backend: config.External, secret: config.Secret}
		_, err = s.One(ctx, []any{&c.external.database}, s.Dialect.DatabaseName)
	}
	return c, err
}

// Lookup is one load's use of the cache. It remembers which changes came before the load.
type Lookup struct {
	*Cache
	sequence uint64
}

// Begin returns nil if the cache cannot be used now. Call it before reading the database.
func (c *Cache) Begin() *Lookup {
	if c == nil || c.health.lapsed() {
		return nil
	}
	if writes := c.writeCount(); writes != c.seenWrites.Load() {
		c.Forget([]string{store.Everybody}, false)
		c.seenWrites.Store(writes)
	}
	return &Lookup{c, c.changes.sequence.Load()}
}

// Find returns an entry that is within the bound, and that no known change has outdated.
func (l *Lookup) Find(ctx context.Context, key Key) (Entry, bool) {
	if entry, found := l.entries.Get(key); found && l.usable(key, entry) {
		return entry, true
	}
	return l.findExternal(ctx, key)
}

func (c *Cache) usable(key Key, entry Entry) bool {
	age, last := c.now().Sub(entry.ReadAt), c.lastChange(key)
	return age >= 0 && age < c.bound && last.sequence <= entry.sequence && !entry.ReadAt.Before(last.unsettledUntil)
}

func (c *Cache) lastChange(key Key) change {
	return c.changes.last(catalog.UserSubject(key.ID), store.OrgPrefix+key.Org)
}

// Keep stores what a successful load read. Do not call it for an unknown user: nothing would evict the entry once they exist.
func (l *Lookup) Keep(ctx context.Context, key Key, readAt time.Time, records []snapshot.Record) {
	entry := Entry{ReadAt: readAt, sequence: l.sequence}
	for _, r := range records {
		if r.Section > snapshot.Revision && r.Section < snapshot.Version {
			entry.Records = append(entry.Records, r)
		}
	}
	if l.usable(key, entry) {
		l.put(key, entry)
		l.external.set(ctx, key, entry, l.bound-l.now().Sub(readAt))
	}
}

func (c *Cache) put(key Key, entry Entry) {
	entry.Records = slices.Clip(entry.Records)
	cost := 2*recordOverhead + len(key.Org) + len(key.ID) + len(key.Groups)
	for _, r := range entry.Records {
		cost += recordOverhead + len(r.Org) + len(r.Name) + len(r.Detail) + len(r.Extra)
	}
	c.entries.Put(key, entry, cost)
}
