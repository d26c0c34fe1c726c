package conformance

import (
	"strconv"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// Each of the 512 modes has a row, seen by its owner and by somebody else, in its group and out of it.
func TestAllModes(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const owner, other, group = "ann", "bo", 4
		docs := reference.Table{Name: world.Docs, RowActions: []reference.Action{{Name: "read"}, {Name: "write"}, {Name: "delete"}}}
		var keys []string
		for mode := range int64(512) {
			key := strconv.FormatInt(mode, 10)
			keys = append(keys, key)
			docs.Rows = append(docs.Rows, reference.Row{
				Key: key, Owner: reference.Some(owner), Group: reference.Some[int64](group), Mode: reference.Some(mode),
				Fields: reference.Fields{world.Serial: key},
			})
		}
		stage := world.NewStage(t, db, world.Layout{UserID: world.Text, DocKey: world.Int, DealKey: world.Int, Org: world.Int})

		for memberships, readable := range map[int64][]int{group: {448, 384}, 2: {384, 256}} {
			w := &reference.World{
				Users:  []reference.User{{ID: owner, Memberships: memberships}, {ID: other, Memberships: memberships}},
				Tables: []reference.Table{docs, {Name: world.People, IsUsers: true, Rows: []reference.Row{{Key: owner}, {Key: other}}}},
			}
			must.OK(t, stage.Store(t.Context(), w))
			for i := range w.Users {
				p := newProbe(t, stage, reference.Viewer{World: w, User: &w.Users[i]}, &docs)
				p.keys = keys
				p.agree("rows that the reference lets them read", len(p.viewer.Rows(&docs, "read")), readable[i], nil)
				for _, action := range docs.RowActions {
					p.checkEach(action.Name)
					p.selects(action.Name)
				}
				p.checks(docs.RowActions[(int(memberships)+i)%3].Name)
				p.listing("read", p.columns.Key, false, 200)
				p.writes()
			}
		}
	})
}
