package ormtest

import (
	"context"
	"database/sql"
	_ "embed"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

//go:embed sqlc/schema.sql
var schemaScript string

// newScriptedWorld is for the libraries that have no migrations of their own.
func newScriptedWorld(t *testing.T, driverName string) *world {
	t.Helper()
	bare := testdb.Postgres(t)
	db := open(t, bare, driverName)
	return newWorld(t, bare, db, func(ctx context.Context) error { return must.Err(db.ExecContext(ctx, schemaScript)) })
}

func TestSqlx(t *testing.T) {
	w := newScriptedWorld(t, "postgres")
	db := withSqlx(w.db)
	w.matrix(t, sqlxLibrary{db})

	w.run(t, "prepared", func(t *testing.T) {
		stmt, err := db.PrepareNamed("SELECT title FROM notes WHERE id > :id")
		must.OK(t, err)
		defer stmt.Close()
		var his, hers []string
		must.OK(t, stmt.SelectContext(w.asBo, &his, row{}), stmt.SelectContext(w.asAnn, &hers, row{}))
		gives(t, "Diary", "Notice", "Wiki")(his, nil)
		gives(t, "Notice", "Plans", "Wiki")(hers, nil)
	})
	w.run(t, "no context", func(t *testing.T) {
		gives(t, "Notice", "Plans", "Wiki")(titlesFor(t.Context(), w.db, perms.FromContext(w.asAnn)))
	})
}

type sqlxLibrary struct{ db sqlx.ExtContext }

const sqlxInsert = `INSERT INTO notes (title, owner_id, group_id, status) VALUES (:title, :owner, :group, :status) RETURNING id`

func (s sqlxLibrary) returning(ctx context.Context, text string, rows []row) ([]int64, error) {
	result, err := sqlx.NamedQueryContext(ctx, s.db, text, rows)
	if err != nil {
		return nil, err
	}
	return column[int64](result.Rows, nil)
}

func (s sqlxLibrary) Create(ctx context.Context, r row) (int64, error) {
	ids, err := s.returning(ctx, sqlxInsert, []row{r})
	if err != nil {
		return 0, err
	}
	return ids[0], nil
}

func (s sqlxLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	return s.returning(ctx, sqlxInsert, each(titles, func(title string) row { return row{Title: title} }))
}

func (s sqlxLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	return must.Err(s.db.ExecContext(ctx, `WITH made AS (INSERT INTO notes (title) VALUES ($1) RETURNING id)
		INSERT INTO comments (note_id, body) SELECT id, unnest($2::text[]) FROM made`, title, pq.Array(bodies)))
}

func (s sqlxLibrary) Find(ctx context.Context, id int64) (r row, err error) {
	err = sqlx.GetContext(ctx, s.db, &r, `SELECT id, title, owner_id AS owner, group_id AS "group", status FROM notes WHERE id = $1`, id)
	return r, missingIf(err, sql.ErrNoRows)
}

func (s sqlxLibrary) Preload(ctx context.Context) (lines []string, err error) {
	var notes []row
	if err := sqlx.SelectContext(ctx, s.db, &notes, "SELECT id, title FROM notes"); err != nil {
		return nil, err
	}
	text, args, err := sqlx.In("SELECT title || ': ' || body FROM comments, notes WHERE note_id = notes.id AND note_id IN (?)",
		each(notes, func(r row) int64 { return r.ID }))
	if err == nil {
		err = sqlx.SelectContext(ctx, s.db, &lines, s.db.Rebind(text), args...)
	}
	return append(lines, each(notes, func(r row) string { return r.Title })...), err
}

func (s sqlxLibrary) Join(ctx context.Context, body string) (titles []string, err error) {
	err = sqlx.SelectContext(ctx, s.db, &titles, "SELECT title FROM notes n JOIN comments c ON c.note_id = n.id WHERE body = $1", body)
	return titles, err
}

func (s sqlxLibrary) Count(ctx context.Context) (count int64, err error) {
	err = sqlx.GetContext(ctx, s.db, &count, "SELECT count(*) FROM notes")
	return count, err
}

func (s sqlxLibrary) Save(ctx context.Context, r row) error {
	return must.Err(sqlx.NamedExecContext(ctx, s.db,
		"UPDATE notes SET id = :id, title = :title, owner_id = :owner, group_id = :group, status = :status WHERE id = :id", r))
}

func (s sqlxLibrary) Upsert(ctx context.Context, rows ...row) error {
	return must.Err(s.returning(ctx,
		"INSERT INTO notes (id, title) VALUES (:id, :title) ON CONFLICT (id) DO UPDATE SET title = EXCLUDED.title RETURNING id", rows))
}

func (s sqlxLibrary) SoftDelete(ctx context.Context, id int64) error {
	return must.Err(s.db.ExecContext(ctx, "UPDATE notes SET deleted_at = now() WHERE id = $1", id))
}

func (s sqlxLibrary) Delete(ctx context.Context, id int64) error {
	return must.Err(s.db.ExecContext(ctx, "DELETE FROM notes WHERE id = $1", id))
}

func (s sqlxLibrary) Attach(ctx context.Context, note, comment int64) error {
	return must.Err(s.db.ExecContext(ctx, "UPDATE comments SET note_id = $1 WHERE id = $2", note, comment))
}

func (s sqlxLibrary) Transaction(ctx context.Context, work func(library) error) error {
	db, ok := s.db.(*sqlx.DB)
	if !ok {
		return inSavepoint(ctx, s.db, func() error { return work(s) })
	}
	tx, err := db.BeginTxx(ctx, nil)
	if err != nil {
		return err
	}
	return finish(tx, work(sqlxLibrary{tx}))
}
