package rbac

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// maxProbes is how many items' links are read one by one before all links are read at once.
const maxProbes = 24

// refuseCycle refuses a link from parent to a child that already leads to it.
func (e edit) refuseCycle(ctx context.Context, parent, child storedItem) error {
	if parent.id == child.id {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include itself")
	}
	if parent.Kind != child.Kind || parent.Org != child.Org {
		// Nothing leads from a permission back to a role, or from a shared item back to an organisation's.
		return nil
	}
	leads, err := e.leads(ctx, child, parent)
	if leads {
		return fault.New(rowperm.ErrCycle, parent.Name, "it cannot include %q, which includes it", child.Name)
	}
	return err
}

// search is a breadth-first walk along links, in one direction.
type search struct {
	query string
	queue []int64
	seen  map[int64]bool
}

func newSearch(from int64, query string) *search {
	return &search{query, []int64{from}, map[int64]bool{from: true}}
}

// advance replaces the head of the queue with its unseen neighbours.
func (s *search) advance(neighbours []int64) {
	s.queue = s.queue[1:]
	for _, id := range neighbours {
		if !s.seen[id] {
			s.seen[id], s.queue = true, append(s.queue, id)
		}
	}
}

// leads searches from both ends in turn, and stops as soon as either runs out, which keeps
// building a hierarchy linear in any order. A recursive query would not do: MariaDB cuts one off at 1,000 levels.
func (e edit) leads(ctx context.Context, top, bottom storedItem) (bool, error) {
	down := newSearch(top.id, "SELECT child_id FROM rowperm_includes WHERE parent_id = ?")
	up := newSearch(bottom.id, "SELECT parent_id FROM rowperm_includes WHERE child_id = ?")
	for probe := range maxProbes {
		side := [2]*search{down, up}[probe%2]
		neighbours, err := store.Column[int64](ctx, e.Store, side.query, side.queue[0])
		if err != nil {
			return false, err
		}
		side.advance(neighbours)
		if found := down.seen[bottom.id] || up.seen[top.id]; found || len(side.queue) == 0 {
			return found, nil
		}
	}

	children := map[int64][]int64{}
	err := e.Store.Each(ctx, func(scan store.Scan) error {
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
	return down.seen[bottom.id], nil
}
