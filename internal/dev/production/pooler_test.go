package production

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// The pooler has one server connection for each database, so every client gets what the last one left.
func TestPgBouncer(t *testing.T) {
	t.Parallel()
	pg := startPostgres(t)
	bouncer, err := pg.StartPgBouncer("default_pool_size=1")
	testdb.Keep(t, bouncer, err)
	admin := testdb.Connect(t, pg.URL())
	admin.Run(t, "CREATE ROLE reader")
	open := func(t *testing.T, database, mode string) sqldb.DB {
		conn := must.Value(connect.Open(t.Context(), bouncer.DatabaseURL(database)+"&pool_max_conns=6&default_query_exec_mode="+mode))
		t.Cleanup(conn.Close)
		return conn.DB
	}

	for _, mode := range []string{"exec", "simple_protocol", "cache_describe"} {
		t.Run(mode, func(t *testing.T) {
			name := "db_" + mode
			admin.Run(t, "CREATE DATABASE "+name)
			db := testdb.Connect(t, pg.DatabaseURL(name))
			db.DB = open(t, name, mode)

			together(t, 3, func(int) error { return schema.Migrate(t.Context(), db.DB) })
			engine, root := openNotes(t, db)
			db.Run(t, `INSERT INTO rowperm_rules (name, definition) VALUES ('mine', '{"kind":"sql","sql":"{row.c_uid} = {user}"}')`)
			must.Value(schema.InstallNative(t.Context(), db.DB))
			db.Script(t, "GRANT SELECT ON notes TO reader; GRANT EXECUTE ON FUNCTION rowperm_set_user TO reader")

			must.OK(t, perms.Grant(t.Context(), root, readOf("notes", 1, 2)))
			wantListed(t, must.Value(engine.User(t.Context(), 2)), "notes", 1, 2)
			must.OK(t, perms.Revoke(t.Context(), root, readOf("notes", 1, 2)))

			together(t, 6, func(client int) (err error) {
				for round := 0; round < 10 && err == nil; round++ {
					err = pooledRequest(t.Context(), engine, db.DB, int64(client%3+1))
				}
				return err
			})
			wantRows(t, db, "SELECT COUNT(*) FROM pg_locks WHERE locktype = 'advisory'", "0")
		})
	}

	// A pooler in statement mode closes a connection that begins a transaction.
	t.Run("reads need no transaction", func(t *testing.T) {
		byStatement, err := pg.StartPgBouncer("pool_mode=statement")
		testdb.Keep(t, byStatement, err)
		admin.Run(t, "CREATE DATABASE by_statement")
		db := testdb.Connect(t, pg.DatabaseURL("by_statement"))
		openNotes(t, db)
		db.Run(t, `INSERT INTO rowperm_rules (name, definition) VALUES ('mine', '{"kind":"sql","sql":"{row.c_uid} = {user}"}')`)
		conn := must.Value(pgx.Connect(t.Context(), byStatement.DatabaseURL("by_statement")+"&default_query_exec_mode=exec"))
		defer conn.Close(t.Context())
		wantListed(t, must.Value(must.Value(perms.Open(t.Context(), sqldb.Pgx(conn))).User(t.Context(), 2)), "notes", 2)
	})

	// Before 1.21 PgBouncer cannot keep the named statements of pgx's default mode apart.
	t.Run("cache_statement is right or fails", func(t *testing.T) {
		openNotes(t, admin)
		for range 2 {
			engine, err := perms.Open(t.Context(), open(t, "postgres", "cache_statement"))
			if err == nil {
				wantListed(t, must.Value(engine.User(t.Context(), 2)), "notes", 2)
			} else if !errors.Is(err, rowperm.ErrDatabase) {
				t.Error(err)
			}
			t.Log(err)
		}
	})
}

func together(t *testing.T, clients int, work func(client int) error) {
	t.Helper()
	var running sync.WaitGroup
	failures := make([]error, clients)
	for client := range clients {
		running.Go(func() { failures[client] = work(client) })
	}
	running.Wait()
	must.OK(t, errors.Join(failures...))
}

// pooledRequest reads by both routes, and leaves failed statements and a native user behind for the next client.
func pooledRequest(ctx context.Context, engine *perms.Engine, db sqldb.DB, id int64) error {
	user, err := engine.User(ctx, id)
	if err != nil {
		return err
	}
	if got, err := listed(ctx, user, "notes"); err != nil || !slices.Equal(got, []int64{id}) {
		return errors.Join(fmt.Errorf("user %d lists %v", id, got), err)
	}
	if _, err := query.Raw(user, "SELECT 1 / (c_uid - $1) FROM notes", id).Exec(ctx); !dividedByZero(err) {
		return errors.Join(errors.New("a division by zero did not fail as one"), err)
	}
	if _, err := natively(ctx, db, user, "SELECT c_uid / 0 FROM notes"); !dividedByZero(err) {
		return errors.Join(errors.New("a native division by zero did not fail as one"), err)
	}
	if got, err := natively(ctx, db, user, "SELECT c_uid FROM notes"); err != nil || !slices.Equal(got, []int64{id}) {
		return errors.Join(fmt.Errorf("user %d natively sees %v", id, got), err)
	}
	if got, err := natively(ctx, db, nil, "SELECT c_uid FROM notes"); err != nil || len(got) > 0 {
		return errors.Join(fmt.Errorf("with no user set, %v is visible", got), err)
	}
	return nil
}

func dividedByZero(err error) bool {
	return err != nil && strings.Contains(err.Error(), "division by zero")
}

// natively runs a statement as the role reader, for a user if one is given.
func natively(ctx context.Context, db sqldb.DB, user *perms.User, statement string) ([]int64, error) {
	tx, err := db.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback(ctx)
	if _, err = tx.Exec(ctx, "SET LOCAL ROLE reader"); err == nil && user != nil {
		err = perms.SetNativeUser(ctx, user, tx)
	}
	if err != nil {
		return nil, err
	}
	found, err := keys(ctx, tx, statement)
	if err != nil {
		return nil, err
	}
	return found, tx.Commit(ctx)
}
