package ormtest

import (
	"context"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/ormtest/sqlc/pgxqueries"
	"github.com/rowperm/rowperm/query"
)

// pgx prepares every statement by itself, so this is the prepared mode too.
func TestSqlcForPgx(t *testing.T) {
	w := newScriptedWorld(t, "pgx")
	w.matrix(t, sqlcPgxLibrary{withSqlcForPgx(w.bare.Pool), query.Pgx(w.bare.Pool)})
}

type sqlcPgxLibrary struct {
	q  *pgxqueries.Queries
	db query.PgxConn
}

func (s sqlcPgxLibrary) Create(ctx context.Context, r row) (int64, error) {
	n, err := s.q.CreateNote(ctx, pgxqueries.CreateNoteParams{Title: r.Title, OwnerID: r.Owner, GroupID: r.Group, Status: r.Status})
	return n.ID, err
}

func (s sqlcPgxLibrary) CreateBatch(ctx context.Context, titles ...string) (ids []int64, err error) {
	params := each(titles, func(title string) pgxqueries.CreateNotesInBatchParams {
		return pgxqueries.CreateNotesInBatchParams{Title: title}
	})
	s.q.CreateNotesInBatch(ctx, params).QueryRow(func(_ int, id int64, failure error) {
		ids, err = append(ids, id), errors.Join(err, failure)
	})
	return ids, err
}

func (s sqlcPgxLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	id, err := s.Create(ctx, row{Title: title})
	if err != nil {
		return err
	}
	return must.Err(s.q.CopyComments(ctx, each(bodies, func(body string) pgxqueries.CopyCommentsParams {
		return pgxqueries.CopyCommentsParams{NoteID: pgtype.Int8{Int64: id, Valid: true}, Body: body}
	})))
}

func (s sqlcPgxLibrary) Find(ctx context.Context, id int64) (row, error) {
	n, err := s.q.GetNote(ctx, id)
	return row{n.ID, n.Title, n.OwnerID, n.GroupID, n.Status}, missingIf(err, pgx.ErrNoRows)
}

func (s sqlcPgxLibrary) Preload(ctx context.Context) (lines []string, _ error) {
	notes, err := s.q.ListNotes(ctx)
	if err != nil {
		return nil, err
	}
	comments, err := s.q.ListComments(ctx, each(notes, func(n pgxqueries.Note) int64 { return n.ID }))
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

func (s sqlcPgxLibrary) Join(ctx context.Context, body string) ([]string, error) {
	rows, err := s.q.ListNotesWithComment(ctx, body)
	return each(rows, func(r pgxqueries.ListNotesWithCommentRow) string { return r.Note.Title }), err
}

func (s sqlcPgxLibrary) Count(ctx context.Context) (int64, error) { return s.q.CountNotes(ctx) }

func (s sqlcPgxLibrary) Save(ctx context.Context, r row) error {
	return s.q.SaveNote(ctx, pgxqueries.SaveNoteParams{ID: r.ID, Title: r.Title, OwnerID: r.Owner, GroupID: r.Group})
}

func (s sqlcPgxLibrary) Upsert(ctx context.Context, rows ...row) error {
	return must.Err(s.q.UpsertNotes(ctx, pgxqueries.UpsertNotesParams{
		Ids:    each(rows, func(r row) int64 { return r.ID }),
		Titles: each(rows, func(r row) string { return r.Title }),
	}))
}

func (s sqlcPgxLibrary) SoftDelete(ctx context.Context, id int64) error {
	return s.q.SoftDeleteNote(ctx, id)
}

func (s sqlcPgxLibrary) Delete(ctx context.Context, id int64) error { return s.q.DeleteNote(ctx, id) }

func (s sqlcPgxLibrary) Attach(ctx context.Context, note, comment int64) error {
	return s.q.AttachComment(ctx, pgxqueries.AttachCommentParams{NoteID: note, ID: comment})
}

func (s sqlcPgxLibrary) Transaction(ctx context.Context, work func(library) error) error {
	return pgx.BeginFunc(ctx, s.db, func(tx pgx.Tx) error { return work(sqlcPgxLibrary{s.q.WithTx(tx), tx}) })
}
