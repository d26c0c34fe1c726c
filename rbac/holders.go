package rbac

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Holder is somebody who holds an item, and how. Of several ways it is a shortest one, without rules if there is one.
type Holder struct {
	// Subject is a user, a group, or perms.ToOther if a default item gives it to everybody.
	Subject perms.Subject
	// Through is the assignment at the top of the path: of the item or of one that includes it, to the holder or to their group.
	Through Assignment
	// Conditional is set if every path has a rule.
	Conditional bool
}

// Holders lists who holds an item in the user's organisation, directly or by inheritance: groups first,
// then users, those groups' members among them. Bans and outside sources are not applied.
//
// An organisation's administrator sees only what was assigned there, and the members only of its own groups.
func Holders(ctx context.Context, user *perms.User, item string, page perms.Page) (perms.Paged[Holder], error) {
	show := func(h Holder) (Holder, string) { return h, h.Subject.String() }
	return listPage(user, page, show, func(r reader, limit int) ([]Holder, error) {
		g, err := r.graph(ctx)
		if err != nil || g.byName[item] == nil {
			return nil, cmp.Or(err, fault.New(rowperm.ErrUnknownItem, item, ""))
		}
		s := &holderSearch{reader: r, after: page.After, limit: limit, found: map[string]Holder{}, groups: map[rowperm.Group]Assignment{}}
		s.rankAncestors(g, item)
		for _, find := range []func(context.Context) error{s.findAssignees, s.findMembers, s.findMaskMembers} {
			if err := find(ctx); err != nil {
				return nil, err
			}
		}
		return slices.SortedFunc(maps.Values(s.found), func(a, b Holder) int { return strings.Compare(a.Subject.String(), b.Subject.String()) }), nil
	})
}

// holderSearch reads a page of assignees, one of stored groups' members and one of mask groups' members, and merges them.
type holderSearch struct {
	reader
	after string
	limit int

	// ancestors has the item and all that include it, best first. Rank gives each one's place, by name.
	ancestors []step
	rank      map[string]int
	ids       []int64

	groups map[rowperm.Group]Assignment
	found  map[string]Holder
}

func (s *holderSearch) rankAncestors(g *Graph, name string) {
	parents := map[string][]string{}
	for _, item := range g.Items {
		for _, child := range g.Includes[item.Name] {
			parents[child] = append(parents[child], item.Name)
		}
	}
	s.rank, s.ancestors = map[string]int{}, g.bestPaths(parents, name)
	for _, step := range s.ancestors {
		item := g.byName[step.name]
		s.rank[step.name], s.ids = len(s.ids), append(s.ids, item.ID)
		if item.Default {
			s.offer(perms.ToOther(), defaultAssignment(itemOf(*item)))
		}
	}
}

// offer notes one way in which a subject holds the item, unless an earlier way ranks at least as well.
func (s *holderSearch) offer(subject perms.Subject, through Assignment) {
	key := subject.String()
	if known, ok := s.found[key]; key > s.after && (!ok || s.rank[through.Item] < s.rank[known.Through.Item]) {
		s.found[key] = Holder{subject, through, s.ancestors[s.rank[through.Item]].ruled}
	}
}

// scope is what the reader may see of assignments and groups.
func (s *holderSearch) scope() store.Scope {
	if s.confined() {
		return store.OwnedBy(s.org)
	}
	return store.VisibleIn(s.org)
}

// findAssignees offers every group, and a page of users, that the item or an ancestor is assigned to.
func (s *holderSearch) findAssignees(ctx context.Context) error {
	for _, filter := range []store.AssignmentFilter{
		{Prefix: catalog.GroupPrefix}, {AfterSubject: catalog.UserSubject(s.afterUser()), SubjectLimit: s.limit},
	} {
		filter.Scope, filter.Items, filter.InForceAt = s.scope(), append([]int64{}, s.ids...), s.Now
		assignments, err := s.store.Assignments(ctx, filter)
		if err != nil {
			return err
		}
		for _, stored := range assignments {
			a := assignmentOf(stored)
			if known, ok := s.groups[a.To.Group]; a.To.Kind == perms.SubjectGroup && (!ok || s.rank[a.Item] < s.rank[known.Item]) {
				s.groups[a.To.Group] = a
			}
			s.offer(a.To, a)
		}
	}
	return nil
}

// afterUser is the ID after which the page's users begin.
func (s *holderSearch) afterUser() string {
	if id, ok := strings.CutPrefix(s.after, catalog.UserPrefix); ok {
		return id
	}
	return ""
}

func (s *holderSearch) findMembers(ctx context.Context) error {
	var stored []int64
	for group := range s.groups {
		if group.IsStored() {
			stored = append(stored, int64(group))
		}
	}
	if len(stored) == 0 {
		return nil
	}
	members, err := s.store.Members(ctx, s.scope(), stored, s.afterUser(), s.limit)
	for _, member := range members {
		s.offerMember(member.User, member.Group)
	}
	return err
}

func (s *holderSearch) findMaskMembers(ctx context.Context) error {
	var mask rowperm.Group
	for group := range s.groups {
		if group.IsMask() {
			mask |= group
		}
	}
	users := s.User.Policy().Shared.Users
	if mask == 0 || users == nil || users.Memberships == "" || s.confined() {
		return nil
	}
	people, err := s.store.People(ctx, users, store.PeopleFilter{Mask: mask, After: s.afterUser(), AsText: true, Limit: s.limit})
	for _, person := range people {
		s.offerMember(person.ID, person.Memberships)
	}
	return err
}

// offerMember offers a user through a stored group, or through a set of mask groups, that they are in.
func (s *holderSearch) offerMember(id string, groups rowperm.Group) {
	for _, group := range groups.Split() {
		if through, ok := s.groups[group]; ok {
			s.offer(perms.ToUser(id), through)
		}
	}
}
