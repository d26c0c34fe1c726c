package roles

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rowperm/rowperm"
)

// graphOf makes item i with rules[i], including children[i].
func graphOf(rules []string, children [][]int64) Graph {
	set := &Set{}
	for i, rule := range rules {
		set.Add(&Item{ID: int64(i), Name: fmt.Sprint(i), Rule: rule, Children: children[i]})
	}
	return Graph{Shared: set, Org: &Set{}}
}

func holds(f *Formula, passing map[string]bool) bool {
	return !slices.ContainsFunc(f.Factors, func(factor *Factor) bool {
		return !passing[factor.Atom] && !slices.ContainsFunc(factor.Choice, func(c *Formula) bool { return holds(c, passing) })
	})
}

func TestFormulaAndPathAgreeWithWalkingEveryPath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const size = 9
	for range 500 {
		rules, children := make([]string, size), make([][]int64, size)
		passing := map[string]bool{}
		for i := range size {
			rules[i] = []string{"", "a", "b", "c", "d", "e"}[random.IntN(6)]
			passing[rules[i]] = rules[i] != "" && random.IntN(3) > 0
			for j := i + 1; j < size; j++ {
				if random.IntN(3) == 0 {
					children[i] = append(children[i], int64(j))
				}
			}
		}
		assigned, want := []int64{0, random.Int64N(size)}, map[int64]bool{}
		var walk func([]int64)
		walk = func(ids []int64) {
			for _, id := range ids {
				if rules[id] == "" || passing[rules[id]] {
					want[id] = true
					walk(children[id])
				}
			}
		}
		walk(assigned)

		closure := Close(graphOf(rules, children), assigned)
		for _, item := range slices.Concat(closure.Plain, closure.Ruled) {
			formula, err := closure.Formula(item)
			path, _ := closure.Path(item, func(ruled *Item) (bool, error) { return passing[ruled.Rule], nil })
			if err != nil || holds(formula, passing) != want[item.ID] || (path != nil) != want[item.ID] {
				t.Fatalf("item %d of %v %q from %v with %v: want %v (%v)", item.ID, children, rules, assigned, passing, want[item.ID], err)
			}
		}
	}
}

// layered makes a graph in which every item has its own rule, and includes the items these many places on.
func layered(size int, steps func(i int) []int) (*Closure, *Item) {
	rules, children := make([]string, size), make([][]int64, size)
	for i := range size {
		rules[i] = fmt.Sprint("rule", i)
		for _, step := range steps(i) {
			children[i] = append(children[i], int64(i+step))
		}
	}
	graph := graphOf(rules, children)
	return Close(graph, []int64{0}), graph.Item(int64(size - 1))
}

func TestFormulasStayLinear(t *testing.T) {
	for name, steps := range map[string]func(int) []int{
		"chain":    func(int) []int { return []int{1} },
		"diamonds": func(i int) []int { return [][]int{{1, 2}, {2}, {1}}[i%3] },
		"ladder":   func(i int) []int { return [][]int{{1, 2}, {2, 3}}[i%2] },
	} {
		const size = 301
		closure, last := layered(size, steps)
		if formula, err := closure.Formula(last); err != nil || formula.Size > size {
			t.Errorf("%s: %+v, %v", name, formula, err)
		}
	}
}

func TestAFormulaThatCannotBeFactoredIsRefused(t *testing.T) {
	closure, last := layered(200, func(int) []int { return []int{2, 3} })
	if _, err := closure.Formula(last); !errors.Is(err, rowperm.ErrLimit) {
		t.Errorf("got %v", err)
	}
}

func TestACycleOfRuledItemsIsAnError(t *testing.T) {
	graph := graphOf([]string{"a", "b", "c"}, [][]int64{{1}, {2}, {1}})
	if _, err := Close(graph, []int64{0}).Formula(graph.Item(2)); !errors.Is(err, rowperm.ErrCycle) {
		t.Errorf("got %v", err)
	}
}
