package store

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// maxProbes is how many items' links are read one by one before all links are read at once.
const maxProbes = 24

// RefuseCycle refuses a link from parent to a child that already leads to it.
func (s Store) RefuseCycle(ctx context.Context, link catalog.Include) error {
	parent, child := link.Parent, link.Child
	if parent.ID == child.ID {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include itself")
	}
	if parent.Kind != child.Kind || parent.Org != child.Org {
		// Nothing leads from a permission back to a role, or from a shared item back to an organisation's.
		return nil
	}
	leads, err := s.leads(ctx, child, parent)
	if leads {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include %q, which includes it", child.Name)
	}
	return err
}

// linkSearch is a breadth-first search along links, in one direction.
type linkSearch struct {
	query string
	queue []int64
	seen  map[int64]bool
}

func newSearch(from int64, query string) *linkSearch {
	return &linkSearch{query, []int64{from}, map[int64]bool{from: true}}
}

// advance replaces the head of the queue with its unseen neighbours.
func (s *linkSearch) advance(neighbours []int64) {
	s.queue = s.queue[1:]
	for _, id := range neighbours {
		if !s.seen[id] {
			s.seen[id], s.queue = true, append(s.queue, id)
		}
	}
}

// leads searches from both ends in turn, and stops as soon as either runs out, which keeps
// building a hierarchy linear in any order. A recursive query would not do: MariaDB cuts one off at 1,000 levels.
func (s Store) leads(ctx context.Context, top, bottom *catalog.Item) (bool, error) {
	down := newSearch(top.ID, "SELECT child_id FROM rowperm_includes WHERE parent_id = ?")
	up := newSearch(bottom.ID, "SELECT parent_id FROM rowperm_includes WHERE child_id = ?")
	for probe := range maxProbes {
		side := [2]*linkSearch{down, up}[probe%2]
		neighbours, err := Column[int64](ctx, s, side.query, side.queue[0])
		if err != nil {
			return false, err
		}
		side.advance(neighbours)
		if found := down.seen[bottom.ID] || up.seen[top.ID]; found || len(side.queue) == 0 {
			return found, nil
		}
	}

	children := map[int64][]int64{}
	err := s.Each(ctx, func(scan Scan) error {
		var parent, child int64
		err := scan(&parent, &child)
		children[parent] = append(children[parent], child)
		return err
	}, "SELECT parent_id, child_id FROM rowperm_includes JOIN rowperm_items ON id = parent_id WHERE org = ?", top.Org)
	if err != nil {
		return false, err
	}
	for len(down.queue) > 0 {
		down.advance(children[down.queue[0]])
	}
	return down.seen[bottom.ID], nil
}
