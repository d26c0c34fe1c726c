package rbac

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Holding is an item that somebody holds, and how. Of several ways it is a shortest one, without rules if there is one.
type Holding struct {
	Item Item
	// Through is the assignment at the top of the path.
	Through Assignment
	// Parent is the item that includes this one on the path. It is empty for the assigned item itself.
	Parent string
	// Conditional is set if every path has a rule, so that the item is held only where those pass.
	Conditional bool
}

// Holdings lists, by name, the roles and permissions of a user or a group in the acting user's
// organisation: assigned, inherited, default, and for a user those of their groups. Bans are not applied.
//
// Anybody may ask about themselves. An organisation's administrator sees only the default
// items of somebody who does not belong to that organisation.
func Holdings(ctx context.Context, user *perms.User, of perms.Subject) ([]Holding, error) {
	r, err := anyReader(user)
	if err != nil {
		return nil, err
	}
	subjects, err := r.storedSubjects(of)
	if err != nil {
		return nil, err
	}
	self := slices.Equal(subjects, []string{catalog.UserSubject(r.User.ID())})
	if err := r.MustAdminister(r.org); err != nil && !self {
		return nil, err
	}
	var outside []string
	if of.Kind == perms.SubjectUser {
		if subjects, outside, err = r.sourcesOf(ctx, of.Name, self); err != nil {
			return nil, err
		}
	}
	g, err := r.graph(ctx)
	if err != nil {
		return nil, err
	}
	stored, err := r.store.Assignments(ctx, store.AssignmentFilter{Scope: store.VisibleIn(r.org), Subjects: append([]string{}, subjects...), InForceAt: r.Now})
	if err != nil {
		return nil, err
	}
	// In this order a user's own assignment comes before a group's, and an organisation's before a shared one.
	slices.SortStableFunc(stored, func(a, b catalog.Assignment) int {
		return cmp.Or(cmp.Compare(b.Subject, a.Subject), cmp.Compare(b.Org, a.Org))
	})
	var sources []Assignment
	for _, a := range stored {
		sources = append(sources, assignmentOf(a))
	}
	for _, name := range outside {
		sources = append(sources, Assignment{Item: name, Org: r.org})
	}
	for _, item := range g.Items {
		if item.Default {
			sources = append(sources, defaultAssignment(item))
		}
	}
	return g.holdings(sources), nil
}

func defaultAssignment(item Item) Assignment {
	return Assignment{To: perms.ToOther(), Item: item.Name, Org: item.Org}
}

// sourcesOf returns the stored subjects that stand for a user, and the items that they have from outside.
func (r reader) sourcesOf(ctx context.Context, id string, self bool) (subjects, outside []string, err error) {
	holder := r.User
	if !self {
		// An engine from In does not use the user cache.
		loaded, err := core.Load(ctx, r.User.Engine().In(r.store.DB), []string{id}, core.Request{Org: r.org})
		if err != nil {
			return nil, nil, err
		}
		if holder = loaded[0]; r.confined() && !holder.BelongsToOrg() {
			return nil, nil, nil
		}
	}
	return holder.Subjects(), holder.Outside().Roles, nil
}

// holdings follows the graph down from the sources, of which the earlier are preferred.
func (g *Graph) holdings(sources []Assignment) []Holding {
	through := map[string]Assignment{}
	var starts []string
	for _, source := range sources {
		if _, taken := through[source.Item]; !taken {
			through[source.Item], starts = source, append(starts, source.Item)
		}
	}
	var holdings []Holding
	for _, step := range g.bestPaths(g.Includes, starts...) {
		holdings = append(holdings, Holding{itemOf(*g.byName[step.name]), through[step.start], step.from, step.ruled})
	}
	slices.SortFunc(holdings, func(a, b Holding) int { return strings.Compare(a.Item.Name, b.Item.Name) })
	return holdings
}
