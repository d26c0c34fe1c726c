package ormtest

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

type bunNote struct {
	bun.BaseModel `bun:"table:notes,alias:note"`

	ID        int64 `bun:",pk,autoincrement"`
	Title     string
	OwnerID   int64
	GroupID   int64
	Status    int64
	DeletedAt time.Time    `bun:",soft_delete,nullzero"`
	Comments  []bunComment `bun:"rel:has-many,join:id=note_id"`
}

type bunComment struct {
	bun.BaseModel `bun:"table:comments,alias:comment"`

	ID     int64 `bun:",pk,autoincrement"`
	NoteID int64 `bun:",nullzero"`
	Body   string
	Note   *bunNote `bun:"rel:belongs-to,join:note_id=id"`
}

func TestBun(t *testing.T) {
	bare := testdb.Postgres(t)
	orm := withBun(bare.URL + "&timeout=60s")
	t.Cleanup(func() { must.OK(t, orm.Close()) })
	w := newWorld(t, bare, orm.DB, func(ctx context.Context) error {
		return errors.Join(
			must.Err(orm.NewCreateTable().Model((*bunNote)(nil)).IfNotExists().Exec(ctx)),
			must.Err(orm.NewCreateTable().Model((*bunComment)(nil)).IfNotExists().Exec(ctx)),
		)
	})
	w.matrix(t, bunLibrary{orm})
	t.Run("pgx", func(t *testing.T) { w.matrix(t, bunLibrary{bun.NewDB(open(t, bare, "pgx"), pgdialect.New())}) })

	w.run(t, "prepared", func(t *testing.T) {
		stmt, err := orm.Prepare("SELECT title FROM notes WHERE id > $1")
		must.OK(t, err)
		defer stmt.Close()
		gives(t, "Diary", "Notice", "Wiki")(column[string](stmt.QueryContext(w.asBo, 0)))
		gives(t, "Notice", "Plans", "Wiki")(column[string](stmt.QueryContext(w.asAnn, 0)))
	})
	w.run(t, "values stay values", func(t *testing.T) {
		for _, title := range []string{"it's", "it's $1", "$1", "'", "''$2'", `\`, `\' $1`, "-- $1", "/* ' */ $1"} {
			id, err := bunLibrary{orm}.Create(w.asAnn, row{Title: title})
			must.OK(t, err)
			var found []string
			err = orm.NewSelect().Model((*bunNote)(nil)).Column("title").Where("title = ? AND id = ?", title, id).Scan(w.asAnn, &found)
			gives(t, title)(found, err)
		}
	})
	w.run(t, "insert, then update the same struct", func(t *testing.T) {
		note := struct {
			bun.BaseModel `bun:"table:notes"`

			ID      int64 `bun:",pk,autoincrement"`
			Title   string
			OwnerID int64 `bun:",nullzero"`
		}{}
		must.OK(t, must.Err(orm.NewInsert().Model(&note).Exec(w.asAnn)))
		note.Title = "Edited"
		must.OK(t, must.Err(orm.NewUpdate().Model(&note).WherePK().Exec(w.asAnn)))
		w.holds(t, "SELECT owner_id FROM notes WHERE title = 'Edited'", "2")
	})
	w.run(t, "bulk update", func(t *testing.T) {
		values := orm.NewValues(&[]bunNote{{ID: plans, Title: "Bulk"}, {ID: diary, Title: "Bulk"}})
		must.OK(t, must.Err(orm.NewUpdate().With("_data", values).Model((*bunNote)(nil)).TableExpr("_data").
			Set("title = _data.title").Where("note.id = _data.id").Exec(w.asAnn)))
		w.holds(t, "SELECT owner_id FROM notes WHERE title = 'Bulk'", "2")
	})
}

type bunLibrary struct{ db bun.IDB }

func newBunNote(r row) bunNote {
	return bunNote{ID: r.ID, Title: r.Title, OwnerID: r.Owner, GroupID: r.Group, Status: r.Status}
}

func (b bunLibrary) Create(ctx context.Context, r row) (int64, error) {
	note := newBunNote(r)
	_, err := b.db.NewInsert().Model(&note).Exec(ctx)
	return note.ID, err
}

func (b bunLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	notes := each(titles, func(title string) bunNote { return bunNote{Title: title} })
	_, err := b.db.NewInsert().Model(&notes).Exec(ctx)
	return each(notes, func(n bunNote) int64 { return n.ID }), err
}

func (b bunLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	id, err := b.Create(ctx, row{Title: title})
	if err != nil {
		return err
	}
	comments := each(bodies, func(body string) bunComment { return bunComment{NoteID: id, Body: body} })
	return must.Err(b.db.NewInsert().Model(&comments).Exec(ctx))
}

func (b bunLibrary) Find(ctx context.Context, id int64) (row, error) {
	n := bunNote{ID: id}
	err := b.db.NewSelect().Model(&n).WherePK().Scan(ctx)
	return row{n.ID, n.Title, n.OwnerID, n.GroupID, n.Status}, missingIf(err, sql.ErrNoRows)
}

func (b bunLibrary) Preload(ctx context.Context) (lines []string, err error) {
	var notes []bunNote
	err = b.db.NewSelect().Model(&notes).Relation("Comments").Scan(ctx)
	for _, n := range notes {
		lines = append(append(lines, n.Title), each(n.Comments, func(c bunComment) string { return n.Title + ": " + c.Body })...)
	}
	return lines, err
}

func (b bunLibrary) Join(ctx context.Context, body string) ([]string, error) {
	var comments []bunComment
	err := b.db.NewSelect().Model(&comments).Relation("Note").Where("body = ? AND note.id IS NOT NULL", body).Scan(ctx)
	return each(comments, func(c bunComment) string { return c.Note.Title }), err
}

func (b bunLibrary) Count(ctx context.Context) (int64, error) {
	return b.db.NewSelect().Model((*bunNote)(nil)).Count(ctx)
}

func (b bunLibrary) Save(ctx context.Context, r row) error {
	return must.Err(b.db.NewUpdate().Model(new(newBunNote(r))).WherePK().Exec(ctx))
}

func (b bunLibrary) Upsert(ctx context.Context, rows ...row) error {
	notes := each(rows, newBunNote)
	return must.Err(b.db.NewInsert().Model(&notes).On("CONFLICT (id) DO UPDATE").Set("title = EXCLUDED.title").Returning("id").Exec(ctx))
}

func (b bunLibrary) SoftDelete(ctx context.Context, id int64) error {
	return must.Err(b.db.NewDelete().Model(&bunNote{ID: id}).WherePK().Exec(ctx))
}

func (b bunLibrary) Delete(ctx context.Context, id int64) error {
	return must.Err(b.db.NewDelete().Model(&bunNote{ID: id}).WherePK().ForceDelete().Exec(ctx))
}

func (b bunLibrary) Attach(ctx context.Context, note, comment int64) error {
	return must.Err(b.db.NewUpdate().Model(&bunComment{ID: comment, NoteID: note}).Column("note_id").WherePK().Exec(ctx))
}

func (b bunLibrary) Transaction(ctx context.Context, work func(library) error) error {
	return b.db.RunInTx(ctx, nil, func(_ context.Context, tx bun.Tx) error { return work(bunLibrary{tx}) })
}
