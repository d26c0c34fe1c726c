//nolint:rowserrcheck // rowsOf checks the rows of every query.
package query_test

import (
	"database/sql"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// In strict mode this deletes Ann's rows, and then fails on the read-only one.
const deleteReadable = "DELETE FROM t_parent RETURNING c_uid"

func TestAFailedTestIsTranslatedWhereverDatabaseSQLReportsIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, test *testdb.DB) {
		w := newWorld(t, test).guarded(t, query.Strict(), query.Option{})
		handle := query.Std(w.SQL).With(query.Strict())
		for _, db := range []query.StdConn{w.db, query.ForUser(t.Context(), w.db, perms.FromContext(w.asAnn)), handle} {
			must.Fail(t, must.Err(db.ExecContext(w.asAnn, "DELETE FROM t_parent")), rowperm.ErrForbidden)
			must.Fail(t, must.Err(rowsOf(db.QueryContext(w.asAnn, deleteReadable))), rowperm.ErrForbidden)
			must.Fail(t, db.QueryRowContext(w.asAnn, deleteReadable).Scan(new(int)), rowperm.ErrForbidden)
			changes(t, 0)(db.ExecContext(w.asAnn, "DELETE FROM t_parent WHERE c_uid = ?", hidden))

			const save = "UPDATE t_parent SET c_owner = ?, n = n + 1 WHERE c_uid = 1"
			changes(t, 1)(db.ExecContext(w.asAnn, save, ann))
			must.Fail(t, must.Err(db.ExecContext(w.asAnn, save, bo)), rowperm.ErrRefused)
		}
		stmt := must.Value(w.db.Prepare(deleteReadable))
		must.Fail(t, must.Err(rowsOf(stmt.QueryContext(w.asAnn))), rowperm.ErrForbidden)
		must.Fail(t, must.Err(stmt.ExecContext(w.asAnn)), rowperm.ErrForbidden)
		wantStored(t, w, "SELECT count(*) FROM t_parent", "5")

		tx := must.Value(handle.BeginTx(w.asAnn, nil))
		sees(t, "1|hers")(tx.QueryContext(w.asAnn, "DELETE FROM t_parent WHERE c_uid = ? RETURNING c_uid, name", anns))
		must.Fail(t, must.Err(tx.ExecContext(w.asAnn, "DELETE FROM t_parent")), rowperm.ErrForbidden)
		must.OK(t, tx.Rollback())

		upsert := "INSERT INTO t_parent (c_uid, name) VALUES (?, 'taken') ON CONFLICT (c_uid) DO UPDATE SET name = excluded.name"
		if w.Dialect() == sqldb.MySQL {
			upsert = "INSERT INTO t_parent (c_uid, name) VALUES (?, 'taken') ON DUPLICATE KEY UPDATE name = VALUES(name)"
		}
		for _, db := range []query.StdConn{w.world.guarded(t).db, query.Std(w.SQL)} {
			changes(t, 0)(db.ExecContext(w.asAnn, upsert, hidden))
			sees(t)(db.QueryContext(w.asAnn, upsert+" RETURNING name", hidden))
			must.Fail(t, db.QueryRowContext(w.asAnn, upsert+" RETURNING name", hidden).Scan(new(string)), sql.ErrNoRows)
		}
	})
}

func TestAFailedTestIsTranslatedWhereverPgxReportsIt(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t))
	db, ctx := query.Pgx(w.Pool).With(query.Strict()), perms.NewContext(t.Context(), w.user(t, ann))
	collect := func(rows pgx.Rows, _ error) error { return must.Err(pgx.CollectRows(rows, pgx.RowTo[int])) }
	inBatch := func(read func(pgx.BatchResults) error) error {
		var batch pgx.Batch
		batch.Queue(deleteReadable)
		results := db.SendBatch(ctx, &batch)
		defer results.Close()
		return read(results)
	}
	var batch pgx.Batch
	var inCallback error
	batch.Queue(deleteReadable).QueryRow(func(row pgx.Row) error {
		inCallback = row.Scan(new(int))
		return nil
	})
	_ = db.SendBatch(ctx, &batch).Close()

	for name, err := range map[string]error{
		"Exec":           must.Err(db.Exec(ctx, deleteReadable)),
		"Query":          collect(db.Query(ctx, deleteReadable)),
		"QueryRow":       db.QueryRow(ctx, deleteReadable).Scan(new(int)),
		"transaction":    pgx.BeginFunc(ctx, db, func(tx pgx.Tx) error { return must.Err(tx.Exec(ctx, deleteReadable)) }),
		"batch Exec":     inBatch(func(r pgx.BatchResults) error { return must.Err(r.Exec()) }),
		"batch Query":    inBatch(func(r pgx.BatchResults) error { return collect(r.Query()) }),
		"batch QueryRow": inBatch(func(r pgx.BatchResults) error { return r.QueryRow().Scan(new(int)) }),
		"batch Close":    inBatch(pgx.BatchResults.Close),
		"batch callback": inCallback,
	} {
		must.Fail(t, fmt.Errorf("%s: %w", name, err), rowperm.ErrForbidden)
	}
}
