package production

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestReplicas(t *testing.T) {
	t.Parallel()
	// With asynchronous commits, a revoke is not yet in the log's files when it returns.
	pg, ctx := startPostgres(t, "synchronous_commit=off"), t.Context()
	primary := testdb.Connect(t, pg.URL())
	engine, root := openNotes(t, primary)
	must.Value(schema.InstallNative(ctx, primary.DB))
	primary.Script(t, "CREATE ROLE reader; GRANT SELECT ON notes TO reader; GRANT EXECUTE ON FUNCTION rowperm_set_user TO reader")
	grants := []perms.Privilege{readOf("notes", 1, 2), {To: perms.ToUser(2), Action: "read", On: perms.EveryRow("notes")}}
	must.OK(t, perms.Grant(ctx, root, grants...))

	var replicas [2]*testdb.DB
	for i := range replicas {
		replica, err := pg.StartReplica()
		testdb.Keep(t, replica, err)
		replicas[i] = testdb.Connect(t, replica.URL())
	}
	current, lagging := replicas[0], replicas[1]
	begin := func(db *testdb.DB) sqldb.Tx {
		tx := must.Value(db.Begin(ctx))
		t.Cleanup(func() { _ = tx.Rollback(context.WithoutCancel(ctx)) })
		return tx
	}
	userOn := func(db sqldb.DB) *perms.User { return must.Value(engine.In(db).User(ctx, 2)) }

	lagging.Run(t, "SELECT pg_wal_replay_pause()")
	eventually(t, func() error {
		if state := lagging.Strings(t, "SELECT pg_get_wal_replay_pause_state()"); state[0] != "paused" {
			return fmt.Errorf("the replica is %s", state)
		}
		return nil
	})
	must.OK(t, perms.Revoke(ctx, root, grants...))
	revoked := must.Value(perms.ParsePosition(must.Value(perms.CurrentPosition(ctx, primary.DB)).String()))

	// One engine serves all three servers, and none is given another's cached policy.
	for _, db := range []*testdb.DB{primary, current} {
		tx := begin(db)
		must.OK(t, perms.AwaitPosition(ctx, tx, revoked, waitLimit))
		wantListed(t, userOn(tx), "notes", 2)
		if must.Value(perms.CanContext(ctx, userOn(tx), "read", "notes", 1)) {
			t.Error("a revoked grant allows")
		}
		wantListed(t, userOn(lagging.DB), "notes", 1, 2, 3)
	}
	if got := must.Value(natively(ctx, current.DB, userOn(current.DB), "SELECT c_uid FROM notes")); fmt.Sprint(got) != "[2]" {
		t.Errorf("native policies on a replica show %v", got)
	}
	onReplicaAlone := must.Value(perms.Open(ctx, current.DB))
	wantListed(t, must.Value(onReplicaAlone.User(ctx, 2)), "notes", 2)
	if err := perms.Chmod(ctx, userOn(current.DB), "notes", 2, 0o777); !errors.Is(err, rowperm.ErrDatabase) {
		t.Errorf("a change on a replica: got %v", err)
	}

	tx := begin(lagging)
	if err := perms.AwaitPosition(ctx, tx, revoked, 0); !errors.Is(err, rowperm.ErrStale) {
		t.Errorf("a lagging replica: got %v", err)
	}
	waited := make(chan error, 1)
	go func() { waited <- perms.AwaitPosition(ctx, tx, revoked, waitLimit) }()
	lagging.Run(t, "SELECT pg_wal_replay_resume()")
	must.OK(t, <-waited)
	wantListed(t, userOn(tx), "notes", 2)

	repeatable := must.Value(current.Pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}))
	defer repeatable.Rollback(ctx)
	_, beforeCommit := perms.CurrentPosition(ctx, begin(primary))
	_, malformed := perms.ParsePosition("16-B374D848")
	for what, err := range map[string]error{
		"a pool, which may span replicas": perms.AwaitPosition(ctx, current.DB, revoked, 0),
		"a fixed snapshot":                perms.AwaitPosition(ctx, sqldb.Pgx(repeatable), revoked, 0),
		"a position before the commit":    beforeCommit,
		"a malformed position":            malformed,
	} {
		if !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("%s: got %v", what, err)
		}
	}
	must.Fail(t, must.Err(perms.CurrentPosition(ctx, current.DB)), rowperm.ErrDatabase, "recovery is in progress")
}
