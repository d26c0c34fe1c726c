package ormtest

import (
	"context"
	"database/sql"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

var dollars = sq.StatementBuilder.PlaceholderFormat(sq.Dollar)

func TestSquirrel(t *testing.T) {
	w := newScriptedWorld(t, "pgx")
	w.matrix(t, squirrelLibrary{sql: withSquirrel(w.db), db: w.db})
	t.Run("prepared", func(t *testing.T) {
		w.matrix(t, squirrelLibrary{sql: dollars.RunWith(sq.NewStmtCache(w.db)), db: w.db})
	})

	w.run(t, "no context", func(t *testing.T) {
		bound := query.ForUser(t.Context(), w.db, perms.FromContext(w.asAnn))
		gives(t, "Notice", "Plans", "Wiki")(column[string](dollars.Select("title").From("notes").RunWith(bound).Query()))
	})
}

type squirrelLibrary struct {
	sql sq.StatementBuilderType
	db  *sql.DB
	tx  *sql.Tx
}

func (s squirrelLibrary) Create(ctx context.Context, r row) (id int64, err error) {
	err = s.sql.Insert("notes").Columns("title", "owner_id", "group_id", "status").Values(r.Title, r.Owner, r.Group, r.Status).
		Suffix("RETURNING id").ScanContext(ctx, &id)
	return id, err
}

func (s squirrelLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	insert := s.sql.Insert("notes").Columns("title").Suffix("RETURNING id")
	for _, title := range titles {
		insert = insert.Values(title)
	}
	return column[int64](insert.QueryContext(ctx))
}

func (s squirrelLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	id, err := s.Create(ctx, row{Title: title})
	if err != nil {
		return err
	}
	insert := s.sql.Insert("comments").Columns("note_id", "body")
	for _, body := range bodies {
		insert = insert.Values(id, body)
	}
	return must.Err(insert.ExecContext(ctx))
}

func (s squirrelLibrary) Find(ctx context.Context, id int64) (r row, err error) {
	err = s.sql.Select("id", "title", "owner_id", "group_id", "status").From("notes").Where(sq.Eq{"id": id}).
		ScanContext(ctx, &r.ID, &r.Title, &r.Owner, &r.Group, &r.Status)
	return r, missingIf(err, sql.ErrNoRows)
}

func (s squirrelLibrary) Preload(ctx context.Context) ([]string, error) {
	comments := sq.Select("title || ': ' || body").From("notes").Join("comments ON note_id = notes.id")
	return column[string](s.sql.Select("title").From("notes").SuffixExpr(comments.Prefix("UNION ALL")).QueryContext(ctx))
}

func (s squirrelLibrary) Join(ctx context.Context, body string) ([]string, error) {
	return column[string](s.sql.Select("title").From("notes n").LeftJoin("comments c ON c.note_id = n.id").Where(sq.Eq{"body": body}).QueryContext(ctx))
}

func (s squirrelLibrary) Count(ctx context.Context) (count int64, err error) {
	err = s.sql.Select("count(*)").From("notes").ScanContext(ctx, &count)
	return count, err
}

func (s squirrelLibrary) update(ctx context.Context, table string, id int64, values sq.Eq) error {
	return must.Err(s.sql.Update(table).SetMap(values).Where(sq.Eq{"id": id}).ExecContext(ctx))
}

func (s squirrelLibrary) Save(ctx context.Context, r row) error {
	return s.update(ctx, "notes", r.ID, sq.Eq{"title": r.Title, "owner_id": r.Owner, "group_id": r.Group, "status": r.Status, "deleted_at": nil})
}

func (s squirrelLibrary) Upsert(ctx context.Context, rows ...row) error {
	insert := s.sql.Insert("notes").Columns("id", "title").Suffix("ON CONFLICT (id) DO UPDATE SET title = EXCLUDED.title RETURNING id")
	for _, r := range rows {
		insert = insert.Values(r.ID, r.Title)
	}
	return must.Err(column[int64](insert.QueryContext(ctx)))
}

func (s squirrelLibrary) SoftDelete(ctx context.Context, id int64) error {
	return s.update(ctx, "notes", id, sq.Eq{"deleted_at": sq.Expr("now()")})
}

func (s squirrelLibrary) Delete(ctx context.Context, id int64) error {
	return must.Err(s.sql.Delete("notes").Where(sq.Eq{"id": id}).ExecContext(ctx))
}

func (s squirrelLibrary) Attach(ctx context.Context, note, comment int64) error {
	return s.update(ctx, "comments", comment, sq.Eq{"note_id": note})
}

func (s squirrelLibrary) Transaction(ctx context.Context, work func(library) error) error {
	if s.tx != nil {
		return inSavepoint(ctx, s.tx, func() error { return work(s) })
	}
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	return finish(tx, work(squirrelLibrary{sql: dollars.RunWith(tx), tx: tx}))
}
