package policy

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
)

// state is the shared policy as a database has it.
type state struct {
	schema.Registry
	home   string
	groups rowperm.GroupNames
	rules  map[string]catalog.Rule
	items  map[string]*catalog.Item
	// groupNames is keyed by stored subject, such as group:4.
	groupNames map[string]string
	// edges holds each edge's expiry, or the zero time.
	edges map[edge]time.Time
}

// edge is a link between items, a group's role, or a table-wide grant. It names
// items by name and groups by ID, which are known before either is created.
type edge struct {
	// verb is edgeIncludes, edgeHolds, or a grant's effect.
	verb string
	// holder is a subject, such as role:editor or group:4. What names an action if there is a table, and otherwise an item.
	holder, table, what string
}

const (
	edgeIncludes = "includes"
	edgeHolds    = "holds"
)

func sortedEdges[V any](edges map[edge]V) []edge {
	return slices.SortedFunc(maps.Keys(edges), func(a, b edge) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.holder, b.holder), cmp.Compare(a.verb, b.verb), cmp.Compare(a.what, b.what))
	})
}

// readSteadyState reads without a lock or a write, so that it works on a replica. It starts again if the policy changes meanwhile.
func readSteadyState(ctx context.Context, s store.Store) (*state, error) {
	const attempts = 5
	for range attempts {
		before, err := s.SharedRevision(ctx)
		if err != nil {
			return nil, err
		}
		st, err := readState(ctx, s)
		if err != nil {
			return nil, err
		}
		if after, err := s.SharedRevision(ctx); err != nil || before == after {
			return st, err
		}
	}
	return nil, fault.New(rowperm.ErrConflict, "", "the policy kept changing while it was read: try again")
}

func readState(ctx context.Context, s store.Store) (st *state, err error) {
	st = &state{
		groups: rowperm.GroupNames{}, groupNames: map[string]string{}, rules: map[string]catalog.Rule{},
		items: map[string]*catalog.Item{}, edges: map[edge]time.Time{},
	}
	if st.home, err = s.Home(ctx); err != nil {
		return nil, err
	}
	if st.Registry, err = schema.Read(ctx, s.DB); err != nil {
		return nil, err
	}
	groups, err := s.Groups(ctx, shared)
	if err != nil {
		return nil, err
	}
	for _, group := range groups {
		st.groups[group.Name], st.groupNames[catalog.GroupSubject(group.ID)] = group.ID, group.Name
	}
	rules, err := s.Rules(ctx)
	if err != nil {
		return nil, err
	}
	for _, rule := range rules {
		st.rules[rule.Name] = rule
	}
	return st, st.readItemsAndEdges(ctx, s)
}

// shared selects the records that a file describes.
var shared = store.OwnedBy("")

// readItemsAndEdges leaves out the edges with an end that is not shared.
func (st *state) readItemsAndEdges(ctx context.Context, s store.Store) error {
	h, err := s.Hierarchy(ctx, shared)
	if err != nil {
		return err
	}
	for _, item := range h.Items {
		st.items[item.Name] = item
	}
	for _, link := range h.Includes {
		st.edges[edge{verb: edgeIncludes, holder: catalog.RolePrefix + link.Parent.Name, what: link.Child.Name}] = time.Time{}
	}
	keep := func(e edge, until time.Time) {
		if bit, ofGroup := strings.CutPrefix(e.holder, catalog.GroupPrefix); !ofGroup || st.groupNames[e.holder] != "" || isUnnamedBit(bit) {
			st.edges[e] = until
		}
	}
	assignments, err := s.Assignments(ctx, store.AssignmentFilter{Scope: shared, Prefix: catalog.GroupPrefix})
	if err != nil {
		return err
	}
	for _, a := range assignments {
		keep(edge{verb: edgeHolds, holder: a.Subject, what: a.ItemName}, a.Until)
	}
	grants, err := s.Grants(ctx, shared, "", nil)
	for _, g := range grants {
		if item := h.BySubject[g.Subject]; item != nil {
			keep(edge{string(g.Effect), catalog.RolePrefix + item.Name, g.Table, g.Action}, g.Until)
		} else if !strings.HasPrefix(g.Subject, catalog.RolePrefix) {
			keep(edge{string(g.Effect), g.Subject, g.Table, g.Action}, g.Until)
		}
	}
	return err
}

func (st *state) isDeleted(item string) bool { return st.items[item] != nil && st.items[item].Deleted }

// subject spells an edge's holder as the file does.
func (st *state) subject(holder string) string {
	if name := st.groupNames[holder]; name != "" {
		return catalog.GroupPrefix + name
	}
	return holder
}

// touchesDeleted reports whether an edge has a deleted item at one end. The file leaves such an edge alone.
func (st *state) touchesDeleted(e edge) bool {
	holder, isItem := strings.CutPrefix(e.holder, catalog.RolePrefix)
	return isItem && st.isDeleted(holder) || e.table == "" && st.isDeleted(e.what)
}

// table returns a protected table, or a zero value.
func (st *state) table(name string) schema.Table {
	return first(st.Tables, func(t schema.Table) bool { return t.Name == name })
}

// actionNamed returns one of the actions, or a zero value.
func actionNamed(actions []schema.Action, name string) schema.Action {
	return first(actions, func(a schema.Action) bool { return a.Name == name })
}

func first[T any](values []T, matches func(T) bool) (found T) {
	if at := slices.IndexFunc(values, matches); at >= 0 {
		return values[at]
	}
	return found
}
