package ormtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
)

// row is a note as the matrix sees it.
type row struct {
	ID                   int64
	Title                string
	Owner, Group, Status int64
}

// library is the everyday work of an application, each part written as that
// library's manual would have it.
type library interface {
	// Create leaves access fields that are zero as the library would send them.
	Create(ctx context.Context, note row) (int64, error)
	CreateBatch(ctx context.Context, titles ...string) ([]int64, error)
	CreateWithComments(ctx context.Context, title string, bodies ...string) error
	// Find returns errMissing in place of the library's own error for that.
	Find(ctx context.Context, id int64) (row, error)
	// Preload returns each note's title, and "title: body" for each of its comments.
	Preload(ctx context.Context) ([]string, error)
	// Join returns the titles of the notes that have a comment with this body.
	Join(ctx context.Context, body string) ([]string, error)
	Count(ctx context.Context) (int64, error)
	// Save writes every column.
	Save(ctx context.Context, note row) error
	// Upsert is one statement, with RETURNING.
	Upsert(ctx context.Context, notes ...row) error
	SoftDelete(ctx context.Context, id int64) error
	Delete(ctx context.Context, id int64) error
	// Attach makes a comment one of a note's.
	Attach(ctx context.Context, note, comment int64) error
	// Transaction nests if the library is in one already.
	Transaction(ctx context.Context, work func(library) error) error
}

var (
	errMissing = errors.New("no such note")
	errUndo    = errors.New("undo the transaction")
)

// awkward trips a driver that writes arguments into the text carelessly.
const awkward = `it's $1, $2 or ?, "quoted" -- \' @a :b`

// matrix runs every case on fresh rows. After each, Bo's hidden rows must be as they were.
func (w *world) matrix(t *testing.T, lib library) {
	for name, test := range cases {
		w.run(t, name, func(t *testing.T) { test(t, w, lib) })
	}
}

