package rbac

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Graph is the shared items and one organisation's, as of one moment.
type Graph struct {
	// Items are ordered by name. The disabled and the deleted are among them.
	Items []Item
	// Includes holds the names of each item's children, in order.
	Includes map[string][]string
	// Grants are the table-wide grants to the items that are in force.
	Grants []perms.ACLEntry

	byName map[string]*catalog.Item
}

// LoadGraph reads all that a matrix of roles needs, in one statement.
func LoadGraph(ctx context.Context, user *perms.User) (*Graph, error) {
	r, err := readerFor(user)
	if err != nil {
		return nil, err
	}
	return r.graph(ctx)
}

// Inherited maps all that an item includes, at any depth, to the item that includes it directly
// on a shortest path. It leaves out what is disabled or deleted, and what is reachable only through that.
func (g *Graph) Inherited(name string) map[string]string {
	parents := map[string]string{}
	for _, step := range g.walk(g.Includes, []string{name}, true) {
		if step.from != "" {
			parents[step.name] = step.from
		}
	}
	return parents
}

// step is an item that a walk reached from a neighbour, having begun at start. Ruled is set if the walk could pass rules.
type step struct {
	name, from, start string
	ruled             bool
}

// walk goes breadth first along links, through the items that are on. It passes one with a rule only if ruled is set.
func (g *Graph) walk(links map[string][]string, starts []string, ruled bool) []step {
	var steps []step
	seen := map[string]bool{}
	visit := func(s step) {
		if item, known := g.byName[s.name]; known && !seen[s.name] && !item.Off() && (ruled || item.Rule == "") {
			seen[s.name], steps = true, append(steps, s)
		}
	}
	for _, name := range starts {
		visit(step{name, "", name, ruled})
	}
	for i := 0; i < len(steps); i++ { //nolint:intrange // Steps grows meanwhile.
		for _, name := range links[steps[i].name] {
			visit(step{name, steps[i].name, steps[i].start, ruled})
		}
	}
	return steps
}

// bestPaths reaches each item once, best first: by a shortest path without rules, or else by a shortest one.
func (g *Graph) bestPaths(links map[string][]string, starts ...string) []step {
	listed := map[string]bool{}
	return slices.DeleteFunc(append(g.walk(links, starts, false), g.walk(links, starts, true)...), func(s step) bool {
		again := listed[s.name]
		listed[s.name] = true
		return again
	})
}

func (r reader) graph(ctx context.Context) (*Graph, error) {
	h, err := r.store.Hierarchy(ctx, store.VisibleIn(r.org))
	if err != nil {
		return nil, err
	}
	g := &Graph{Includes: map[string][]string{}, byName: map[string]*catalog.Item{}}
	for _, item := range h.Items {
		g.Items, g.byName[item.Name] = append(g.Items, itemOf(*item)), item
	}
	slices.SortFunc(g.Items, func(a, b Item) int { return strings.Compare(a.Name, b.Name) })
	for _, link := range h.Includes {
		g.Includes[link.Parent.Name] = append(g.Includes[link.Parent.Name], link.Child.Name)
	}
	for _, children := range g.Includes {
		slices.Sort(children)
	}
	for _, grant := range h.Grants {
		p := perms.Privilege{
			To: perms.ToRole(h.BySubject[grant.Subject].Name), Action: grant.Action, On: target(grant.Table, grant.OnTable),
			Deny: grant.Effect != catalog.Allow, Until: grant.Until,
		}
		if catalog.Expiry(grant.Until) > r.Now {
			g.Grants = append(g.Grants, perms.ACLEntry{Privilege: p, Org: grant.Org})
		}
	}
	slices.SortFunc(g.Grants, func(a, b perms.ACLEntry) int {
		return cmp.Or(strings.Compare(a.To.Name, b.To.Name), strings.Compare(a.On.Table, b.On.Table), strings.Compare(a.Action, b.Action),
			strings.Compare(a.Org, b.Org), cmp.Compare(store.Flag(a.Deny), store.Flag(b.Deny)))
	})
	return g, nil
}
