package rbac_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
)

func TestHierarchies(t *testing.T) {
	runCases(t, nil, map[string]func(*newsroom){
		"long chain":       testLongChain,
		"stacked diamonds": testStackedDiamonds,
		"random links":     testRandomLinks,
	})
}

func numbered(count int) (names []string, roles []rbac.Item) {
	for i := range count {
		names, roles = append(names, "r"+strconv.Itoa(i)), append(roles, rbac.Role("r"+strconv.Itoa(i)))
	}
	return names, roles
}

// agree wants a check, a listing and who-can all to say that Ann reads these rows of news.
func (n *newsroom) agree(rows ...int) {
	n.Helper()
	for _, row := range rows {
		n.can(true, ann, "", "read", "news", row)
	}
	listed := must.Value(query.Raw(n.user(ann, ""), "SELECT COUNT(*) FROM news").Query(n.ctx))
	var count int
	listed.Next()
	if must.OK(n, listed.Scan(&count), listed.Close()); count != len(rows) {
		n.Errorf("a listing has %d rows, want %d", count, len(rows))
	}
	n.same(must.Value(perms.Who(n.ctx, n.root, "read", perms.Row("news", rows[0]), perms.Page{})).Items, "1", "2")
}

// The chain is longer than MariaDB's limit on recursion.
func testLongChain(n *newsroom) {
	names, roles := numbered(1010)
	must.OK(n, perms.Batch(n.ctx, n.root, func(root *perms.User) error {
		must.OK(n, rbac.Create(n.ctx, root, roles...))
		for i := 1; i < len(names); i++ {
			must.OK(n, rbac.Include(n.ctx, root, names[i-1], names[i]))
		}
		return nil
	}))
	last := names[len(names)-1]
	must.OK(n, rbac.Allow(n.ctx, n.root, last, "news", rbac.MayView))
	n.assign(n.root, ann, names[0])
	for _, depth := range []int{10, 50, len(names) - 1} {
		n.has(true, ann, "", names[depth])
		must.Fail(n, rbac.Include(n.ctx, n.root, names[depth], names[0]), rowperm.ErrCycle)
	}
	n.agree(1, 2, 3)
	must.OK(n, rbac.Include(n.ctx, n.root, names[100], names[900]))
	if holders := must.Value(rbac.Holders(n.ctx, n.root, last, perms.Page{})).Items; len(holders) != 1 {
		n.Errorf("the holders are %v", holders)
	}
	// A match that lies beyond the first chunk that Items reads.
	if found := must.Value(rbac.Items(n.ctx, n.root, rbac.Filter{Search: "r999"}, perms.Page{})).Items; len(found) != 1 {
		n.Errorf("the search found %v", found)
	}
}

func testStackedDiamonds(n *newsroom) {
	must.OK(n, rbac.DefineRule(n.ctx, n.root, rbac.ColumnIsUser("own", "author"), rbac.ColumnIsAttribute("desk", "topic", "desk")))
	names, roles := numbered(31)
	must.OK(n, perms.Batch(n.ctx, n.root, func(root *perms.User) error {
		must.OK(n, rbac.Create(n.ctx, root, roles...))
		for i := range 30 {
			for _, rule := range []string{"own", "desk"} {
				side := rbac.Item{Name: names[i] + rule, Kind: rbac.KindRole, Rule: rule}
				must.OK(n, rbac.Create(n.ctx, root, side), rbac.Include(n.ctx, root, names[i], side.Name), rbac.Include(n.ctx, root, side.Name, names[i+1]))
			}
		}
		return rbac.Allow(n.ctx, root, names[30], "news", rbac.MayView)
	}))
	n.assign(n.root, ann, names[0])
	n.agree(1, 3)
	must.Fail(n, rbac.Include(n.ctx, n.root, names[30], names[0]), rowperm.ErrCycle)
	if holdings := must.Value(rbac.Holdings(n.ctx, n.root, perms.ToUser(ann))); len(holdings) != 91 {
		n.Errorf("%d holdings, want 91", len(holdings))
	}
}

// testRandomLinks compares the two-ended search with a transitive closure.
func testRandomLinks(n *newsroom) {
	const size = 50
	names, roles := numbered(size)
	var leads [size][size]bool
	for i := range size {
		leads[i][i] = true
	}
	random := rand.New(rand.NewPCG(1, 2))
	must.OK(n, rbac.Create(n.ctx, n.rootA, roles...), perms.Batch(n.ctx, n.rootA, func(root *perms.User) error {
		for range 200 {
			parent, child := random.IntN(size), random.IntN(size)
			err := rbac.Include(n.ctx, root, names[parent], names[child])
			if leads[child][parent] {
				must.Fail(n, err, rowperm.ErrCycle)
				continue
			}
			must.OK(n, err)
			for above := range size {
				for below := range size {
					leads[above][below] = leads[above][below] || leads[above][parent] && leads[child][below]
				}
			}
		}
		return nil
	}))
}