var cases = map[string]func(*testing.T, *world, library){
	"create with zero access fields": func(t *testing.T, w *world, lib library) {
		id, err := lib.Create(w.asAnn, row{Title: awkward})
		must.OK(t, err)
		note, err := lib.Find(w.asAnn, id)
		if want := (row{id, awkward, ann, int64(rowperm.GroupRoot), 0}); err != nil || note != want {
			t.Errorf("got %v, %v; want %v", note, err, want)
		}
		must.Fail(t, must.Err(lib.Find(w.asBo, id)), errMissing)
	},
	"create with an owner": func(t *testing.T, w *world, lib library) {
		must.OK(t, must.Err(lib.Create(w.asAnn, row{Title: "Hers", Owner: ann})))
		must.Fail(t, must.Err(lib.Create(w.asAnn, row{Title: "His", Owner: bo})), rowperm.ErrForbidden)
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "Hers", "Plans")
	},
	"create a batch": func(t *testing.T, w *world, lib library) {
		ids, err := lib.CreateBatch(w.asAnn, "N0", "N1", "N2")
		if must.OK(t, err); len(ids) != 3 {
			t.Fatalf("got the IDs %v", ids)
		}
		for i, id := range ids {
			w.holds(t, fmt.Sprint("SELECT title FROM notes WHERE owner_id = 2 AND id = ", id), fmt.Sprint("N", i))
		}
	},
	"create with children": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.CreateWithComments(w.asAnn, "Trip", "Train", "Hotel"))
		w.holds(t, "SELECT body FROM comments c JOIN notes n ON n.id = c.note_id WHERE title = 'Trip' AND c.c_owner = 2", "Hotel", "Train")
	},
	"find": func(t *testing.T, w *world, lib library) {
		// The users take turns, as they would on one prepared statement.
		for range 3 {
			must.OK(t, must.Err(lib.Find(w.asBo, diary)), must.Err(lib.Find(w.asAnn, notice)))
			must.Fail(t, must.Err(lib.Find(w.asAnn, diary)), errMissing)
		}
	},
	"preload": func(t *testing.T, w *world, lib library) {
		gives(t, "Notice", "Plans", "Plans: Agreed", "Wiki")(lib.Preload(w.asAnn))
	},
	"join": func(t *testing.T, w *world, lib library) {
		gives(t, "Plans")(lib.Join(w.asAnn, "Agreed"))
		gives(t)(lib.Join(w.asAnn, "Secret"))
		gives(t)(lib.Join(w.asAnn, awkward))
	},
	"count": func(t *testing.T, w *world, lib library) { counts(t, 3)(lib.Count(w.asAnn)) },
	"save": func(t *testing.T, w *world, lib library) {
		for _, id := range []int64{plans, wiki} {
			note, err := lib.Find(w.asAnn, id)
			must.OK(t, err)
			note.Title = "Saved"
			must.OK(t, lib.Save(w.asAnn, note))
		}
		w.holds(t, "SELECT owner_id FROM notes WHERE title = 'Saved'", "2", "3")
	},
	"save with another owner": func(t *testing.T, w *world, lib library) {
		must.Fail(t, lib.Save(w.asAnn, row{wiki, "Taken", ann, 1, 0}), rowperm.ErrRefused)
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 3", "Diary", "Notice", "Wiki")
	},
	"save over a hidden row": func(t *testing.T, w *world, lib library) {
		changesNothing(t, lib.Save(w.asAnn, row{diary, "Taken", ann, 1, 0}))
		w.holds(t, "SELECT title FROM notes WHERE title = 'Taken'")
	},
	"upsert": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.Upsert(w.asAnn, row{ID: plans, Title: "Changed"}, row{ID: 2000, Title: "Added"}))
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "Added", "Changed")
	},
	"upsert over a hidden row": func(t *testing.T, w *world, lib library) {
		changesNothing(t, lib.Upsert(w.asAnn, row{ID: diary, Title: "Taken"}))
		// Were the first row skipped, the library would give the second one's ID to it.
		must.Fail(t, lib.Upsert(w.asAnn, row{ID: diary, Title: "Taken"}, row{ID: 2000, Title: "Added"}), rowperm.ErrForbidden)
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "Plans")
	},
	"soft delete": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.SoftDelete(w.asAnn, plans))
		must.Fail(t, lib.SoftDelete(w.asAnn, wiki), rowperm.ErrForbidden)
		changesNothing(t, lib.SoftDelete(w.asAnn, diary))
		w.holds(t, "SELECT title FROM notes WHERE deleted_at IS NOT NULL", "Plans")
	},
	"hard delete": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.Delete(w.asBo, notice))
		changesNothing(t, lib.Delete(w.asAnn, wiki))
		changesNothing(t, lib.Delete(w.asAnn, diary))
		w.holds(t, "SELECT title FROM notes", "Diary", "Plans", "Wiki")
	},
	"associations": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.Attach(w.asAnn, plans, looseComment))
		changesNothing(t, lib.Attach(w.asAnn, plans, hiddenLooseComment))
		w.holds(t, fmt.Sprint("SELECT body FROM comments WHERE note_id = ", plans), "Agreed", "Loose", "Secret")
	},
	"transactions": func(t *testing.T, w *world, lib library) {
		for title, outcome := range map[string]error{"Kept": nil, "Undone": errUndo} {
			err := lib.Transaction(w.asAnn, func(tx library) error {
				must.Fail(t, must.Err(tx.Find(w.asAnn, diary)), errMissing)
				changesNothing(t, tx.Delete(w.asAnn, diary))
				must.OK(t, must.Err(tx.CreateBatch(w.asAnn, title)))
				return outcome
			})
			if !errors.Is(err, outcome) {
				t.Errorf("got %v, want %v", err, outcome)
			}
		}
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "Kept", "Plans")
	},
	"nested transactions": func(t *testing.T, w *world, lib library) {
		must.OK(t, lib.Transaction(w.asAnn, func(outer library) error {
			must.Fail(t, outer.Transaction(w.asAnn, func(inner library) error {
				must.OK(t, must.Err(inner.CreateBatch(w.asAnn, "Undone")))
				counts(t, 4)(inner.Count(w.asAnn))
				return errUndo
			}), errUndo)
			return outer.Transaction(w.asAnn, func(inner library) error { return must.Err(inner.CreateBatch(w.asAnn, "Kept")) })
		}))
		w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "Kept", "Plans")
	},
	"no user": func(t *testing.T, w *world, lib library) {
		must.Fail(t, must.Err(lib.Find(t.Context(), notice)), rowperm.ErrNoUser)
		must.Fail(t, must.Err(lib.Create(t.Context(), row{Title: "Nobody's"})), rowperm.ErrNoUser)
		must.Fail(t, lib.Delete(t.Context(), diary), rowperm.ErrNoUser)
	},
}

// changesNothing accepts the ways in which libraries report a write that met no row of the user's.
func changesNothing(t *testing.T, err error) {
	t.Helper()
	if err != nil && !errors.Is(err, errMissing) && !errors.Is(err, rowperm.ErrForbidden) {
		t.Errorf("got %v", err)
	}
}

func gives(t *testing.T, want ...string) func([]string, error) {
	return func(got []string, err error) {
		t.Helper()
		if slices.Sort(got); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func counts(t *testing.T, want int64) func(int64, error) {
	return func(got int64, err error) {
		t.Helper()
		if err != nil || got != want {
			t.Errorf("got %d, %v; want %d", got, err, want)
		}
	}
}

// missingIf turns a library's error for "no such row" into errMissing.
func missingIf(err, missing error) error {
	if errors.Is(err, missing) {
		return errMissing
	}
	return err
}

func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
