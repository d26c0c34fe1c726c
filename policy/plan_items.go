package policy

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/bulk"
)

func (p *plan) planRules(context.Context) error {
	for _, entry := range p.file.rules {
		p.define("rule", entry.Name)
		old, exists := p.rules[entry.Name]
		if old == entry.rule {
			continue
		}
		definition, err := json.Marshal(entry.Rule)
		if err != nil {
			return err
		}
		write := "INSERT INTO rowperm_rules (description, definition, name) VALUES (?, ?, ?)"
		if exists {
			write = "UPDATE rowperm_rules SET description = ?, definition = ? WHERE name = ?"
		}
		p.record(phaseDefinitions, "", Change{Op: addOrChange(exists), Kind: "rule", Name: entry.Name, Fields: differences(old.settings(), entry.settings())})
		p.exec(phaseDefinitions, write, entry.description, string(definition), entry.Name)
		p.rules[entry.Name] = entry.rule
	}
	return nil
}

func (p *plan) planItems(ctx context.Context) error {
	owners := map[string]string{}
	err := p.store.Each(ctx, func(scan store.Scan) error {
		var name, org string
		err := scan(&name, &org)
		owners[name] = org
		return err
	}, "SELECT name, MIN(org) FROM rowperm_items WHERE org <> '' GROUP BY name")
	if err != nil {
		return err
	}
	var added [][]any
	for _, entry := range p.file.items {
		name := entry.name.text
		p.define("item", name)
		if entry.rule != "" {
			if err := refer(p, rowperm.ErrRule, "rule", word{entry.rule, entry.ruleAt}, p.rules, false); err != nil {
				return err
			}
		}
		old, exists := p.items[name]
		change := Change{Op: addOrChange(exists), Kind: entry.kind, Name: name, Fields: differences(old.settings(), entry.settings())}
		switch {
		case !exists && owners[name] != "":
			return entry.name.at.Fail(rowperm.ErrConflict, "the organisation %q has its own role or permission %q", owners[name], name)
		case !exists:
			added = append(added, append(entry.values(), name))
		case old.kind != entry.kind:
			return entry.name.at.Fail(rowperm.ErrConflict, "%q is a %s in the database: purge it first, or choose another name", name, old.kind)
		case old.item == entry.item && !old.deleted:
			continue
		default:
			if old.deleted {
				change.Fields = append(change.Fields, Field{Key: "deleted", Before: "true"})
				change.Notes = []string{"it is restored, with the holders that it had"}
			}
			p.exec(phaseDefinitions, "UPDATE rowperm_items SET "+strings.ReplaceAll(itemColumns, ",", " = ?,")+" = ?, deleted = 0 WHERE id = ?",
				append(entry.values(), old.id)...)
		}
		p.record(phaseDefinitions, "", change)
		p.items[name] = storedItem{item: entry.item, id: old.id}
	}
	if added != nil {
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error {
			if err := bulk.Insert(ctx, c.Store, "rowperm_items ("+itemColumns+", name)", added, nil); err != nil {
				return err
			}
			// Ties need the new IDs.
			return p.readItems(ctx, c.Store)
		})
	}
	return nil
}

func (p *plan) referToItem(name word) error {
	if p.items[name.text].deleted {
		return name.at.Fail(rowperm.ErrUnknownItem, "%q is deleted: define it in the file to restore it", name.text)
	}
	return refer(p, rowperm.ErrUnknownItem, "item", name, p.items, name.text == catalog.AdminPermission)
}
