// Package delegation decides what an administrator may give to others and take from them.
// Anybody but root can give only what they hold, for no longer than they hold it, and can
// lift only a deny of something that they may do themselves.
package delegation

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store"
)

// Giver is a user who changes what others may do.
type Giver struct{ core.Access }

// By returns the user as a giver.
func By(access core.Access) Giver { return Giver{access} }

// MayGiveHeld refuses to let anybody but root give away an item that they do not
// hold. The item may have a rule of its own, since that binds the next holder too.
func (g Giver) MayGiveHeld(item *roles.Item) error {
	if reached, plain := g.Closure().Reaches(item); g.User.IsRoot() || plain && !g.Suspended(item) {
		return nil
	} else if reached && !g.Suspended(item) {
		path, _ := g.Closure().Path(item, func(ruled *roles.Item) (bool, error) { return ruled.ID == item.ID, nil })
		if path != nil {
			return nil
		}
	}
	return fault.New(rowperm.ErrForbidden, item.Name, "nobody but root can hand out what they do not hold")
}

// MayGiveAction refuses to let anybody but root give away, table-wide, an action that they do not have table-wide.
func (g Giver) MayGiveAction(table *catalog.Table, action catalog.Action) error {
	if cond.OnWholeTable(g.Viewer(action), table, action) {
		return nil
	}
	return fault.New(rowperm.ErrForbidden, action.Name, "nobody but root can hand out an action that they do not have on all of %s", table.Name)
}

// MayGiveGroup refuses to let anybody but root make someone a group's member,
// if what is assigned or granted table-wide to it goes beyond their own rights.
func (g Giver) MayGiveGroup(ctx context.Context, subject string) error {
	if g.User.IsRoot() {
		return nil
	}
	policy := g.User.Policy()
	for _, layer := range policy.Layers() {
		for _, assigned := range layer.GroupItems[subject] {
			if item := policy.Graph().Item(assigned.Item); item != nil && !item.Off && assigned.Expiry > g.Now {
				if err := g.MayGive(ctx, item.ID, assigned.Expiry); err != nil {
					return err
				}
			}
		}
	}
	return g.mayGiveAll(g.wideGrantsTo([]*roles.Item{{Subject: subject}}, catalog.Allow))
}

func (g Giver) mayGiveAll(actions []tableAction) error {
	for _, granted := range actions {
		if err := g.MayGiveAction(granted.table, granted.action); err != nil {
			return err
		}
	}
	return nil
}

// MayGive refuses to let anybody but root give an item away until a time, unless they
// hold it for that long. An organisation's own role need not be held itself, or nobody
// could use a role that they have just made: it is enough to hold all that is in it.
func (g Giver) MayGive(ctx context.Context, id, until int64) error {
	return g.mayGive(ctx, id, until, false)
}

// MayGiveContents is MayGive without an expiry, for all that an item includes. Holding the item itself is not enough.
func (g Giver) MayGiveContents(ctx context.Context, id int64) error {
	return g.mayGive(ctx, id, catalog.Never, true)
}

func (g Giver) mayGive(ctx context.Context, id, until int64, contentsOnly bool) error {
	if g.User.IsRoot() {
		return nil
	}
	graph := g.User.Policy().Graph()
	top := graph.Item(id)
	if top == nil {
		return fault.New(rowperm.ErrConflict, "", "a role or permission changed meanwhile: retry")
	}
	last := By(g.At(until - 1))
	var unheld []*roles.Item
	var refusal error
	walk(graph, []*roles.Item{top}, func(item *roles.Item) bool {
		if item != top || !contentsOnly {
			err := g.MayGiveHeld(item)
			if err == nil && last.MayGiveHeld(item) != nil {
				err = fault.New(rowperm.ErrForbidden, item.Name, "nobody but root can hand it out for longer than they hold it")
			}
			if err == nil {
				return false
			}
			if item.Org == "" || item.Permission || item.Prefix != "" {
				refusal = err
			}
		}
		unheld = append(unheld, item)
		return refusal == nil
	})
	if refusal != nil {
		return refusal
	}
	// The user must have, now and at the end, whatever is granted to the items that they do not hold.
	granted, err := g.rowGrantsTo(ctx, unheld, catalog.Allow)
	granted = append(g.wideGrantsTo(unheld, catalog.Allow), granted...)
	return cmp.Or(err, g.mayGiveAll(granted), last.mayGiveAll(granted), g.refuseDenied(reachable(graph, top)))
}

// refuseDenied catches an action that comes with a held item, but that a deny keeps from this holder.
func (g Giver) refuseDenied(items []*roles.Item) error {
	for _, granted := range g.wideGrantsTo(items, catalog.Allow) {
		if !cond.Is(g.Viewer(granted.action).WideToUser(granted.table, granted.action.Name, catalog.Deny), cond.False) {
			return fault.New(rowperm.ErrForbidden, granted.action.Name, "nobody but root can hand out an action that is denied to them on %s", granted.table.Name)
		}
	}
	return nil
}

