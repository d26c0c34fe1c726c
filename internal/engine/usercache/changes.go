package usercache

import (
	"hash/crc32"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

const changeSlots = 4096

// changeLog remembers when each user and organisation last changed. Entries are tested against
// it and never removed, so a load that was in flight during a change cannot bring the old facts back.
type changeLog struct {
	sequence atomic.Uint64

	mu  sync.RWMutex
	all change
	// Names share slots, which bounds the memory. A collision only makes another user be read again.
	slots [changeSlots]change
}

type change struct {
	sequence uint64
	at       time.Time
	// The change may be uncommitted until unsettledUntil, so nothing that is read before then is cached.
	unsettledUntil time.Time
}

// merge returns the later of two changes, unsettled for as long as either is.
func (c change) merge(other change) change {
	if other.sequence > c.sequence {
		c.sequence, c.at = other.sequence, other.at
	}
	if other.unsettledUntil.After(c.unsettledUntil) {
		c.unsettledUntil = other.unsettledUntil
	}
	return c
}

// slot returns where a name's changes are noted. A name that is neither a user's nor an organisation's means everybody.
func (l *changeLog) slot(name string) *change {
	if strings.HasPrefix(name, catalog.UserPrefix) || strings.HasPrefix(name, store.OrgPrefix) && name != store.OrgPrefix {
		return &l.slots[crc32.ChecksumIEEE([]byte(name))%changeSlots]
	}
	return &l.all
}

func (l *changeLog) last(user, org string) change {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.all.merge(*l.slot(user)).merge(*l.slot(org))
}

// Forget outdates the entries of the named users and organisations. If the change is still uncommitted, only a
// listener will learn when it commits. Without a listener, those users are therefore not cached for the next bound.
func (c *Cache) Forget(names []string, uncommitted bool) {
	if c == nil {
		return
	}
	noted := change{at: c.now()}
	if uncommitted && !c.health.running.Load() {
		noted.unsettledUntil = noted.at.Add(c.bound)
	}
	c.changes.mu.Lock()
	defer c.changes.mu.Unlock()
	noted.sequence = c.changes.sequence.Add(1)
	for _, name := range names {
		slot := c.changes.slot(name)
		*slot = slot.merge(noted)
	}
}
