package ormtest

import (
	"context"
	"database/sql"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/ormtest/sqlc/stdqueries"
)

func TestSqlcForDatabaseSQL(t *testing.T) {
	w := newScriptedWorld(t, "postgres")
	w.matrix(t, sqlcLibrary{q: withSqlc(w.db), db: w.db})
	t.Run("prepared", func(t *testing.T) {
		// Statements are prepared at the start, when there is no user.
		prepared, err := stdqueries.Prepare(t.Context(), w.db)
		must.OK(t, err)
		w.matrix(t, sqlcLibrary{q: prepared, db: w.db})
		must.OK(t, prepared.Close())
	})
}

type sqlcLibrary struct {
	q  *stdqueries.Queries
	db *sql.DB
	tx *sql.Tx
}

func (s sqlcLibrary) Create(ctx context.Context, r row) (int64, error) {
	n, err := s.q.CreateNote(ctx, stdqueries.CreateNoteParams{Title: r.Title, OwnerID: r.Owner, GroupID: r.Group, Status: r.Status})
	return n.ID, err
}

func (s sqlcLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	return s.q.CreateNotes(ctx, titles)
}

func (s sqlcLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	id, err := s.Create(ctx, row{Title: title})
	for _, body := range bodies {
		if err == nil {
			err = s.q.CreateComment(ctx, stdqueries.CreateCommentParams{NoteID: id, Body: body})
		}
	}
	return err
}

func (s sqlcLibrary) Find(ctx context.Context, id int64) (row, error) {
	n, err := s.q.GetNote(ctx, id)
	return row{n.ID, n.Title, n.OwnerID, n.GroupID, n.Status}, missingIf(err, sql.ErrNoRows)
}

func (s sqlcLibrary) Preload(ctx context.Context) (lines []string, _ error) {
	notes, err := s.q.ListNotes(ctx)
	if err != nil {
		return nil, err
	}
	comments, err := s.q.ListComments(ctx, each(notes, func(n stdqueries.Note) int64 { return n.ID }))
	for _, n := range notes {
		lines = append(lines, n.Title)
		for _, c := range comments {
			if c.NoteID.Int64 == n.ID {
				lines = append(lines, n.Title+": "+c.Body)
			}
		}
	}
	return lines, err
}

func (s sqlcLibrary) Join(ctx context.Context, body string) ([]string, error) {
	rows, err := s.q.ListNotesWithComment(ctx, body)
	return each(rows, func(r stdqueries.ListNotesWithCommentRow) string { return r.Note.Title }), err
}

func (s sqlcLibrary) Count(ctx context.Context) (int64, error) { return s.q.CountNotes(ctx) }

func (s sqlcLibrary) Save(ctx context.Context, r row) error {
	return s.q.SaveNote(ctx, stdqueries.SaveNoteParams{ID: r.ID, Title: r.Title, OwnerID: r.Owner, GroupID: r.Group})
}

func (s sqlcLibrary) Upsert(ctx context.Context, rows ...row) error {
	return must.Err(s.q.UpsertNotes(ctx, stdqueries.UpsertNotesParams{
		Ids:    each(rows, func(r row) int64 { return r.ID }),
		Titles: each(rows, func(r row) string { return r.Title }),
	}))
}

func (s sqlcLibrary) SoftDelete(ctx context.Context, id int64) error {
	return s.q.SoftDeleteNote(ctx, id)
}

func (s sqlcLibrary) Delete(ctx context.Context, id int64) error { return s.q.DeleteNote(ctx, id) }

func (s sqlcLibrary) Attach(ctx context.Context, note, comment int64) error {
	return s.q.AttachComment(ctx, stdqueries.AttachCommentParams{NoteID: note, ID: comment})
}

func (s sqlcLibrary) Transaction(ctx context.Context, work func(library) error) error {
	if s.tx != nil {
		return inSavepoint(ctx, s.tx, func() error { return work(s) })
	}
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	return finish(tx, work(sqlcLibrary{q: s.q.WithTx(tx), tx: tx}))
}