// MayTakeAway refuses to let anybody but root take an item from its holders if that
// would lift a deny of something that they may not do themselves.
func (g Giver) MayTakeAway(ctx context.Context, id int64) error {
	return g.mayTakeAway(ctx, g.User.Policy().Graph().Item(id))
}

// MayTakeAwayGroup is MayTakeAway for the membership of a group.
func (g Giver) MayTakeAwayGroup(ctx context.Context, name string, group rowperm.Group) error {
	// The group is treated as an item that includes the items assigned to it.
	top := &roles.Item{Name: name, Subject: catalog.GroupSubject(group)}
	for _, layer := range g.User.Policy().Layers() {
		for _, assigned := range layer.GroupItems[top.Subject] {
			top.Children = append(top.Children, assigned.Item)
		}
	}
	return g.mayTakeAway(ctx, top)
}

func (g Giver) mayTakeAway(ctx context.Context, top *roles.Item) error {
	if g.User.IsRoot() || top == nil {
		return nil
	}
	policy := g.User.Policy()
	lost := reachable(policy.Graph(), top)
	lost = append(lost, reachable(policy.Graph(), ruledByValuesOf(policy, lost)...)...)

	onRows, err := g.rowGrantsTo(ctx, lost, catalog.Deny)
	if err != nil {
		return err
	}
	own, err := g.rowGrantsTo(ctx, slices.DeleteFunc(slices.Clone(lost), func(item *roles.Item) bool {
		reached, _ := g.Closure().Reaches(item)
		return !reached && !slices.Contains(g.User.Subjects(), item.Subject)
	}), catalog.Deny)
	if err != nil {
		return err
	}
	for _, denied := range append(g.wideGrantsTo(lost, catalog.Deny), onRows...) {
		if slices.Contains(own, denied) || g.MayGiveAction(denied.table, denied.action) != nil {
			return fault.New(rowperm.ErrForbidden, top.Name, "taking it away would lift a deny of %q on %s, "+
				"which needs root or somebody who has that action on the whole table", denied.action.Name, denied.table.Name)
		}
	}
	return nil
}

// ruledByValuesOf returns the items whose rule reads a value that one of these items gives.
func ruledByValuesOf(p core.Policy, items []*roles.Item) []*roles.Item {
	prefixes := map[string]bool{}
	for _, item := range items {
		if item.Prefix != "" {
			prefixes[item.Prefix] = true
		}
	}
	if len(prefixes) == 0 {
		return nil
	}
	var ruled []*roles.Item
	for _, layer := range p.Layers() {
		for _, item := range layer.Items.ByID {
			if prefixes[p.Shared.Rules[item.Rule].Prefix] {
				ruled = append(ruled, item)
			}
		}
	}
	return ruled
}

// walk visits the tops, and once each what they include, except what is off. It goes no deeper where visit returns false.
func walk(graph roles.Graph, tops []*roles.Item, visit func(*roles.Item) bool) {
	seen := map[int64]bool{}
	for queue := slices.Clone(tops); len(queue) > 0; queue = queue[1:] {
		if !visit(queue[0]) {
			continue
		}
		for _, id := range queue[0].Children {
			if child := graph.Item(id); child != nil && !child.Off && !seen[id] {
				seen[id], queue = true, append(queue, child)
			}
		}
	}
}

func reachable(graph roles.Graph, tops ...*roles.Item) (items []*roles.Item) {
	walk(graph, tops, func(item *roles.Item) bool {
		items = append(items, item)
		return true
	})
	return items
}

type tableAction struct {
	table  *catalog.Table
	action catalog.Action
}

// appendAction skips an action that is not implemented, since its grants decide nothing.
func appendAction(p core.Policy, to []tableAction, tableName, actionName string) []tableAction {
	if table := p.Shared.Tables[tableName]; table != nil {
		if action, ok := table.Action(actionName); ok {
			return append(to, tableAction{table, action})
		}
	}
	return to
}

func (g Giver) wideGrantsTo(items []*roles.Item, effect catalog.Effect) (granted []tableAction) {
	policy := g.User.Policy()
	for _, layer := range policy.Layers() {
		for key, expiries := range layer.Grants {
			if key.Effect == effect && slices.ContainsFunc(items, func(item *roles.Item) bool { return expiries[item.Subject] > g.Now }) {
				granted = appendAction(policy, granted, key.Table, key.Action)
			}
		}
	}
	return granted
}

func (g Giver) rowGrantsTo(ctx context.Context, items []*roles.Item, effect catalog.Effect) (granted []tableAction, err error) {
	subjects := make([]string, len(items))
	for i, item := range items {
		subjects[i] = item.Subject
	}
	grants, err := g.User.Store().GrantedOnRows(ctx, store.Around(g.User.Org()), subjects, effect, g.Now)
	for _, grant := range grants {
		granted = appendAction(g.User.Policy(), granted, grant.Table, grant.Action)
	}
	return granted, err
}
