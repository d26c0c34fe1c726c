package query_test

import (
	"context"
	"database/sql"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

type parent struct {
	ID   int64  `db:"c_uid"`
	Name string `db:"name"`
}

const listParents = "SELECT c_uid, name FROM t_parent ORDER BY c_uid"

func wantAnnsParents(t *testing.T, got []parent, err error) {
	t.Helper()
	if want := []parent{{1, "hers"}, {2, "hers too"}, {4, "read-only"}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestPgxHandle(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t))
	db, ctx := query.Pgx(w.Pool), perms.NewContext(t.Context(), w.user(t, ann))

	t.Run("scanning", func(t *testing.T) {
		rows, _ := db.Query(ctx, listParents, pgx.QueryExecModeSimpleProtocol)
		parents, err := pgx.CollectRows(rows, pgx.RowToStructByName[parent])
		wantAnnsParents(t, parents, err)
		rows, _ = db.Query(ctx, listParents)
		parents, err = pgx.CollectRows(rows, pgx.RowToStructByName[parent])
		wantAnnsParents(t, parents, err)
		must.Fail(t, db.QueryRow(ctx, "SELECT 1 FROM t_parent WHERE c_uid = @id", pgx.NamedArgs{"id": hidden}).Scan(nil), pgx.ErrNoRows)
	})
	t.Run("errors", func(t *testing.T) {
		rows, _ := db.Query(t.Context(), listParents)
		_, err := pgx.CollectRows(rows, pgx.RowToStructByName[parent])
		must.Fail(t, err, rowperm.ErrNoUser)
		must.Fail(t, db.QueryRow(ctx, "SELECT * FROM v_parent").Scan(), rowperm.ErrRefused)
		_, err = db.Exec(ctx, "SELECT 1", replaceWith("DELETE FROM t_parent"))
		must.Fail(t, err, rowperm.ErrRefused)
		var count int
		if err := db.QueryRow(query.Unguarded(t.Context()), "SELECT count(*) FROM v_parent").Scan(&count); err != nil || count != 5 {
			t.Errorf("unguarded: got %d, %v", count, err)
		}
	})
	t.Run("transactions", func(t *testing.T) {
		tx, err := db.BeginTx(ctx, pgx.TxOptions{})
		must.OK(t, err)
		defer tx.Rollback(ctx)
		nested, err := tx.Begin(ctx)
		must.OK(t, err)
		if tag, err := nested.Exec(ctx, "DELETE FROM t_parent"); err != nil || tag.RowsAffected() != 3 {
			t.Errorf("got %v, %v", tag, err)
		}
		_, err = nested.Prepare(ctx, "all", listParents)
		must.Fail(t, err, rowperm.ErrRefused)
	})
	t.Run("batches", func(t *testing.T) {
		var batch pgx.Batch
		var updated int64
		batch.Queue("UPDATE t_parent SET n = n WHERE n > $1", 1).Exec(func(tag pgconn.CommandTag) error {
			updated = tag.RowsAffected()
			return nil
		})
		if err := db.SendBatch(ctx, &batch).Close(); err != nil || updated != 2 {
			t.Errorf("got %d, %v", updated, err)
		}
		batch.Queue("TRUNCATE t_parent")
		must.Fail(t, db.SendBatch(ctx, &batch).Close(), rowperm.ErrRefused)
	})
	t.Run("copy", func(t *testing.T) {
		const count, copies = 2001, "SELECT count(*) FROM t_parent WHERE c_uid >= 100 AND c_owner = 2"
		copyOwnedBy := func(lastOwner int64) (int64, error) {
			return db.CopyFrom(ctx, pgx.Identifier{"t_parent"}, []string{"c_uid", "c_owner"}, pgx.CopyFromSlice(count, func(i int) ([]any, error) {
				if i == count-1 {
					return []any{100 + i, lastOwner}, nil
				}
				return []any{100 + i, ann}, nil
			}))
		}
		_, err := copyOwnedBy(bo)
		must.Fail(t, err, rowperm.ErrForbidden)
		wantStored(t, w, copies, "0")
		if copied, err := copyOwnedBy(ann); err != nil || copied != count {
			t.Errorf("got %d, %v", copied, err)
		}
		wantStored(t, w, copies, "2001")
	})
}

type replaceWith string

func (r replaceWith) RewriteQuery(context.Context, *pgx.Conn, string, []any) (string, []any, error) {
	return string(r), nil, nil
}

func TestStdHandle(t *testing.T) {
	testdb.Each(t, func(t *testing.T, test *testdb.DB) {
		w := newWorld(t, test)
		db, ctx := query.Std(w.SQL), perms.NewContext(t.Context(), w.user(t, ann))

		var parents []parent
		rows, err := db.QueryContext(ctx, listParents)
		must.OK(t, err)
		for rows.Next() {
			var p parent
			must.OK(t, rows.Scan(&p.ID, &p.Name))
			parents = append(parents, p)
		}
		wantAnnsParents(t, parents, rows.Err())
		var name string
		must.Fail(t, db.QueryRowContext(ctx, "SELECT name FROM t_parent WHERE c_uid = ?", hidden).Scan(&name), sql.ErrNoRows)
		must.Fail(t, db.QueryRowContext(t.Context(), listParents).Scan(&name), rowperm.ErrNoUser)
		must.Fail(t, db.QueryRowContext(ctx, "SELECT name FROM v_parent").Err(), rowperm.ErrRefused)
		must.OK(t, db.QueryRowContext(query.Unguarded(ctx), "SELECT name FROM v_parent WHERE c_uid = 3").Scan(&name))
		_, err = db.PrepareContext(ctx, listParents) //nolint:sqlclosecheck // It is refused.
		must.Fail(t, err, rowperm.ErrRefused)

		tx, err := db.BeginTx(ctx, nil)
		must.OK(t, err)
		defer tx.Rollback()
		_, err = tx.ExecContext(ctx, "DELETE FROM t_parent")
		must.OK(t, err)
		must.OK(t, tx.Commit())
		wantStored(t, w, "SELECT c_uid FROM t_parent", "3", "4")
	})
}
