package rbac

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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
	r, limit, err := pagedReader(user, page)
	if err != nil {
		return perms.Paged[Holder]{}, err
	}
	g, err := r.graph(ctx)
	if err != nil {
		return perms.Paged[Holder]{}, err
	}
	if _, known := g.byName[item]; !known {
		return perms.Paged[Holder]{}, fault.New(rowperm.ErrUnknownItem, item, "")
	}
	s := &holderSearch{reader: r, after: page.After, limit: limit + 1, found: map[string]Holder{}, groups: map[rowperm.Group]Assignment{}}
	s.climb(g, item)
	for _, find := range []func(context.Context) error{s.findGroups, s.findUsers, s.findMembers, s.findMaskMembers} {
		if err := find(ctx); err != nil {
			return perms.Paged[Holder]{}, err
		}
	}
	var holders []Holder
	for _, subject := range slices.Sorted(maps.Keys(s.found)) {
		holders = append(holders, s.found[subject])
	}
	return cutPage(holders, limit, func(h Holder) string { return h.Subject.String() }), nil
}

// holderSearch takes a page from each source of holders. The first page of their union is the answer.
type holderSearch struct {
	reader
	after string
	limit int

	// rank orders the item and its ancestors, best first. Those from plain onwards lead to it only through a rule.
	rank  map[string]int
	plain int
	ids   []int64

	groups map[rowperm.Group]Assignment
	found  map[string]Holder
}

func (s *holderSearch) climb(g *Graph, name string) {
	parents := map[string][]string{}
	for _, item := range g.Items {
		for _, child := range g.Includes[item.Name] {
			parents[child] = append(parents[child], item.Name)
		}
	}
	plain := g.walk(parents, []string{name}, func(item Item) bool { return item.Rule == "" })
	s.rank, s.plain = map[string]int{}, len(plain)
	for _, step := range append(plain, g.walk(parents, []string{name}, func(Item) bool { return true })...) {
		if _, ranked := s.rank[step.name]; ranked {
			continue
		}
		item := g.byName[step.name]
		s.rank[step.name], s.ids = len(s.ids), append(s.ids, item.id)
		if item.Default {
			s.offer(perms.ToOther(), defaultAssignment(item.Item))
		}
	}
}

// offer keeps the best way in which each subject holds the item; of equals, the first.
func (s *holderSearch) offer(subject perms.Subject, through Assignment) {
	key := subject.String()
	if known, ok := s.found[key]; key > s.after && (!ok || s.rank[through.Item] < s.rank[known.Through.Item]) {
		s.found[key] = Holder{subject, through, s.rank[through.Item] >= s.plain}
	}
}

// assigned is the condition for an assignment of the item or an ancestor that the reader may see.
func (s *holderSearch) assigned(more string, args ...any) (string, []any) {
	condition := "a.org IN ('', ?)"
	if s.confined() {
		condition = "a.org = ?"
	}
	return condition + " AND a.item_id" + s.inList(catalog.Int) + " AND " + more, append([]any{s.org, s.store.Dialect.IntList(s.ids)}, args...)
}

func (s *holderSearch) findGroups(ctx context.Context) error {
	condition, args := s.assigned("a.subject >= 'group:' AND a.subject < 'group;' ORDER BY a.org DESC")
	assignments, err := s.assignments(ctx, condition, args...)
	for _, a := range assignments {
		if known, ok := s.groups[a.To.Group]; !ok || s.rank[a.Item] < s.rank[known.Item] {
			s.groups[a.To.Group] = a
		}
		s.offer(a.To, a)
	}
	return err
}

// afterUser is the ID after which the page's users begin.
func (s *holderSearch) afterUser() string {
	if id, ok := strings.CutPrefix(s.after, catalog.UserPrefix); ok {
		return id
	}
	return ""
}

func (s *holderSearch) findUsers(ctx context.Context) error {
	after := catalog.UserSubject(s.afterUser())
	condition, args := s.assigned(inForce+" AND a.subject > ? ORDER BY 1 LIMIT ?", s.Now, after, s.limit)
	subjects, err := store.Column[string](ctx, s.store, "SELECT DISTINCT a.subject FROM rowperm_assignments a WHERE "+condition, args...)
	if err != nil || len(subjects) == 0 {
		return err
	}
	condition, args = s.assigned("a.subject > ? AND a.subject <= ? ORDER BY a.org DESC", after, subjects[len(subjects)-1])
	assignments, err := s.assignments(ctx, condition, args...)
	for _, a := range assignments {
		s.offer(a.To, a)
	}
	return err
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
	scope := "org IN ('', ?)"
	if s.confined() {
		scope = "org = ?"
	}
	from := " FROM rowperm_members JOIN rowperm_groups ON id = group_id WHERE " + scope + " AND group_id" + s.inList(catalog.Int) + " AND user_id > ?"
	args := []any{s.org, s.store.Dialect.IntList(stored), s.afterUser()}
	ids, err := store.Column[string](ctx, s.store, "SELECT DISTINCT user_id"+from+" ORDER BY 1 LIMIT ?", append(args, s.limit)...)
	if err != nil || len(ids) == 0 {
		return err
	}
	return s.store.Each(ctx, s.offerMember, "SELECT user_id, group_id"+from+" AND user_id <= ? ORDER BY group_id", append(args, ids[len(ids)-1])...)
}

func (s *holderSearch) findMaskMembers(ctx context.Context) error {
	var mask rowperm.Group
	for group := range s.groups {
		if group.IsMask() {
			mask |= group
		}
	}
	users, d := s.User.Policy().Shared.Users, s.store.Dialect
	if mask == 0 || users == nil || users.Memberships == "" || s.confined() {
		return nil
	}
	id, memberships := dialect.Fill(d.ExactOf, d.Quote(users.Key.Name)), d.Quote(users.Memberships)
	return s.store.Each(ctx, s.offerMember, "SELECT "+id+", "+memberships+" FROM "+users.SQL+" WHERE "+memberships+" & "+
		dialect.Fill(d.Casts[catalog.Int], "?")+" <> 0 AND "+id+" > ? ORDER BY 1 LIMIT ?", int64(mask), s.afterUser(), s.limit)
}

// offerMember reads a user's ID, and a stored group or a set of mask groups that they are in.
func (s *holderSearch) offerMember(scan store.Scan) error {
	var id string
	var groups int64
	err := scan(&id, &groups)
	for _, group := range rowperm.Group(groups).Split() {
		if through, ok := s.groups[group]; ok {
			s.offer(perms.ToUser(id), through)
		}
	}
	return err
}
