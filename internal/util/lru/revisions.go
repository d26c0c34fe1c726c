package lru

import (
	"slices"
	"sync"
)

// keptRevisions leaves room for users loaded a moment ago, and for replicas that lag.
const keptRevisions = 8

// Revisions tells a cache whose keys hold the shared revision when to start
// afresh. Otherwise entries that nobody can ask for again would fill its whole budget.
type Revisions struct {
	mu   sync.Mutex
	seen []int64
}

// ShouldClear notes the revision of an entry about to be added, and reports whether to clear the cache first.
func (t *Revisions) ShouldClear(revision int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if slices.Contains(t.seen, revision) {
		return false
	}
	due := len(t.seen) == keptRevisions
	if due {
		t.seen = t.seen[:0]
	}
	t.seen = append(t.seen, revision)
	return due
}
