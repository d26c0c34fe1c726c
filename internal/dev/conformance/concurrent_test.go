package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
)

func TestConcurrent(t *testing.T) {
	runCases(t, testdb.Engines(), []testCase{
		{"opposite links", oppositeLinks},
		{"edits and checks", editsAndChecks},
	})
}

func oppositeLinks(t *testing.T, f fixture) {
	ctx, roots := t.Context(), []*perms.User{f.root(t), open(t, f.Another(t)).root(t)}
	for round := range 8 {
		pair := []string{fmt.Sprint("x", round), fmt.Sprint("y", round)}
		must.OK(t, rbac.Create(ctx, roots[0], rbac.Role(pair[0]), rbac.Role(pair[1])))

		var both sync.WaitGroup
		var errs [2]error
		for i, root := range roots {
			both.Go(func() { errs[i] = rbac.Include(ctx, root, pair[i], pair[1-i]) })
		}
		both.Wait()
		if !slices.Contains(errs[:], nil) || !errors.Is(errors.Join(errs[:]...), rowperm.ErrCycle) {
			t.Errorf("want one link and one cycle, got %v", errs)
		}
	}
	wantWords(t, "links", f.Strings(t, "SELECT count(*) FROM rowperm_includes"), "8")
}

// While one editor gives Ann note 1 and takes it away, another moves Bo's right
// to note 2 between two roles. Each move is one commit, so he never loses it.
func editsAndChecks(t *testing.T, f fixture) {
	ctx, roles := t.Context(), []string{"day", "night"}
	f.addNotes(t, 1, 1, 2, 3)
	must.OK(t, rbac.Create(ctx, f.root(t), rbac.Role("lender"), rbac.Role("day"), rbac.Role("night"), rbac.Role("holder")))
	f.grantRead(t, perms.ToRole("lender"), perms.Row("t_note", 1))
	f.grantRead(t, perms.ToRole("holder"), perms.Row("t_note", 2))
	must.OK(t, rbac.Include(ctx, f.root(t), "day", "holder"))
	must.OK(t, rbac.Assign(ctx, f.root(t), perms.ToUser(bo), "day"))
	here, elsewhere, loadedOnce := f.root(t), open(t, f.Another(t)).root(t), open(t, f.DB, perms.WithMaxAge(time.Hour)).user(t, bo)

	var editors, checkers sync.WaitGroup
	var done atomic.Bool
	repeat := func(while func(round int) bool, step func(round int) error) {
		for round := 0; while(round) && !t.Failed(); round++ {
			if err := step(round); err != nil {
				t.Error(err)
			}
		}
	}
	edit := func(step func(round int) error) {
		editors.Go(func() { repeat(func(round int) bool { return round < 12 }, step) })
	}
	check := func(step func(round int) error) {
		checkers.Go(func() { repeat(func(round int) bool { return round == 0 || round < 300 && !done.Load() }, step) })
	}

	edit(func(int) error {
		return errors.Join(
			rbac.Assign(ctx, here, perms.ToUser(ann), "lender"), f.loadAndExpect(ctx, ann, "1"),
			rbac.Revoke(ctx, here, perms.ToUser(ann), "lender"), f.loadAndExpect(ctx, ann))
	})
	edit(func(round int) error {
		from, to := roles[round%2], roles[1-round%2]
		return perms.Batch(ctx, elsewhere, func(root *perms.User) error {
			return errors.Join(
				rbac.Exclude(ctx, root, from, "holder"), rbac.Replace(ctx, root, perms.ToUser(bo), to), rbac.Include(ctx, root, to, "holder"))
		})
	})
	for range 2 {
		check(func(int) error { return f.loadAndExpect(ctx, bo, "2") })
		check(func(int) error { return f.expect(ctx, loadedOnce, "2") })
	}
	editors.Wait()
	done.Store(true)
	checkers.Wait()
}

func (f fixture) loadAndExpect(ctx context.Context, id int, notes ...string) error {
	user, err := f.engine.User(ctx, id)
	if err != nil {
		return err
	}
	return f.expect(ctx, user, notes...)
}

func (f fixture) expect(ctx context.Context, user *perms.User, notes ...string) error {
	listed, err := column(ctx, f.DB.DB, query.Guard(user, sq.Select("c_uid").From("t_note").OrderBy("c_uid").Limit(10)))
	if err != nil || !slices.Equal(listed, notes) {
		return errors.Join(err, fmt.Errorf("user %s lists %v, want %v", user.ID(), listed, notes))
	}
	for _, note := range []string{"1", "2"} {
		if allowed, err := perms.CanContext(ctx, user, "read", "t_note", note); err != nil || allowed != slices.Contains(notes, note) {
			return errors.Join(err, fmt.Errorf("user %s may read note %s: %t", user.ID(), note, allowed))
		}
	}
	return nil
}
