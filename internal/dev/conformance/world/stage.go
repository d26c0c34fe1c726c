package world

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

// Stage is a database that holds one world after another. Its one engine lives
// through all of them, so a cache that misses a change shows as a wrong answer.
type Stage struct {
	Layout
	DB     *testdb.DB
	Engine *perms.Engine

	salt uint64
	now  atomic.Int64
}

// NewStage migrates an empty database, and creates and protects the layout's tables.
func NewStage(t testing.TB, db *testdb.DB, layout Layout) *Stage {
	t.Helper()
	s := &Stage{Layout: layout, DB: db, salt: saltOf(t)}
	s.createTables(t)
	s.now.Store(CheckTime)
	var err error
	s.Engine, err = perms.Open(t.Context(), db.DB, perms.WithTimeout(time.Minute),
		perms.WithRule(string(reference.FieldAtMostAttribute), levelWithinClearance),
		perms.WithClock(func() time.Time { return time.UnixMilli(s.now.Load()) }))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Draw draws a world and stores it.
func (s *Stage) Draw(t *rapid.T) *reference.World {
	w := draw(t, s.salt, "world", func(d random) *reference.World { return drawWorld(d, s.Layout) })
	if err := s.Store(t.Context(), w); err != nil {
		t.Fatal(err)
	}
	return w
}

// DrawViewer draws a user or a guest of the world, and an organisation for them.
func (s *Stage) DrawViewer(t *rapid.T, w *reference.World) reference.Viewer {
	return draw(t, s.salt, "viewer", func(d random) reference.Viewer { return drawViewer(d, s.Layout, w) })
}

// DrawParams draws a value for every field that a rule tests.
func (s *Stage) DrawParams(t *rapid.T) reference.Fields { return draw(t, s.salt, "params", s.fields) }

// Pick draws one of the choices, evenly.
func Pick[T any](t *rapid.T, s *Stage, choices ...T) T {
	return draw(t, s.salt, "choice", func(d random) T { return pick(d, choices...) })
}

// Load loads a viewer at LoadTime, and then moves the clock on to CheckTime.
func (s *Stage) Load(ctx context.Context, viewer reference.Viewer) (*perms.User, error) {
	s.now.Store(LoadTime)
	defer s.now.Store(CheckTime)

	var options []perms.UserOption
	if viewer.Org != "" {
		options = append(options, perms.InOrg(viewer.Org))
	}
	if viewer.User == nil {
		return s.Engine.Guest(ctx, options...)
	}
	if len(viewer.OutsideItems)+len(viewer.OutsideGroups) > 0 {
		outside := perms.Outside{Roles: viewer.OutsideItems}
		for _, group := range viewer.OutsideGroups {
			outside.Groups = append(outside.Groups, groupName(group))
		}
		options = append(options, perms.From(outside))
	}
	return s.Engine.User(ctx, viewer.User.ID, options...)
}

// Describe prints what can bear on a viewer's access to a table, for a failure's message.
func Describe(viewer reference.Viewer, table *reference.Table) string {
	var out strings.Builder
	w := viewer.World
	fmt.Fprintf(&out, "user %+v in %q at %d, from outside %v %v\n",
		viewer.User, viewer.Org, viewer.Now, viewer.OutsideItems, viewer.OutsideGroups)
	fmt.Fprintf(&out, "table %s, guests %t: %+v %+v\n", table.Name, table.Guests, table.RowActions, table.TableActions)
	describeEach(&out, "row", table.Rows)
	describeEach(&out, "grant", slices.DeleteFunc(slices.Clone(w.Grants), func(g reference.Grant) bool { return g.Table != table.Name }))
	describeEach(&out, "group", w.Groups)
	describeEach(&out, "item", w.Items)
	describeEach(&out, "assignment", w.Assignments)
	describeEach(&out, "ban", w.Bans)
	return out.String()
}

func describeEach[T any](out *strings.Builder, label string, values []T) {
	const most = 100
	for _, value := range values[:min(len(values), most)] {
		fmt.Fprintf(out, "%s %+v\n", label, value)
	}
}
