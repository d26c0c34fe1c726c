package policy

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// planRemovals finds what the database has beyond the file, each thing before those that it depends on.
func (p *plan) planRemovals(ctx context.Context) (err error) {
	r := &removal{plan: p}
	var extra []edge
	for _, t := range sortedEdges(p.edges) {
		if _, wanted := p.wanted[t]; !wanted && !p.touchesDeleted(t) {
			if change := p.describeEdge(OpRemove, t); r.prunes(change) {
				p.record(phaseEdges, t.table, change)
				extra = append(extra, t)
			}
		}
	}
	p.then(phaseEdges, func(ctx context.Context, c core.Change) error { return p.recordsOf(extra).remove(ctx, c.Store) })
	if p.prune {
		if r.uses, err = p.store.Uses(ctx); err != nil {
			return err
		}
	}
	r.extraActions()
	r.extraTables(ctx)
	r.extraItems()
	r.extraRules()
	r.extraGroups()
	r.extraStatuses()
	return r.err
}

type removal struct {
	*plan
	uses map[string][]store.Use
	// err is the first reason to refuse.
	err error
}

func (r *removal) refuse(err error) { r.err = cmp.Or(r.err, err) }

// prunes reports whether a removal is to be made, and otherwise notes the thing as left.
func (r *removal) prunes(change Change) bool {
	if !r.prune {
		r.diff.Left = append(r.diff.Left, change)
	}
	return r.prune
}

// refuseInUse refuses to prune a thing that is still needed.
func (r *removal) refuseInUse(change Change, why string) {
	if r.prune {
		r.refuse(fault.New(rowperm.ErrConflict, change.Name, "pruning cannot remove this %s, since %s: keep it in the file, or end that use first", change.Kind, why))
	}
}

// remove plans a removal, with notes on what else goes with the thing. Key names its uses.
func (r *removal) remove(change Change, key string, do step) {
	if !r.prunes(change) {
		return
	}
	counts := map[string]int64{}
	for _, use := range r.uses[key] {
		if use.Blocks && use.Org != "" {
			r.refuseInUse(change, fmt.Sprintf("%s of the organisation %q use it", use.What, use.Org))
		} else if !use.Blocks {
			counts[use.What] += use.Count
		}
	}
	for _, what := range sortedKeys(counts) {
		change.Notes = append(change.Notes, fmt.Sprintf("%s that go with it: %d", what, counts[what]))
	}
	r.then(phaseRemovals, do)
	if slices.Contains([]string{"action", "table", "group", "status"}, change.Kind) {
		// Packages schema and perms remove these, and log it themselves.
		r.diff.Changes = append(r.diff.Changes, change)
	} else {
		r.record(phaseRemovals, "", change)
	}
}

func (r *removal) extraActions() {
	for _, name := range sortedKeys(r.planned) {
		for _, action := range r.planned[name].old.Actions {
			if !r.planned[name].isExtra(action) {
				continue
			}
			change := Change{Op: OpRemove, Kind: "action", Name: action.Name + " on " + name}
			r.remove(change, store.ActionUse(name, action.Name), func(ctx context.Context, c core.Change) error {
				_, err := schema.RemoveAction(ctx, c.Store.DB, name, action.Name)
				return err
			})
		}
	}
}

func (r *removal) extraTables(ctx context.Context) {
	names := slices.Clone(r.Public)
	for _, table := range r.Tables {
		names = append(names, table.Name)
	}
	for _, name := range names {
		if r.defines("table", name) {
			continue
		}
		if r.prune {
			// A table that was only renamed is refused, since it would lose its denies.
			_, err := schema.Unprotect(ctx, r.store.DB, name, schema.DryRun())
			r.refuse(err)
			r.unprotect = append(r.unprotect, name)
		}
		change := Change{Op: OpRemove, Kind: "table", Name: name, Notes: []string{"its rows and columns stay, and guarded statements will refuse it"}}
		r.remove(change, store.TableUse(name), func(ctx context.Context, c core.Change) error {
			_, err := schema.Unprotect(ctx, c.Store.DB, name)
			return err
		})
	}
}

func (r *removal) extraItems() {
	for _, name := range sortedKeys(r.items) {
		if item := r.items[name]; !r.defines("item", name) && !item.Deleted && name != catalog.AdminPermission {
			change := Change{Op: OpRemove, Kind: string(item.Kind), Name: name, Fields: differences(itemSettings(*item), nil)}
			r.remove(change, catalog.RoleSubject(item.ID), func(ctx context.Context, c core.Change) error { return store.Items.Remove(ctx, c.Store, *item) })
		}
	}
}

func (r *removal) extraRules() {
	ofDeleted := map[string]string{}
	for _, name := range sortedKeys(r.items) {
		if item := r.items[name]; item.Deleted {
			ofDeleted[item.Rule] = name
		}
	}
	for _, name := range sortedKeys(r.rules) {
		if r.defines("rule", name) {
			continue
		}
		change := Change{Op: OpRemove, Kind: "rule", Name: name, Fields: differences(ruleSettings(r.rules[name]), nil)}
		if item := ofDeleted[name]; item != "" {
			r.refuseInUse(change, fmt.Sprintf("%q, which is deleted but not purged, uses it", item))
		}
		r.remove(change, store.RuleUse(name), func(ctx context.Context, c core.Change) error { return c.Store.RemoveRule(ctx, name) })
	}
}

func (r *removal) extraGroups() {
	for _, name := range sortedKeys(r.groups) {
		id, change := r.groups[name], Change{Op: OpRemove, Kind: "group", Name: name}
		if r.defines("group", name) || isBuiltInGroup(name, id) {
			continue
		}
		for _, table := range sortedKeys(r.planned) {
			t := r.planned[table]
			if group := cmp.Or(t.Defaults.Group, t.old.Defaults.Group); group != nil && slices.Contains(group.Split(), id) {
				r.refuseInUse(change, "it is the default group of "+table)
			}
		}
		change.Notes = []string{"its members lose what they have through it, also on the rows that belong to it"}
		r.remove(change, catalog.GroupSubject(id), func(ctx context.Context, c core.Change) error {
			return perms.RemoveGroup(ctx, (*perms.User)(c.User), id)
		})
	}
}

func (r *removal) extraStatuses() {
	for _, name := range sortedKeys(r.Statuses) {
		if !r.defines("status", name) && !isBuiltInStatus(name, r.Statuses[name]) {
			r.remove(Change{Op: OpRemove, Kind: "status", Name: name}, "", func(ctx context.Context, c core.Change) error {
				_, err := schema.RemoveStatus(ctx, c.Store.DB, name)
				return err
			})
		}
	}
}
