package conformance

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// Random worlds are small, and some statements get other SQL when a user sees many rows or has many grants.
func TestCrowdedWorld(t *testing.T) {
	testdb.Long(t)
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		t.Parallel()
		stage := world.NewStage(t, db, world.Layouts()[2])
		w := stage.Crowded()
		must.OK(t, stage.Store(t.Context(), w))
		for i := range w.Users {
			for _, table := range []string{world.Docs, world.Deals} {
				p := newProbe(t, stage, reference.Viewer{World: w, User: &w.Users[i], Org: stage.HomeOrg()}, w.Table(table))
				p.selects("read")
			}
		}
	})
}
