package doctor

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm/internal/store"
)

// checkIncludes finds the links that rowperm refuses and plain SQL can still make.
func (c *checker) checkIncludes(context.Context) error {
	children, names := map[int64][]int64{}, map[int64]string{}
	for _, link := range c.roles.Includes {
		parent, child := link.Parent, link.Child
		children[parent.ID], names[parent.ID] = append(children[parent.ID], child.ID), parent.Name
		if err := link.Check(); err != nil {
			c.report(Error, "invalid-link", parent.Name, changes(store.Unlink(parent.ID, child.ID)), "%q includes %q: %v", parent.Name, child.Name, err)
		}
	}
	for _, cycle := range cycles(children) {
		var path []string
		for _, id := range cycle {
			path = append(path, strconv.Quote(names[id]))
		}
		c.report(Error, "cycle", names[cycle[0]], changes(store.Unlink(cycle[len(cycle)-1], cycle[0])), "these include one another in a cycle: %s", few(path))
	}
	return nil
}

// cycles returns up to maxCycles paths, each of whose last item includes its first.
func cycles(children map[int64][]int64) [][]int64 {
	const maxCycles = 100
	var found [][]int64
	var path []int64
	place, done := map[int64]int{}, map[int64]bool{}
	var visit func(id int64)
	visit = func(id int64) {
		if done[id] || len(found) == maxCycles {
			return
		}
		if start, onPath := place[id]; onPath {
			found = append(found, slices.Clone(path[start:]))
			return
		}
		place[id], path = len(path), append(path, id)
		for _, child := range children[id] {
			visit(child)
		}
		done[id], path = true, path[:len(path)-1]
	}
	for _, id := range slices.Sorted(maps.Keys(children)) {
		visit(id)
	}
	return found
}
