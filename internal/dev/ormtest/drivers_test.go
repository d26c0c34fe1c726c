package ormtest

import (
	"database/sql"
	"fmt"
	"testing"

	"github.com/lib/pq"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

// TestPostgresDrivers covers the drivers that package query cannot import. "pg" is Bun's.
func TestPostgresDrivers(t *testing.T) {
	w := newScriptedWorld(t, "pgx")
	for _, name := range []string{"postgres", "pg"} {
		db := must.Value(query.Open(name, w.bare.URL, query.Strict()))
		plain := must.Value(sql.Open(name, w.bare.URL))
		t.Cleanup(func() { must.OK(t, db.Close(), plain.Close()) })
		db.SetMaxOpenConns(1)

		w.run(t, name+"/arguments", func(t *testing.T) {
			gives(t, "Plans")(column[string](db.QueryContext(w.asAnn, "SELECT title FROM notes WHERE id = ANY($1)", pq.Array([]int64{plans, diary}))))
			gives(t, "Plans")(column[string](db.QueryContext(w.asAnn, "SELECT title FROM notes WHERE id = $1", sql.Named("id", plans))))
			for text, want := range map[string]string{
				"SELECT 'it''s $1' FROM notes WHERE id = 1001":             "it's $1",
				"SELECT $$it's $1$$ FROM notes WHERE id = 1001":            "it's $1",
				"SELECT /* it's */ title FROM notes WHERE id = 1001":       "Plans",
				`SELECT title AS "it's" FROM notes WHERE id = 1001`:        "Plans",
				`SELECT E'it\'s' FROM notes WHERE id = 1001 AND '' <> 'a'`: "it's",
			} {
				gives(t, want)(column[string](db.QueryContext(w.asAnn, text)))
			}
		})
		w.run(t, name+"/column types", func(t *testing.T) {
			describe := func(db *sql.DB) (described []string) {
				rows := must.Value(db.QueryContext(w.asAnn, "SELECT deleted_at, id, title FROM notes"))
				defer rows.Close()
				for _, c := range must.Value(rows.ColumnTypes()) {
					described = append(described, fmt.Sprintln(c.Name(), c.DatabaseTypeName(), c.ScanType(), fmt.Sprint(c.Length())))
				}
				must.OK(t, rows.Err())
				return described
			}
			gives(t, describe(plain)...)(describe(db), nil)
		})
		w.run(t, name+"/failed tests", func(t *testing.T) {
			const text = "DELETE FROM notes WHERE id > $1 RETURNING id"
			stmt := must.Value(db.Prepare(text))
			defer stmt.Close()
			must.Fail(t, must.Err(db.ExecContext(w.asAnn, text, plans)), rowperm.ErrForbidden)
			must.Fail(t, must.Err(stmt.ExecContext(w.asAnn, plans)), rowperm.ErrForbidden)
			must.Fail(t, must.Err(column[int64](db.QueryContext(w.asAnn, text, plans))), rowperm.ErrForbidden)
			must.Fail(t, stmt.QueryRowContext(w.asAnn, plans).Scan(new(int64)), rowperm.ErrForbidden)
			must.Fail(t, must.Err(db.ExecContext(w.asAnn, "SELECT 1; DELETE FROM notes")), rowperm.ErrRefused)
		})
		w.run(t, name+"/transactions", func(t *testing.T) {
			tx := must.Value(db.BeginTx(w.asAnn, nil))
			gives(t, "Notice", "Plans", "Wiki")(column[string](tx.Query("SELECT title FROM notes")))
			must.OK(t, tx.Commit())
			must.Fail(t, must.Err(db.Exec("DELETE FROM notes")), rowperm.ErrNoUser)
			gives(t, "Notice", "Plans", "Wiki")(titlesFor(t.Context(), db, perms.FromContext(w.asAnn)))
		})
		w.run(t, name+"/a connection that the server ended", func(t *testing.T) {
			var process int
			must.OK(t, db.QueryRowContext(w.asAnn, "SELECT pg_backend_pid()").Scan(&process))
			w.bare.Run(t, fmt.Sprintf("SELECT pg_terminate_backend(%d, 10000)", process))
			_ = db.Ping() // It fails unless the pool noticed first.
			must.OK(t, db.Ping())
			gives(t, "Notice", "Plans", "Wiki")(column[string](db.QueryContext(w.asAnn, "SELECT title FROM notes")))
		})
	}
}
