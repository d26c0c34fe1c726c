package conformance

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

// Every engine runs every layout. The other drivers send PostgreSQL the same
// SQL, and differ in how they pass values: one layout has every kind of those.
func TestRandomWorlds(t *testing.T) {
	layouts := world.Layouts()
	for i, driver := range testdb.Drivers() {
		for j, layout := range layouts {
			if i >= len(testdb.Engines()) && i%len(layouts) != j {
				continue
			}
			t.Run(driver.Name+"/"+layout.Name, func(t *testing.T) {
				t.Parallel()
				stage := world.NewStage(t, driver.New(t), layout)
				rapid.Check(t, func(t *rapid.T) { checkWorld(t, stage) })
			})
		}
	}
}

func checkWorld(t *rapid.T, stage *world.Stage) {
	w := stage.Draw(t)
	// To find faults in the decision, try many viewers through a few routes.
	for range 10 {
		viewer := stage.DrawViewer(t, w)
		for i := range w.Tables {
			p := newProbe(t, stage, viewer, &w.Tables[i])
			p.checkEach(world.Pick(t, stage, "write", "delete", "join"))
			p.selectOne("read", world.Pick(t, stage, p.shapes()...), viewer.Rows(p.table, "read"))
		}
	}
	// To find faults in the routes, try a few viewers through all of them.
	for i := range w.Tables {
		p := newProbe(t, stage, stage.DrawViewer(t, w), &w.Tables[i])
		action := world.Pick(t, stage, "read", "write", "delete", "join")
		key := world.Pick(t, stage, p.keys...)

		p.namedChecks(stage.DrawParams(t))
		p.tableActions()
		p.checks(action)
		p.allActions()
		p.selects("read")
		p.selects(action)
		p.force(world.Pick(t, stage, forms...))
		p.listing("read", p.columns.Key, world.Pick(t, stage, false, true), 2)
		p.listing(action, world.Pick(t, stage, world.Place, world.Author), world.Pick(t, stage, false, true), 3)
		p.writes()
		p.writesByKey(key)
		p.writesByKey(world.Pick(t, stage, p.keys...))
		p.explanations(action, key, world.Pick(t, stage, p.keys...))
		p.audience(action, key)
	}
	checkWrites(t, stage, w)
}

// probe puts questions about one viewer and one table to both the product and the reference.
type probe struct {
	t       tester
	stage   *world.Stage
	viewer  reference.Viewer
	user    *perms.User
	table   *reference.Table
	columns world.Columns
	// keys holds those of the table's rows, and some that are missing.
	keys []string
}

func newProbe(t tester, stage *world.Stage, viewer reference.Viewer, table *reference.Table) probe {
	t.Helper()
	p := probe{t: t, stage: stage, viewer: viewer, table: table, columns: world.ColumnsOf(table.Name), keys: stage.Keys(table.Name)}
	var err error
	p.user, err = stage.Load(t.Context(), viewer)
	p.agree("loading", nil, nil, err)
	return p
}

func (p probe) agree(what string, got, want any, err error) {
	p.t.Helper()
	gotText, wantText := fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", want)
	if err != nil || gotText != wantText {
		p.t.Fatalf("%s\n got %s, error %v\nwant %s\n%s", what, gotText, err, wantText, world.Describe(p.viewer, p.table))
	}
}

func (p probe) agreeOnList(what string, got, want []string, err error) {
	p.t.Helper()
	p.agree(what, append([]string{}, got...), append([]string{}, want...), err)
}

func (p probe) agreeOnSet(what string, got, want []string, err error) {
	p.t.Helper()
	p.agreeOnList(what, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)), err)
}

func (p probe) namedChecks(fields reference.Fields) {
	params := perms.Params{}
	for name, value := range fields {
		params[name] = value
	}
	for _, item := range p.viewer.World.Items {
		got, err := p.user.Has(item.Name, params)
		if item.Org != "" && item.Org != p.viewer.Org && errors.Is(err, rowperm.ErrUnknownItem) {
			err = nil // Another organisation's item.
		}
		p.agree(fmt.Sprintf("Has(%s, %v)", item.Name, fields), got, p.viewer.Has(item.Name, fields), err)
	}
	values, err := p.user.Values(world.TopicPrefix)
	p.agreeOnList("Values", values, p.viewer.Values(world.TopicPrefix), err)
}

func (p probe) tableActions() {
	undecided := false
	for _, action := range p.table.TableActions {
		got, err := perms.CanTable(p.user, action.Name, p.table.Name)
		if !got && errors.Is(err, rowperm.ErrRule) && p.viewer.TableActionIsUndecided(action.Name, p.table) {
			undecided = true
			continue
		}
		p.agree("CanTable "+action.Name, got, p.viewer.CanTable(action.Name, p.table), err)
	}
	if !undecided {
		got, err := perms.TableActions(p.user, p.table.Name)
		p.agreeOnList("TableActions", got, p.viewer.TableActions(p.table), err)
	}
}

func (p probe) checks(action string) {
	for _, key := range p.keys {
		got, err := perms.Can(p.user, action, p.table.Name, key)
		p.agree(fmt.Sprintf("Can %s %q", action, key), got, p.viewer.CanKey(action, p.table, key), err)
	}
	p.checkEach(action)
}

func (p probe) checkEach(action string) {
	keys := append(slices.Clone(p.keys), p.keys[0]) // A key may be asked about twice.
	want := make([]bool, len(keys))
	for i, key := range keys {
		want[i] = p.viewer.CanKey(action, p.table, key)
	}
	got, err := perms.CanEach(p.t.Context(), p.user, action, p.table.Name, keys)
	p.agree(fmt.Sprintf("CanEach %s %q", action, keys), got, want, err)
}

func (p probe) allActions() {
	for _, key := range p.keys {
		got, err := perms.Actions(p.t.Context(), p.user, p.table.Name, key)
		p.agreeOnList(fmt.Sprintf("Actions on %q", key), got, p.viewer.Actions(p.table, key), err)
	}
}
