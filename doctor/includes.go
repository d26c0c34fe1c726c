package doctor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm/internal/store"
)

// checkIncludes finds the links that rowperm refuses and plain SQL can still make.
func (c *checker) checkIncludes(ctx context.Context) error {
	children, names := map[int64][]int64{}, map[int64]string{}
	unlink := func(parent, child int64) string {
		return fmt.Sprintf("DELETE FROM rowperm_includes WHERE parent_id = %d AND child_id = %d", parent, child)
	}
	err := c.Each(ctx, func(scan store.Scan) error {
		var parent, child int64
		var parentName, childName string
		var inverted, foreign bool
		if err := scan(&parent, &child, &parentName, &childName, &inverted, &foreign); err != nil {
			return err
		}
		children[parent], names[parent], names[child] = append(children[parent], child), parentName, childName
		if inverted {
			c.report(Error, "invalid-link", parentName, unlink(parent, child), "the permission %q includes the role %q", parentName, childName)
		}
		if foreign {
			c.report(Error, "invalid-link", parentName, unlink(parent, child), "%q includes %q, which belongs to another organisation", parentName, childName)
		}
		return nil
	}, `SELECT p.id, c.id, p.name, c.name, p.kind = 'permission' AND c.kind = 'role', c.org <> '' AND c.org <> p.org
		FROM rowperm_includes l JOIN rowperm_items p ON p.id = l.parent_id JOIN rowperm_items c ON c.id = l.child_id ORDER BY p.id, c.id`)
	if err != nil {
		return err
	}
	for _, cycle := range cycles(children) {
		var path []string
		for _, id := range cycle {
			path = append(path, strconv.Quote(names[id]))
		}
		c.report(Error, "cycle", names[cycle[0]], unlink(cycle[len(cycle)-1], cycle[0]), "these include one another in a cycle: %s", few(path))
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
