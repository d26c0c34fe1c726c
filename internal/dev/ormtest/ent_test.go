package ormtest

import (
	"context"
	"database/sql"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/ormtest/ent"
	"github.com/rowperm/rowperm/internal/dev/ormtest/ent/comment"
	"github.com/rowperm/rowperm/internal/dev/ormtest/ent/note"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// ent has no prepared mode. It checks no count after UpdateOne, so it runs in strict mode.
func TestEnt(t *testing.T) {
	bare := testdb.Postgres(t)
	client := must.Value(withEnt(bare.URL))
	t.Cleanup(func() { must.OK(t, client.Close()) })
	w := newWorld(t, bare, open(t, bare, "pgx"), func(ctx context.Context) error { return client.Schema.Create(ctx) })
	w.matrix(t, entLibrary{client: client})

	w.run(t, "update one that is read-only", func(t *testing.T) {
		must.Fail(t, client.Note.UpdateOneID(notice).SetTitle("Taken").Exec(w.asAnn), rowperm.ErrForbidden)
		must.Fail(t, entError(client.Note.UpdateOneID(diary).SetTitle("Taken").Exec(w.asAnn)), errMissing)
	})
}

type entLibrary struct {
	client *ent.Client
	inTx   bool
}

// entError counts a constraint error as a missing row: ent reports so an edge that it could not set.
func entError(err error) error {
	if ent.IsNotFound(err) || ent.IsConstraintError(err) {
		return errMissing
	}
	return missingIf(err, sql.ErrNoRows)
}

func (e entLibrary) create(r row) *ent.NoteCreate {
	return e.client.Note.Create().SetTitle(r.Title).SetOwnerID(r.Owner).SetGroupID(r.Group).SetStatus(r.Status)
}

func (e entLibrary) Create(ctx context.Context, r row) (int64, error) {
	n, err := e.create(r).Save(ctx)
	if err != nil {
		return 0, err
	}
	return n.ID, nil
}

func (e entLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	notes, err := e.client.Note.CreateBulk(each(titles, func(title string) *ent.NoteCreate { return e.create(row{Title: title}) })...).Save(ctx)
	return each(notes, func(n *ent.Note) int64 { return n.ID }), err
}

func (e entLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	comments, err := e.client.Comment.MapCreateBulk(bodies, func(c *ent.CommentCreate, i int) { c.SetBody(bodies[i]) }).Save(ctx)
	if err != nil {
		return err
	}
	return e.create(row{Title: title}).AddComments(comments...).Exec(ctx)
}

func (e entLibrary) Find(ctx context.Context, id int64) (row, error) {
	n, err := e.client.Note.Get(ctx, id)
	if err != nil {
		return row{}, entError(err)
	}
	return row{n.ID, n.Title, n.OwnerID, n.GroupID, n.Status}, nil
}

func (e entLibrary) Preload(ctx context.Context) (lines []string, _ error) {
	notes, err := e.client.Note.Query().WithComments().All(ctx)
	for _, n := range notes {
		lines = append(append(lines, n.Title), each(n.Edges.Comments, func(c *ent.Comment) string { return n.Title + ": " + c.Body })...)
	}
	return lines, err
}

func (e entLibrary) Join(ctx context.Context, body string) ([]string, error) {
	return e.client.Comment.Query().Where(comment.Body(body)).QueryNote().Where(note.HasComments()).Select(note.FieldTitle).Strings(ctx)
}

func (e entLibrary) Count(ctx context.Context) (int64, error) {
	count, err := e.client.Note.Query().Count(ctx)
	return int64(count), err
}

func (e entLibrary) Save(ctx context.Context, r row) error {
	update := e.client.Note.UpdateOneID(r.ID).SetTitle(r.Title).SetOwnerID(r.Owner).SetGroupID(r.Group).SetStatus(r.Status)
	return entError(update.ClearDeletedAt().Exec(ctx))
}

func (e entLibrary) Upsert(ctx context.Context, rows ...row) error {
	bulk := e.client.Note.CreateBulk(each(rows, func(r row) *ent.NoteCreate { return e.create(r).SetID(r.ID) })...)
	return entError(bulk.OnConflictColumns(note.FieldID).UpdateTitle().Exec(ctx))
}

func (e entLibrary) SoftDelete(ctx context.Context, id int64) error {
	return entError(e.client.Note.UpdateOneID(id).SetDeletedAt(time.Now()).Exec(ctx))
}

func (e entLibrary) Delete(ctx context.Context, id int64) error {
	return entError(e.client.Note.DeleteOneID(id).Exec(ctx))
}

func (e entLibrary) Attach(ctx context.Context, note, comment int64) error {
	return entError(e.client.Note.UpdateOneID(note).AddCommentIDs(comment).Exec(ctx))
}

func (e entLibrary) Transaction(ctx context.Context, work func(library) error) error {
	if e.inTx {
		return inSavepoint(ctx, e.client, func() error { return work(e) })
	}
	tx, err := e.client.Tx(ctx)
	if err != nil {
		return err
	}
	return finish(tx, work(entLibrary{tx.Client(), true}))
}
