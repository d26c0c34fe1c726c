package rediscache_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/rediscache"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const (
	bound  = 20 * time.Second
	secret = "a secret for the tests alone"
)

// site is a database and a Redis server, for several engines that stand for processes.
type site struct {
	*testing.T
	db     *testdb.DB
	client *redis.Client
	now    time.Time
}

func startRedis(t *testing.T) (*server.Redis, *redis.Client) {
	started, err := server.StartRedis()
	testdb.Keep(t, started, err)
	client := redis.NewClient(&redis.Options{Addr: started.Addr(), ContextTimeoutEnabled: true})
	t.Cleanup(func() { must.Do(client.Close()) })
	return started, client
}

func newSite(t *testing.T, db *testdb.DB, client *redis.Client) *site {
	preset.Migrated(t, db, testdb.Classic)
	return &site{t, db, client, time.Now()}
}

// patient lifts the engine's time limit, which a busy machine could otherwise turn into a miss.
type patient struct{ perms.ExternalCache }

func (p patient) Get(ctx context.Context, key string) ([]byte, error) {
	return p.ExternalCache.Get(context.WithoutCancel(ctx), key)
}

func (p patient) Set(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	return p.ExternalCache.Set(context.WithoutCancel(ctx), key, value, ttl)
}

func (s *site) open(cache perms.ExternalCache, secret string) *perms.Engine {
	return must.Value(perms.Open(s.Context(), s.db.DB, perms.WithUserCache(bound), perms.WithExternalCache(cache, []byte(secret)),
		perms.WithClock(func() time.Time { return s.now })))
}

func (s *site) process() *perms.Engine { return s.open(patient{rediscache.New(s.client)}, secret) }

// cacheRoot leaves user 2 in Redis as root, which the database no longer says. It returns the key.
func (s *site) cacheRoot() string {
	must.Do(s.client.FlushAll(s.Context()).Err())
	s.db.Run(s, "UPDATE t_user SET c_group_memberships = 1 WHERE c_uid = 2")
	s.isRoot(true, s.process())
	s.db.Run(s, "UPDATE t_user SET c_group_memberships = 4 WHERE c_uid = 2")
	return s.keys()[0]
}

func (s *site) keys() []string { return must.Value(s.client.Keys(s.Context(), "rowperm:*").Result()) }

func (s *site) isRoot(want bool, engine *perms.Engine) {
	s.Helper()
	if got := must.Value(engine.User(s.Context(), 2)).IsRoot(); got != want {
		s.Errorf("user 2 is root: %v, want %v", got, want)
	}
}

func TestSharing(t *testing.T) {
	_, client := startRedis(t)
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db, client)
		for _, test := range []func(*site){testBound, testDamage, testChanges} {
			test(s)
		}
	})
}

func testBound(s *site) {
	key := s.cacheRoot()
	if ttl := must.Value(s.client.PTTL(s.Context(), key).Result()); ttl <= 0 || ttl > bound {
		s.Errorf("the entry lives for %s", ttl)
	}
	s.now = s.now.Add(-time.Second)
	s.isRoot(false, s.process())

	s.cacheRoot()
	s.now = s.now.Add(bound - time.Millisecond)
	second := s.process()
	s.isRoot(true, second)
	// Redis still has the entry, and the second process has only just fetched it.
	s.now = s.now.Add(time.Millisecond)
	s.isRoot(false, second)
}

func testDamage(s *site) {
	ctx := s.Context()
	key := s.cacheRoot()
	sealed := must.Value(s.client.Get(ctx, key).Result())
	if strings.Contains(sealed, "xaprb") {
		s.Error("the username is readable in Redis")
	}
	must.Value(s.process().User(ctx, 1))
	var realRoot string
	for _, other := range s.keys() {
		if other != key {
			realRoot = must.Value(s.client.Get(ctx, other).Result())
		}
	}
	flipped := []byte(sealed)
	flipped[len(flipped)/2] ^= 1
	for _, value := range []string{"", "x", "{}", sealed[:len(sealed)-1], string(flipped), realRoot} {
		must.Do(s.client.Set(ctx, key, value, 0).Err())
		s.isRoot(false, s.process())
	}
	must.Do(errors.Join(s.client.Del(ctx, key).Err(), s.client.LPush(ctx, key, "a list").Err()))
	s.isRoot(false, s.process())

	s.cacheRoot()
	s.isRoot(false, s.open(patient{rediscache.New(s.client)}, "another secret altogether"))
	s.isRoot(true, s.process())
}

func testChanges(s *site) {
	ctx := s.Context()
	s.cacheRoot()
	engine := s.process()
	root := must.Value(engine.Superuser(ctx, "test"))
	must.Do(rbac.Ban(ctx, root, 2, time.Time{}, ""))
	s.isRoot(false, engine)

	s.cacheRoot()
	must.Do(rbac.Create(ctx, root, rbac.Role("a new policy")))
	s.isRoot(false, s.process())
}

// A copy has the same revisions as its original.
func TestCopiesOfADatabaseStayApart(t *testing.T) {
	_, client := startRedis(t)
	for _, driver := range testdb.Engines() {
		t.Run(driver.Name, func(t *testing.T) {
			original, duplicate := newSite(t, driver.New(t), client), newSite(t, driver.New(t), client)
			for _, s := range []*site{original, duplicate} {
				s.db.Run(t, "UPDATE rowperm_revisions SET revision = 7")
			}
			original.cacheRoot()
			duplicate.isRoot(false, duplicate.process())
			original.isRoot(true, original.process())
		})
	}
}

func TestServerFailure(t *testing.T) {
	started, client := startRedis(t)
	s := newSite(t, testdb.SQLite(t), client)
	s.cacheRoot()
	const hour = 3_600_000
	must.Do(client.Do(t.Context(), "CLIENT", "PAUSE", hour).Err())
	s.isRoot(false, s.open(rediscache.New(client), secret))
	must.Do(started.Kill())
	s.isRoot(false, s.open(rediscache.New(client), secret))
}

func TestNilClient(t *testing.T) {
	_, err := perms.Open(t.Context(), nil, perms.WithExternalCache(rediscache.New(nil), []byte(secret)))
	if !errors.Is(err, rowperm.ErrInvalid) || !strings.Contains(err.Error(), "external cache") {
		t.Errorf("got %v", err)
	}
}
