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
func (p *plan) planRemovals(ctx context.Context) {
	var extra []edge
	for _, e := range sortedEdges(p.edges) {
		if _, wanted := p.wanted[e]; !wanted && !p.touchesDeleted(e) {
			if change := p.describeEdge(OpRemove, e); p.prunes(change) {
				p.record(phaseEdges, e.table, change)
				extra = append(extra, e)
			}
		}
	}
	p.then(phaseEdges, p.writeEdges(OpRemove, extra))
	if p.prune {
		uses, err := p.store.Uses(ctx)
		p.uses = uses
		p.keep(err)
	}
	p.extraActions()
	p.extraTables(ctx)
	p.extraItems()
	p.extraRules()
	p.extraGroups()
	p.extraStatuses()
}

// refuseInUse refuses to prune a thing that is still needed.
func (p *plan) refuseInUse(change Change, why string) {
	if p.prune {
		p.keep(fault.New(rowperm.ErrConflict, change.Name, "pruning cannot remove this %s, since %s: keep it in the file, or end that use first", change.Kind, why))
	}
}

// remove plans a removal, with notes on what else goes with the thing. Key names its uses.
func (p *plan) remove(change Change, key string, do step) {
	if !p.prunes(change) {
		return
	}
	counts := map[string]int64{}
	for _, use := range p.uses[key] {
		if use.Blocks && use.Org != "" {
			p.refuseInUse(change, fmt.Sprintf("%s of the organisation %q use it", use.What, use.Org))
		} else if !use.Blocks {
			counts[use.What] += use.Count
		}
	}
	for _, what := range sortedKeys(counts) {
		change.Notes = append(change.Notes, fmt.Sprintf("%s that go with it: %d", what, counts[what]))
	}
	p.then(phaseRemovals, do)
	if slices.Contains([]string{"action", "table", "group", "status"}, change.Kind) {
		p.show(change)
	} else {
		p.record(phaseRemovals, "", change)
	}
}

func (p *plan) extraActions() {
	for _, name := range sortedKeys(p.planned) {
		for _, action := range p.planned[name].old.Actions {
			if !p.planned[name].isExtra(action) {
				continue
			}
			change := Change{Op: OpRemove, Kind: "action", Name: action.Name + " on " + name}
			p.remove(change, store.ActionUse(name, action.Name), func(ctx context.Context, c core.Change) error {
				_, err := schema.RemoveAction(ctx, c.Store.DB, name, action.Name)
				return err
			})
		}
	}
}

func (p *plan) extraTables(ctx context.Context) {
	names := slices.Clone(p.Public)
	for _, table := range p.Tables {
		names = append(names, table.Name)
	}
	for _, name := range names {
		if p.defines("table", name) {
			continue
		}
		if p.prune {
			// A table that was only renamed is refused, since it would lose its denies.
			_, err := schema.Unprotect(ctx, p.store.DB, name, schema.DryRun())
			p.keep(err)
			p.unprotect = append(p.unprotect, name)
		}
		change := Change{Op: OpRemove, Kind: "table", Name: name, Notes: []string{"its rows and columns stay, and guarded statements will refuse it"}}
		p.remove(change, store.TableUse(name), func(ctx context.Context, c core.Change) error {
			_, err := schema.Unprotect(ctx, c.Store.DB, name)
			return err
		})
	}
}

func (p *plan) extraItems() {
	for _, name := range sortedKeys(p.items) {
		if item := p.items[name]; !p.defines("item", name) && !item.Deleted && name != catalog.AdminPermission {
			change := Change{Op: OpRemove, Kind: string(item.Kind), Name: name, Fields: differences(itemSettings(*item), nil)}
			p.remove(change, catalog.RoleSubject(item.ID), func(ctx context.Context, c core.Change) error { return store.Items.Remove(ctx, c.Store, *item) })
		}
	}
}

func (p *plan) extraRules() {
	ofDeleted := map[string]string{}
	for _, name := range sortedKeys(p.items) {
		if item := p.items[name]; item.Deleted {
			ofDeleted[item.Rule] = name
		}
	}
	for _, name := range sortedKeys(p.rules) {
		if p.defines("rule", name) {
			continue
		}
		change := Change{Op: OpRemove, Kind: "rule", Name: name, Fields: differences(ruleSettings(p.rules[name]), nil)}
		if item := ofDeleted[name]; item != "" {
			p.refuseInUse(change, fmt.Sprintf("%q, which is deleted but not purged, uses it", item))
		}
		p.remove(change, store.RuleUse(name), func(ctx context.Context, c core.Change) error { return c.Store.RemoveRule(ctx, name) })
	}
}

func (p *plan) extraGroups() {
	for _, name := range sortedKeys(p.groups) {
		id, change := p.groups[name], Change{Op: OpRemove, Kind: "group", Name: name}
		if p.defines("group", name) || isBuiltInGroup(name, id) {
			continue
		}
		for _, table := range sortedKeys(p.planned) {
			t := p.planned[table]
			if group := cmp.Or(t.Defaults.Group, t.old.Defaults.Group); group != nil && slices.Contains(group.Split(), id) {
				p.refuseInUse(change, "it is the default group of "+table)
			}
		}
		change.Notes = []string{"its members lose what they have through it, also on the rows that belong to it"}
		p.remove(change, catalog.GroupSubject(id), func(ctx context.Context, c core.Change) error {
			return perms.RemoveGroup(ctx, (*perms.User)(c.User), id)
		})
	}
}

func (p *plan) extraStatuses() {
	for _, name := range sortedKeys(p.Statuses) {
		if !p.defines("status", name) && !isBuiltInStatus(name, p.Statuses[name]) {
			p.remove(Change{Op: OpRemove, Kind: "status", Name: name}, "", func(ctx context.Context, c core.Change) error {
				_, err := schema.RemoveStatus(ctx, c.Store.DB, name)
				return err
			})
		}
	}
}
