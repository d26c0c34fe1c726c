package policy

import (
	"context"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// planStatuses identifies a status by its bit, since rows hold that. A new name for a known bit is a rename.
func (p *plan) planStatuses(context.Context) error {
	for _, status := range p.file.statuses {
		name, bit := status.name.text, int64(status.bit)
		p.define("status", name)
		if old, exists := p.Statuses[name]; exists && old != status.bit {
			return status.name.at.Fail(rowperm.ErrConflict, "the status %q is %d in the database, and rows hold that bit: it cannot become %d", name, old, bit)
		} else if exists {
			continue
		}
		if old := p.spellStatus(status.bit)[0]; p.Statuses[old] == status.bit {
			delete(p.Statuses, old)
			p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return c.Store.RemoveStatus(ctx, old, status.bit) })
			p.record(phaseDefinitions, "", Change{Op: OpChange, Kind: "status", Name: name, Fields: []Field{{"name", scalar(old), scalar(name)}}})
		} else {
			p.record(phaseDefinitions, "", Change{Op: OpAdd, Kind: "status", Name: name, Fields: []Field{{Key: "bit", After: strconv.FormatInt(bit, 10)}}})
		}
		p.Statuses[name] = status.bit
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return c.Store.DefineStatus(ctx, name, status.bit) })
	}
	return nil
}

func (p *plan) resolveStatus(names []word) (rowperm.Status, error) {
	var status rowperm.Status
	for _, name := range names {
		if bits, ok := decimal(name.text); ok {
			status |= rowperm.Status(bits)
			continue
		}
		bit := p.Statuses[name.text]
		if err := refer(p, rowperm.ErrUnknownStatus, "status", name, p.Statuses, isBuiltInStatus(name.text, bit)); err != nil {
			return 0, err
		}
		status |= bit
	}
	return status, nil
}

// groupPlan is what planning one group must know of all the others.
type groupPlan struct {
	// owned are the organisations' groups, and added the new shared ones.
	owned, added []catalog.Group
	// used is the highest ID that the database has given out, and last also counts those in the file.
	used, last rowperm.Group
}

func (p *plan) planGroups(ctx context.Context) (err error) {
	ids := &groupPlan{}
	if ids.owned, err = p.store.Groups(ctx, store.AllOrgs); err != nil {
		return err
	}
	if ids.used, err = p.store.LastGroup(ctx); err != nil {
		return err
	}
	ids.owned, ids.last = slices.DeleteFunc(ids.owned, func(g catalog.Group) bool { return g.Org == "" }), ids.used
	for _, group := range p.file.groups {
		if p.define("group", group.name.text); group.id.IsStored() {
			ids.last = max(ids.last, group.id)
		}
	}
	for _, group := range p.file.groups {
		if err := p.planGroup(group, ids); err != nil {
			return err
		}
	}
	p.then(phaseGroups, func(ctx context.Context, c core.Change) error { return c.Store.AddGroups(ctx, ids.added...) })
	return nil
}

// planGroup renames only built-in groups. Any other might be a different group with
// the same ID, whose members would get what the file gives.
func (p *plan) planGroup(group groupEntry, ids *groupPlan) (err error) {
	name, id, at := group.name.text, group.id, group.name.at
	old, exists := p.groups[name]
	holder := p.groupNames[catalog.GroupSubject(id)]
	switch {
	case isUnnamedBit(name), exists && (id == 0 || id == old):
		return nil
	case exists:
		return at.Fail(rowperm.ErrConflict, "the group %q has the id %d in the database, and rows hold that: it cannot become %d", name, old, id)
	}
	if err := (catalog.Group{Name: name}).CheckNameFree(ids.owned); err != nil {
		return at.Locate(err)
	}
	switch owned := slices.IndexFunc(ids.owned, func(g catalog.Group) bool { return g.ID == id }); {
	case owned >= 0:
		return at.Fail(rowperm.ErrConflict, "the id %d is a group of the organisation %q: leave the id out to get a free one", id, ids.owned[owned].Org)
	case holder != "" && (!isBuiltInGroup(holder, id) || id == rowperm.GroupRoot || p.defines("group", holder)):
		return at.Fail(rowperm.ErrConflict, "the id %d is the group %q: choose another id, or rename that group first", id, holder)
	case holder != "":
		delete(p.groups, holder)
		p.record(phaseGroups, "", Change{Op: OpChange, Kind: "group", Name: name, Fields: []Field{{"name", scalar(holder), scalar(name)}}})
		p.then(phaseGroups, func(ctx context.Context, c core.Change) error {
			return c.Store.RenameGroup(ctx, catalog.Group{ID: id, Name: holder}, name)
		})
	default:
		if id == 0 {
			if id, err = catalog.NextGroup(ids.last); err != nil {
				return at.Locate(err)
			}
			ids.last = id
		} else if id.IsStored() && id <= ids.used {
			p.warn("the id %d may have been a deleted group's: rows that still hold it will belong to %q", id, name)
		}
		p.record(phaseGroups, "", Change{Op: OpAdd, Kind: "group", Name: name, Fields: []Field{{Key: "id", After: strconv.FormatInt(int64(id), 10)}}})
		ids.added = append(ids.added, catalog.Group{ID: id, Name: name})
	}
	p.groups[name], p.groupNames[catalog.GroupSubject(id)] = id, name
	return nil
}

// resolveGroup reads one group, by name or by ID. A mask group needs no name.
func (p *plan) resolveGroup(name word) (rowperm.Group, error) {
	if id, ok := decimal(name.text); ok {
		named := p.groupNames[catalog.GroupPrefix+name.text]
		if named == "" && isUnnamedBit(name.text) {
			return rowperm.Group(id), nil
		} else if named != "" {
			name.text = named
		}
	}
	id := p.groups[name.text]
	return id, refer(p, rowperm.ErrUnknownGroup, "group", name, p.groups, isBuiltInGroup(name.text, id))
}

// resolveDefaultGroup also takes back the number that Export writes for a default that is no shared group.
func (p *plan) resolveDefaultGroup(names []word, registered *rowperm.Group) (rowperm.Group, error) {
	if registered != nil && len(names) == 1 && slices.Contains(spell(p.groups, []rowperm.Group{*registered}), names[0].text) {
		if _, unnamed := decimal(names[0].text); unnamed {
			return *registered, nil
		}
	}
	var all rowperm.Group
	for _, name := range names {
		group, err := p.resolveGroup(name)
		if err != nil {
			return 0, err
		}
		if group.IsStored() && len(names) > 1 {
			return 0, name.at.Invalid("%q is a stored group, so a row cannot have it together with another", name.text)
		}
		all |= group
	}
	return all, nil
}
