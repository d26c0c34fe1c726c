package lru

import (
	"hash/maphash"
	"math/rand/v2"
	"sync/atomic"
)

// Seen remembers roughly the last ten thousand texts, in constant memory. A cache
// that admits only what was seen before is not emptied by keys that never repeat.
type Seen struct {
	seed maphash.Seed
	// Each text may be in any slot of its bucket, so that a few which share one can all stay.
	buckets [1 << 12][4]atomic.Uint32
}

// NewSeen returns a Seen that has seen nothing. It is safe for concurrent use.
func NewSeen() *Seen { return &Seen{seed: maphash.MakeSeed()} }

// Before records a text, and reports whether it was probably recorded before.
func (s *Seen) Before(text string) bool {
	hash := maphash.String(s.seed, text)
	bucket, mark := &s.buckets[hash%uint64(len(s.buckets))], uint32(hash>>32)|1
	for i := range bucket {
		if held := bucket[i].Load(); held == mark {
			return true
		} else if held == 0 {
			bucket[i].Store(mark)
			return false
		}
	}
	bucket[rand.IntN(len(bucket))].Store(mark)
	return false
}
