package core

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// MayGive refuses to let anybody but root give an item away until a time, unless they
// hold it for that long. An organisation's own role need not be held itself, or nobody
// could use a role that they have just made: it is enough to hold all that is in it.
func (c Change) MayGive(ctx context.Context, id, until int64) error {
	return c.mayGive(ctx, id, until, false)
}

// MayGiveContents is MayGive, for good, where holding the item itself does not count.
func (c Change) MayGiveContents(ctx context.Context, id int64) error {
	return c.mayGive(ctx, id, snapshot.Never, true)
}

func (c Change) mayGive(ctx context.Context, id, until int64, contentsOnly bool) error {
	if c.User.IsRoot() {
		return nil
	}
	graph := c.User.Policy().Graph()
	top := graph.Item(id)
	if top == nil {
		return fault.New(rowperm.ErrConflict, "", "a role or permission changed meanwhile: retry")
	}
	last := c.At(until - 1)
	var unheld []*roles.Item
	var refusal error
	walk(graph, []*roles.Item{top}, func(item *roles.Item) bool {
		if item != top || !contentsOnly {
			err := c.MayHandOut(item)
			if err == nil && last.MayHandOut(item) != nil {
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
	if err := c.mayGiveActions(ctx, last, unheld); err != nil {
		return err
	}
	return c.refuseDenied(reachable(graph, top))
}

// mayGiveActions checks what is granted to items that the user does not hold.
func (c Change) mayGiveActions(ctx context.Context, last Access, unheld []*roles.Item) error {
	onRows, err := c.rowGrantsTo(ctx, unheld, catalog.Allow)
	if err != nil {
		return err
	}
	for _, granted := range append(c.wideGrantsTo(unheld, catalog.Allow), onRows...) {
		for _, access := range []Access{c.Access, last} {
			if err := access.MayHandOutAction(granted.table, granted.action); err != nil {
				return err
			}
		}
	}
	return nil
}

// refuseDenied catches an action that comes with a held item, but that a deny keeps from this holder.
func (c Change) refuseDenied(items []*roles.Item) error {
	for _, granted := range c.wideGrantsTo(items, catalog.Allow) {
		if !cond.Is(c.Viewer(granted.action).WideToUser(granted.table, granted.action.Name, catalog.Deny), cond.False) {
			return fault.New(rowperm.ErrForbidden, granted.action.Name, "nobody but root can hand out an action that is denied to them on %s", granted.table.Name)
		}
	}
	return nil
}

// MayTakeAway refuses to let anybody but root take an item from its holders if that
// would lift a deny of something that they may not do themselves.
func (c Change) MayTakeAway(ctx context.Context, id int64) error {
	return c.mayTakeAway(ctx, c.User.Policy().Graph().Item(id))
}

// MayTakeAwayGroup is MayTakeAway for the membership of a group.
func (c Change) MayTakeAwayGroup(ctx context.Context, name string, group rowperm.Group) error {
	// To its members a group is one more item, which includes those assigned to it.
	top := &roles.Item{Name: name, Subject: catalog.GroupSubject(group)}
	for _, layer := range c.User.Policy().Layers() {
		for _, assigned := range layer.GroupItems[top.Subject] {
			top.Children = append(top.Children, assigned.Item)
		}
	}
	return c.mayTakeAway(ctx, top)
}

func (c Change) mayTakeAway(ctx context.Context, top *roles.Item) error {
	if c.User.IsRoot() || top == nil {
		return nil
	}
	policy := c.User.Policy()
	lost := reachable(policy.Graph(), top)
	lost = append(lost, reachable(policy.Graph(), policy.ruledByValuesOf(lost)...)...)

	onRows, err := c.rowGrantsTo(ctx, lost, catalog.Deny)
	if err != nil {
		return err
	}
	own, err := c.rowGrantsTo(ctx, slices.DeleteFunc(slices.Clone(lost), func(item *roles.Item) bool {
		reached, _ := c.closure.Reaches(item)
		return !reached && !slices.Contains(c.User.facts.subjects, item.Subject)
	}), catalog.Deny)
	if err != nil {
		return err
	}
	for _, denied := range append(c.wideGrantsTo(lost, catalog.Deny), onRows...) {
		if slices.Contains(own, denied) || c.MayHandOutAction(denied.table, denied.action) != nil {
			return fault.New(rowperm.ErrForbidden, top.Name, "taking it away would lift a deny of %q on %s, "+
				"which needs root or somebody who has that action on the whole table", denied.action.Name, denied.table.Name)
		}
	}
	return nil
}

// ruledByValuesOf returns the items whose rule reads a value that one of these items gives.
func (p Policy) ruledByValuesOf(items []*roles.Item) []*roles.Item {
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
func (p Policy) appendAction(to []tableAction, tableName, actionName string) []tableAction {
	if table := p.Shared.Tables[tableName]; table != nil {
		if action, ok := table.Action(actionName); ok {
			return append(to, tableAction{table, action})
		}
	}
	return to
}

func (c Change) wideGrantsTo(items []*roles.Item, effect catalog.Effect) (granted []tableAction) {
	policy := c.User.Policy()
	for _, layer := range policy.Layers() {
		for key, expiries := range layer.Grants {
			if key.Effect == effect && slices.ContainsFunc(items, func(item *roles.Item) bool { return expiries[item.Subject] > c.Now }) {
				granted = policy.appendAction(granted, key.Table, key.Action)
			}
		}
	}
	return granted
}

func (c Change) rowGrantsTo(ctx context.Context, items []*roles.Item, effect catalog.Effect) (granted []tableAction, err error) {
	if len(items) == 0 {
		return nil, nil
	}
	subjects := make([]string, len(items))
	for i, item := range items {
		subjects[i] = item.Subject
	}
	d := c.Store.Dialect
	query := "SELECT DISTINCT table_name, action FROM rowperm_row_grants WHERE subject" + dialect.Fill(d.InList[catalog.Text], "?") +
		" AND effect = ? AND (expires_ms IS NULL OR expires_ms > ?)"
	args := []any{d.List(subjects), string(effect), c.Now}
	if org := c.User.Org(); org != "" {
		query, args = query+" AND org IN ('', ?)", append(args, org)
	}
	err = c.Store.Each(ctx, func(scan store.Scan) error {
		var table, action string
		err := scan(&table, &action)
		granted = c.User.Policy().appendAction(granted, table, action)
		return err
	}, query, args...)
	return granted, err
}