func TestConcurrentOppositeChanges(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		n := openNewsroom(t, db)
		other := must.Value(must.Value(perms.Open(n.ctx, db.Another(t).DB)).Superuser(n.ctx, "other"))
		exactlyOne := func(kind error, first, second func() error) {
			t.Helper()
			var errs [2]error
			var both sync.WaitGroup
			both.Go(func() { errs[0] = first() })
			both.Go(func() { errs[1] = second() })
			both.Wait()
			if (errs[0] == nil) == (errs[1] == nil) || !errors.Is(errors.Join(errs[:]...), kind) {
				t.Errorf("got %v, want one success and one %v", errs, kind)
			}
		}
		for i := range 10 {
			x, y, z := fmt.Sprint("x", i), fmt.Sprint("y", i), rbac.Role(fmt.Sprint("z", i))
			must.OK(n, rbac.Create(n.ctx, n.root, rbac.Role(x), rbac.Role(y)))
			exactlyOne(rowperm.ErrCycle, func() error { return rbac.Include(n.ctx, n.root, x, y) }, func() error { return rbac.Include(n.ctx, other, y, x) })
			exactlyOne(rowperm.ErrConflict, func() error { return rbac.Create(n.ctx, n.rootA, z) }, func() error { return rbac.Create(n.ctx, other, z) })
		}
	})
}

// Ann always has exactly one of two roles, so a load that mixed two moments would show.
func TestConcurrentEditsAndChecks(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		n := openNewsroom(t, db)
		names, roles := numbered(2)
		must.OK(n, rbac.Create(n.ctx, n.root, roles...))
		n.assign(n.root, ann, names[0])
		var all sync.WaitGroup
		for _, name := range names {
			all.Go(func() {
				for i := range 15 {
					if err := errors.Join(rbac.Replace(n.ctx, n.root, perms.ToUser(ann), name),
						rbac.Update(n.ctx, n.root, rbac.Item{Name: name, Label: strconv.Itoa(i)})); err != nil {
						t.Error(err)
					}
				}
			})
			all.Go(func() {
				for range 60 {
					if user := n.user(ann, ""); must.Value(user.Has(names[0], nil)) == must.Value(user.Has(names[1], nil)) {
						t.Error("a load saw half of a replacement")
					}
				}
			})
		}
		all.Wait()
	})
}

func TestAnotherProcessSeesARevocation(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		n := openNewsroom(t, db)
		other := *n
		other.engine = must.Value(perms.Open(n.ctx, db.Another(t).DB))
		n.chain(n.rootA, "top", "bottom")
		for _, revoke := range []func(){
			func() { must.OK(n, rbac.Revoke(n.ctx, n.rootA, perms.ToUser(ann), "top")) },
			func() { must.OK(n, rbac.Exclude(n.ctx, n.rootA, "top", "bottom")) },
			func() { db.Run(t, "DELETE FROM rowperm_assignments") },
			func() { db.Run(t, "DELETE FROM rowperm_includes") },
		} {
			must.OK(n, rbac.Include(n.ctx, n.rootA, "top", "bottom"))
			n.assign(n.rootA, ann, "top")
			other.has(true, ann, "a", "bottom")
			revoke()
			other.has(false, ann, "a", "bottom")
		}
	})
}

// BenchmarkBatch creates, links, allows and assigns, one call each. The time for a change should not grow with the batch.
func BenchmarkBatch(b *testing.B) {
	for _, driver := range testdb.Engines() {
		for _, changes := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(driver.Name, "/", changes), func(b *testing.B) {
				n := openNewsroom(b, driver.New(b))
				names, _ := numbered(changes / 4)
				n.chain(n.root, "top")
				for b.Loop() {
					must.Fail(n, perms.Batch(n.ctx, n.root, func(root *perms.User) error {
						parent := "top"
						for _, name := range names {
							must.OK(n, rbac.Create(n.ctx, root, rbac.Role(name)), rbac.Include(n.ctx, root, parent, name),
								rbac.Allow(n.ctx, root, name, "news", rbac.MayView), rbac.Assign(n.ctx, root, perms.ToUser(ann), name))
							parent = name
						}
						return errUndo
					}), errUndo)
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*changes), "µs/change")
			})
		}
	}
}
