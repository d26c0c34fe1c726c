package rediscache_test

import (
	"context"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rediscache"
	"github.com/rowperm/rowperm/schema"
)

func ExampleNew() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()
	must.Do(schema.Migrate(ctx, db.DB))
	redisServer := must.Value(server.StartRedis())
	defer redisServer.Close()

	client := redis.NewClient(&redis.Options{Addr: redisServer.Addr(), ContextTimeoutEnabled: true})
	defer client.Close()
	engine := must.Value(perms.Open(ctx, db.DB,
		perms.WithUserCache(10*time.Second),
		perms.WithExternalCache(rediscache.New(client), []byte(secret))))

	fmt.Println(must.Value(engine.User(ctx, 2)).Username())
	// Output: xaprb
}
