package rediscache_test

import (
	"context"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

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
	check(schema.Migrate(ctx, db.DB))
	redisServer := must(server.StartRedis())
	defer redisServer.Close()

	client := redis.NewClient(&redis.Options{Addr: redisServer.Addr(), ContextTimeoutEnabled: true})
	defer client.Close()
	engine := must(perms.Open(ctx, db.DB,
		perms.WithUserCache(10*time.Second),
		perms.WithExternalCache(rediscache.New(client), []byte(secret))))

	fmt.Println(must(engine.User(ctx, 2)).Username())
	// Output: xaprb
}
