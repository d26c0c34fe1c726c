package roles

import (
	"cmp"
	"slices"
	"sync"
)

// Closure is everything that a set of assigned items reaches. All users with
// the same assignments share one. It is safe for concurrent use.
type Closure struct {
	// Plain are held by a path without rules; Ruled only by paths with rules. Both are in ID order.
	Plain, Ruled []*Item
	// Subjects holds the subjects of Plain, sorted.
	Subjects []string

	nodes map[int64]*node

	mu       sync.Mutex
	formulas *Formulas
}

type node struct {
	item     *Item
	assigned bool
	plain    bool
	parents  []*node

	// Guarded by Closure.mu.
	formula  *Formula
	visiting bool
}

// Close follows the graph down from the assigned items. Items that are off, or not in the graph, lead nowhere.
func Close(g Graph, assigned []int64) *Closure {
	c := &Closure{nodes: make(map[int64]*node, len(assigned))}
	var reached, plain []*node
	reach := func(id int64) *node {
		if n := c.nodes[id]; n != nil {
			return n
		}
		item := g.Item(id)
		if item == nil || item.Off {
			return nil
		}
		n := &node{item: item}
		c.nodes[id], reached = n, append(reached, n)
		return n
	}
	markPlain := func(n *node) {
		if n != nil && !n.plain && n.item.Rule == "" {
			n.plain, plain = true, append(plain, n)
		}
	}

	for _, id := range assigned {
		if n := reach(id); n != nil {
			n.assigned = true
			markPlain(n)
		}
	}
	for i := 0; i < len(reached); i++ {
		parent := reached[i]
		for _, id := range parent.item.Children {
			if child := reach(id); child != nil {
				child.parents = append(child.parents, parent)
			}
		}
	}
	for i := 0; i < len(plain); i++ {
		for _, id := range plain[i].item.Children {
			markPlain(c.nodes[id])
		}
	}

	slices.SortFunc(reached, func(a, b *node) int { return cmp.Compare(a.item.ID, b.item.ID) })
	for _, n := range reached {
		if n.plain {
			c.Plain, c.Subjects = append(c.Plain, n.item), append(c.Subjects, n.item.Subject)
		} else {
			c.Ruled = append(c.Ruled, n.item)
		}
	}
	slices.Sort(c.Subjects)
	return c
}

// Size is the number of items reached.
func (c *Closure) Size() int { return len(c.nodes) }

// Reaches reports whether any path leads to the item, and whether one without rules does.
func (c *Closure) Reaches(item *Item) (reached, plain bool) {
	n := c.nodes[item.ID]
	return n != nil, n != nil && n.plain
}

// Path returns a shortest path from an assigned item down to target on which
// every rule passes, or nil. Passes is asked at most once for each item, and only
// about items with a rule. Its first error is returned if no other path passes.
func (c *Closure) Path(target *Item, passes func(*Item) (bool, error)) ([]*Item, error) {
	start := c.nodes[target.ID]
	if start == nil {
		return nil, nil
	}
	var failure error
	below := map[*node]*node{start: nil}
	for queue := []*node{start}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		if n.item.Rule != "" {
			ok, err := passes(n.item)
			if err != nil && failure == nil {
				failure = err
			}
			if err != nil || !ok {
				continue
			}
		}
		if n.assigned {
			var path []*Item
			for ; n != nil; n = below[n] {
				path = append(path, n.item)
			}
			return path, nil
		}
		for _, parent := range n.parents {
			if _, seen := below[parent]; !seen {
				below[parent], queue = n, append(queue, parent)
			}
		}
	}
	return nil, failure
}
