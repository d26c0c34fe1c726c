package usercache

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	externalTimeout = 100 * time.Millisecond
	// externalPause is how long a cache that failed is left alone, so that it does not slow every load.
	externalPause = time.Second
	// clockSkew allows for another process's clock being ahead: its entry must be this much later than a known change.
	clockSkew = time.Second
	// externalFormat changes whenever the meaning of an entry does.
	externalFormat = 2
)

// External is perms.ExternalCache.
type External interface {
	Get(ctx context.Context, key string) ([]byte, error)
	Set(ctx context.Context, key string, value []byte, ttl time.Duration) error
}

// externalCache seals its entries, so that one that is damaged, forged or moved to another key is only a miss.
type externalCache struct {
	backend  External
	secret   []byte
	database string
	failedAt atomic.Pointer[time.Time]
}

// locate returns an entry's name and a cipher of its own. Revisions are random,
// which keeps databases apart; the database's name also keeps a copy apart from its original.
func (x *externalCache) locate(key Key) (string, cipher.AEAD, error) {
	derive := func(purpose string) []byte {
		mac := hmac.New(sha256.New, x.secret)
		_, _ = fmt.Fprintf(mac, "%d %s %q %d %d %q %q %q",
			externalFormat, purpose, x.database, key.SharedRevision, key.OrgRevision, key.Org, key.ID, key.Groups)
		return mac.Sum(nil)
	}
	block, err := aes.NewCipher(derive("seal"))
	if err != nil {
		return "", nil, err
	}
	sealer, err := cipher.NewGCMWithRandomNonce(block)
	return "rowperm:" + hex.EncodeToString(derive("name")[:20]), sealer, err
}

// call runs one request, unless there is no external cache or it has just failed.
func (x *externalCache) call(ctx context.Context, key Key, request func(ctx context.Context, name string, sealer cipher.AEAD) error) {
	if x == nil {
		return
	}
	if failedAt := x.failedAt.Load(); failedAt != nil && time.Since(*failedAt) < externalPause {
		return
	}
	name, sealer, err := x.locate(key)
	if err != nil {
		return
	}
	limited, cancel := context.WithTimeout(ctx, externalTimeout)
	defer cancel()
	if request(limited, name, sealer) != nil && ctx.Err() == nil {
		x.failedAt.Store(new(time.Now()))
	}
}

func (x *externalCache) get(ctx context.Context, key Key) (entry Entry, found bool) {
	x.call(ctx, key, func(ctx context.Context, name string, sealer cipher.AEAD) error {
		sealed, err := x.backend.Get(ctx, name)
		if err != nil {
			return err
		}
		plain, damaged := sealer.Open(nil, nil, sealed, nil)
		found = damaged == nil && json.Unmarshal(plain, &entry) == nil
		return nil
	})
	return entry, found
}

func (x *externalCache) set(ctx context.Context, key Key, entry Entry, ttl time.Duration) {
	if ttl < time.Millisecond {
		return
	}
	x.call(ctx, key, func(ctx context.Context, name string, sealer cipher.AEAD) error {
		plain, err := json.Marshal(entry)
		if err != nil {
			return err
		}
		return x.backend.Set(ctx, name, sealer.Seal(nil, nil, plain, nil), ttl)
	})
}

// findExternal takes what another process read, unless that may be from before a change that this one knows of.
func (l *Lookup) findExternal(ctx context.Context, key Key) (Entry, bool) {
	stored, found := l.external.get(ctx, key)
	if !found {
		return Entry{}, false
	}
	// A stored time has no monotonic reading. One that is worked out from now has, so a step of the clock cannot extend its life.
	now := l.now()
	entry := Entry{now.Add(-now.Sub(stored.ReadAt)), stored.Records, l.sequence}
	if !l.usable(key, entry) || !stored.ReadAt.After(l.lastChange(key).at.Add(clockSkew)) {
		return Entry{}, false
	}
	l.put(key, entry)
	return entry, true
}
