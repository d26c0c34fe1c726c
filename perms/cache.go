package perms

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
)

const minSecret = 16

// WithUserCache lets [Engine.User] and [Engine.Guest] answer without a round trip, from facts that
// were read less than bound ago. So a load may miss a change of roles, groups, bans or table-wide
// policy for that long, unless this engine made and committed it, or [Engine.Listen] has heard of it.
//
// A cached user keeps the age of their facts, and bound can be at most half of [WithMaxAge].
// The cache holds about 32 MiB. Changes, [User.Reload], an engine from [Engine.In]
// and loads of several users always read the database, and the outside source is always asked.
func WithUserCache(bound time.Duration) Option {
	return Option{func(c *core.Config) error {
		c.Cache.Bound = bound
		return mustBePositive("staleness bound", bound)
	}}
}

// ExternalCache is a store that several processes share; package rediscache has one. It must
// be safe for concurrent use, and should give up when the context ends, which is after 100 ms.
type ExternalCache interface {
	// Get returns nil, and no error, for a key that has no value.
	Get(ctx context.Context, key string) ([]byte, error)
	// Set keeps a value for at most ttl, which is at least a millisecond.
	Set(ctx context.Context, key string, value []byte, ttl time.Duration) error
}

// WithExternalCache puts a shared store behind [WithUserCache], under the same bound.
//
// The store is not trusted. Entries are encrypted and authenticated with the secret, which is
// at least 16 random bytes and the same in every process. A failure or a damaged entry only means
// a read from the database. Whoever has both the secret and the store can make anybody root.
// An entry's age goes by its writer's clock, so a difference between the clocks adds to the bound.
func WithExternalCache(cache ExternalCache, secret []byte) Option {
	return Option{func(c *core.Config) error {
		if cache == nil || c.Cache.External != nil {
			return fault.Invalid("the external cache is nil or given twice")
		}
		if len(secret) < minSecret {
			return fault.Invalid("the external cache's secret must have at least %d bytes, not %d", minSecret, len(secret))
		}
		c.Cache.External, c.Cache.Secret = cache, slices.Clone(secret)
		return nil
	}}
}

// Listen keeps the cache of [WithUserCache] fresh on PostgreSQL: a change committed by any
// process, plain SQL included, evicts the users concerned as soon as it is announced.
//
// It blocks until the context ends, and then returns nil. It holds one connection of its own, made from
// config (for a pool, pool.Config().ConnConfig), and makes it again whenever it is lost, after
// telling report, which may be nil. The engine must be on a pool, through which it sends a heartbeat every second.
//
// From the first call on, the cache is used only while the connection is up and has delivered a heartbeat
// less than three seconds old. That is the longest for which a load can miss an announced change.
func (e *Engine) Listen(ctx context.Context, config *pgx.ConnConfig, report func(error)) error {
	if config == nil || config.DialFunc == nil {
		return fault.Invalid("the listener's configuration is nil or a zero value: get one from pgx.ParseConfig or a pool")
	}
	return e.core().Listen(ctx, &config.Config, report)
}
