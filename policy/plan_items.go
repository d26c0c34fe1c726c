package policy

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

func (p *plan) planRules(context.Context) {
	for _, entry := range p.file.rules {
		p.define("rule", entry.Name)
		old, exists := p.rules[entry.Name]
		if old == entry.Rule {
			continue
		}
		p.record(phaseDefinitions, "", Change{Op: addOrChange(exists), Kind: "rule", Name: entry.Name, Fields: differences(ruleSettings(old), ruleSettings(entry.Rule))})
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return c.Store.PutRule(ctx, entry.Rule) })
		p.rules[entry.Name] = entry.Rule
	}
}

func (p *plan) planItems(ctx context.Context) {
	var added []catalog.Item
	var newNames []string
	for _, entry := range p.file.items {
		if p.items[entry.Name] == nil {
			added, newNames = append(added, entry.Item), append(newNames, entry.Name)
		}
	}
	namesakes, err := p.store.Namesakes(ctx, store.AllOrgs, newNames...)
	p.keep(err)
	for _, entry := range p.file.items {
		p.planItem(entry)
		// A shared namesake was made after the state was read, by a concurrent call. The plan under the lock will see it.
		ofOrgs := slices.DeleteFunc(namesakes[entry.Name], func(item *catalog.Item) bool { return item.Org == "" })
		p.keepAt(entry.name.at, entry.CheckNameFree(ofOrgs))
	}
	p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error {
		if err := store.Items.Add(ctx, c.Store, added...); err != nil || added == nil {
			return err
		}
		// Edges need the new IDs.
		stored, err := c.Store.Items(ctx, store.ItemFilter{Scope: shared})
		for i, item := range stored {
			p.items[item.Name] = &stored[i]
		}
		return err
	})
}

// planItem records an item's change. If the item is new, planItems adds it with the others.
func (p *plan) planItem(entry itemEntry) {
	if p.define("item", entry.Name); entry.Rule != "" {
		refer(p, rowperm.ErrRule, "rule", word{entry.Rule, entry.ruleAt}, p.rules, false)
	}
	old, item := cmp.Or(p.items[entry.Name], &catalog.Item{}), entry.Item
	exists := old.Name != ""
	switch item.ID = old.ID; {
	case *old == item:
		return
	case exists && old.Kind != item.Kind:
		p.refuse(entry.name.at, rowperm.ErrConflict, "%q is a %s in the database: purge it first, or choose another name", item.Name, old.Kind)
	case exists:
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return store.Items.Put(ctx, c.Store, old, item) })
	}
	change := Change{Op: addOrChange(exists), Kind: string(item.Kind), Name: item.Name, Fields: differences(itemSettings(*old), itemSettings(item))}
	if old.Deleted {
		change.Fields = append(change.Fields, Field{Key: "deleted", Before: "true"})
		change.Notes = []string{"it is restored, with the holders that it had"}
	}
	p.record(phaseDefinitions, "", change)
	p.items[item.Name] = &item
}

// referToItem returns nil if there is no such item.
func (p *plan) referToItem(name word) *catalog.Item {
	if p.isDeleted(name.text) {
		p.refuse(name.at, rowperm.ErrUnknownItem, "%q is deleted: define it in the file to restore it", name.text)
	}
	return refer(p, rowperm.ErrUnknownItem, "item", name, p.items, name.text == catalog.AdminPermission)
}
