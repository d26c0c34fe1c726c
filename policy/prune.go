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
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// planRemovals finds what the database has beyond the file, each thing before those that it depends on.
func (p *plan) planRemovals(ctx context.Context) (err error) {
	r := removal{plan: p}
	for _, t := range sortedTies(p.ties) {
		if _, wanted := p.wanted[t]; !wanted && !p.outOfSight(t) {
			if change := p.describeTie(OpRemove, t); r.prunes(change) {
				p.record(phaseTies, t.table, change)
				p.deleteTie(t)
			}
		}
	}
	if p.prune {
		if r.uses, err = readUses(ctx, p.store); err != nil {
			return err
		}
	}
	return cmp.Or(r.actions(), r.tables(), r.extraItems(), r.extraRules(), r.extraGroups(), r.statuses())
}

type removal struct {
	*plan
	uses uses
}

// prunes reports whether a removal is to be made, and otherwise notes the thing as left.
func (r removal) prunes(change Change) bool {
	if !r.prune {
		r.diff.Left = append(r.diff.Left, change)
	}
	return r.prune
}

// weigh refuses to remove what an organisation uses, and notes what else goes with the thing.
func (r removal) weigh(change *Change, key string) error {
	counts := map[string]int64{}
	for _, use := range r.uses[key] {
		if use.blocks && use.org != "" {
			return inUse(*change, fmt.Sprintf("%s of the organisation %q use it", use.what, use.org))
		} else if !use.blocks {
			counts[use.what] += use.count
		}
	}
	for _, what := range sortedKeys(counts) {
		change.Notes = append(change.Notes, fmt.Sprintf("%s that go with it: %d", what, counts[what]))
	}
	return nil
}

func inUse(change Change, why string) error {
	return fault.New(rowperm.ErrConflict, change.Name, "pruning cannot remove this %s, since %s: keep it in the file, or end that use first", change.Kind, why)
}

// delegate plans a removal that another package makes and audits.
func (r removal) delegate(change Change, key string, do step) error {
	if !r.prunes(change) {
		return nil
	}
	err := r.weigh(&change, key)
	r.diff.Changes = append(r.diff.Changes, change)
	r.then(phaseRemovals, do)
	return err
}

func (r removal) actions() error {
	for _, name := range sortedKeys(r.planned) {
		for _, action := range r.planned[name].old.Actions {
			if !r.planned[name].isExtra(action) {
				continue
			}
			change := Change{Op: OpRemove, Kind: "action", Name: action.Name + " on " + name}
			err := r.delegate(change, actionKey(name, action.Name), func(ctx context.Context, c core.Change) error {
				_, err := schema.RemoveAction(ctx, c.Store.DB, name, action.Name)
				return err
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (r removal) tables() error {
	names := slices.Clone(r.Public)
	for _, table := range r.Tables {
		names = append(names, table.Name)
	}
	for _, name := range names {
		if r.defines("table", name) {
			continue
		}
		if r.prune {
			r.unprotect = append(r.unprotect, name)
		}
		change := Change{Op: OpRemove, Kind: "table", Name: name, Notes: []string{"its rows and columns stay, and guarded statements will refuse it"}}
		err := r.delegate(change, tableKey(name), func(ctx context.Context, c core.Change) error {
			_, err := schema.Unprotect(ctx, c.Store.DB, name)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r removal) extraItems() error {
	for _, name := range sortedKeys(r.items) {
		item := r.items[name]
		if r.defines("item", name) || item.deleted || name == catalog.AdminPermission {
			continue
		}
		if change := (Change{Op: OpRemove, Kind: item.kind, Name: name, Fields: differences(item.settings(), nil)}); r.prunes(change) {
			if err := r.weigh(&change, catalog.RoleSubject(item.id)); err != nil {
				return err
			}
			r.record(phaseRemovals, "", change)
			r.exec(phaseRemovals, "DELETE FROM rowperm_items WHERE id = ?", item.id)
		}
	}
	return nil
}

func (r removal) extraRules() error {
	ofDeleted := map[string]string{}
	for _, name := range sortedKeys(r.items) {
		if item := r.items[name]; item.deleted {
			ofDeleted[item.rule] = name
		}
	}
	for _, name := range sortedKeys(r.rules) {
		change := Change{Op: OpRemove, Kind: "rule", Name: name, Fields: differences(r.rules[name].settings(), nil)}
		if r.defines("rule", name) || !r.prunes(change) {
			continue
		}
		if item := ofDeleted[name]; item != "" {
			return inUse(change, fmt.Sprintf("%q, which is deleted but not purged, uses it", item))
		}
		if err := r.weigh(&change, ruleKey(name)); err != nil {
			return err
		}
		r.record(phaseRemovals, "", change)
		r.exec(phaseRemovals, "DELETE FROM rowperm_rules WHERE name = ?", name)
	}
	return nil
}

func (r removal) extraGroups() error {
	for _, name := range sortedKeys(r.groups) {
		id, change := r.groups[name], Change{Op: OpRemove, Kind: "group", Name: name}
		if r.defines("group", name) || isBuiltInGroup(name, id) {
			continue
		}
		for _, table := range sortedKeys(r.planned) {
			t := r.planned[table]
			if group := cmp.Or(t.Defaults.Group, t.old.Defaults.Group); r.prune && group != nil && slices.Contains(group.Split(), id) {
				return inUse(change, "it is the default group of "+table)
			}
		}
		change.Notes = []string{"its members lose what they have through it, also on the rows that belong to it"}
		err := r.delegate(change, catalog.GroupSubject(id), func(ctx context.Context, c core.Change) error {
			return perms.RemoveGroup(ctx, (*perms.User)(c.User), id)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r removal) statuses() error {
	for _, name := range sortedKeys(r.Statuses) {
		if r.defines("status", name) || isBuiltInStatus(name, r.Statuses[name]) {
			continue
		}
		err := r.delegate(Change{Op: OpRemove, Kind: "status", Name: name}, "", func(ctx context.Context, c core.Change) error {
			_, err := schema.RemoveStatus(ctx, c.Store.DB, name)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
