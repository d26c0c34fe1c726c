package core

import (
	"hash/crc32"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// What has changed is named user:ID, org:NAME, or by anything else, which means everybody.
const (
	orgPrefix = "org:"
	everybody = "*"
)

const changeSlots = 4096

// changeLog remembers when each user and organisation last changed. Entries are tested against
// it and never removed, so a load that was in flight during a change cannot bring the old facts back.
type changeLog struct {
	sequence atomic.Uint64

	mu  sync.RWMutex
	all change
	// Names share slots, which bounds the memory and at worst costs somebody else a read.
	slots [changeSlots]change
}

type change struct {
	sequence uint64
	at       time.Time
}

func slotOf(name string) uint32 { return crc32.ChecksumIEEE([]byte(name)) % changeSlots }

func (l *changeLog) note(name string, at time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	noted := change{l.sequence.Add(1), at}
	if strings.HasPrefix(name, catalog.UserPrefix) || strings.HasPrefix(name, orgPrefix) && name != orgPrefix {
		l.slots[slotOf(name)] = noted
	} else {
		l.all = noted
	}
}

func (l *changeLog) last(names ...string) change {
	l.mu.RLock()
	defer l.mu.RUnlock()
	last := l.all
	for _, name := range names {
		if noted := l.slots[slotOf(name)]; noted.sequence > last.sequence {
			last = noted
		}
	}
	return last
}

// forget makes the cache read again whom the names cover.
func (e *Engine) forget(names ...string) {
	if cache := e.shared.users; cache != nil {
		for _, name := range names {
			cache.changes.note(name, e.Now())
		}
	}
}

// touch notes whom a change concerns, to be forgotten when the batch ends.
func (u *User) touch(entry store.Entry) {
	if u.engine.shared.users == nil || u.batch == nil {
		return
	}
	name := orgPrefix + entry.Org
	switch entry.Operation {
	case "item.assign", "item.revoke", "ban", "unban":
		if strings.HasPrefix(entry.Target, catalog.UserPrefix) {
			name = entry.Target
		}
	}
	if table := u.Policy().Shared.Tables[entry.Table]; table != nil && entry.Target != "" {
		// Statements read a row's columns and grants themselves. Only a user's own row is cached.
		if table.Users == nil {
			return
		}
		name = catalog.UserSubject(entry.Target)
	}
	u.batch.touched = append(u.batch.touched, name)
}
