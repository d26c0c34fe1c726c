package policy

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// planStatuses identifies a status by its bit, since rows hold that. A new name for a known bit is a rename.
func (p *plan) planStatuses(context.Context) {
	for _, status := range p.file.statuses {
		name, bit := status.name.text, int64(status.bit)
		p.define("status", name)
		if old, exists := p.Statuses[name]; exists {
			if old != status.bit {
				p.refuse(status.name.at, rowperm.ErrConflict, "the status %q is %d in the database, and rows hold that bit: it cannot become %d", name, old, bit)
			}
			continue
		}
		if old := p.Statuses.Format(status.bit); p.Statuses[old] == status.bit {
			delete(p.Statuses, old)
			p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return c.Store.RemoveStatus(ctx, old, status.bit) })
			p.record(phaseDefinitions, "", Change{Op: OpChange, Kind: "status", Name: name, Fields: []Field{{"name", scalar(old), scalar(name)}}})
		} else {
			p.record(phaseDefinitions, "", Change{Op: OpAdd, Kind: "status", Name: name, Fields: []Field{{Key: "bit", After: strconv.FormatInt(bit, 10)}}})
		}
		p.Statuses[name] = status.bit
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error { return c.Store.DefineStatus(ctx, name, status.bit) })
	}
}

// resolveStatus returns nil if the file leaves the setting out.
func (p *plan) resolveStatus(names []word) *rowperm.Status {
	if names == nil {
		return nil
	}
	var status rowperm.Status
	for _, name := range names {
		if bits, ok := decimal(name.text); ok {
			status |= rowperm.Status(bits)
		} else {
			status |= refer(p, rowperm.ErrUnknownStatus, "status", name, p.Statuses, isBuiltInStatus(name.text, p.Statuses[name.text]))
		}
	}
	return &status
}

// groupPlan is what planning one group must know of all the others.
type groupPlan struct {
	// owned are the organisations' groups, and added the new shared ones.
	owned, added []catalog.Group
	// used is the highest ID that the database has given out, and last also counts those in the file.
	used, last rowperm.Group
}

func (p *plan) planGroups(ctx context.Context) {
	all, err := p.store.Groups(ctx, store.AllOrgs)
	used, lastErr := p.store.LastGroup(ctx)
	p.keep(cmp.Or(err, lastErr))
	ids := &groupPlan{owned: slices.DeleteFunc(all, func(g catalog.Group) bool { return g.Org == "" }), used: used, last: used}
	for _, group := range p.file.groups {
		if p.define("group", group.name.text); group.id.IsStored() {
			ids.last = max(ids.last, group.id)
		}
	}
	for _, group := range p.file.groups {
		p.planGroup(group, ids)
	}
	p.then(phaseGroups, func(ctx context.Context, c core.Change) error { return c.Store.AddGroups(ctx, ids.added...) })
}

// planGroup renames only built-in groups. Any other might be a different group with
// the same ID, whose members would get what the file gives.
func (p *plan) planGroup(group groupEntry, ids *groupPlan) {
	name, id, at := group.name.text, group.id, group.name.at
	old, exists := p.groups[name]
	if isUnnamedBit(name) || exists && (id == 0 || id == old) {
		return
	} else if exists {
		p.refuse(at, rowperm.ErrConflict, "the group %q has the id %d in the database, and rows hold that: it cannot become %d", name, old, id)
	}
	p.keepAt(at, catalog.Group{Name: name}.CheckNameFree(ids.owned))
	holder := p.groupNames[catalog.GroupSubject(id)]
	switch owned := slices.IndexFunc(ids.owned, func(g catalog.Group) bool { return g.ID == id }); {
	case owned >= 0:
		p.refuse(at, rowperm.ErrConflict, "the id %d is a group of the organisation %q: leave the id out to get a free one", id, ids.owned[owned].Org)
	case holder != "" && (!isBuiltInGroup(holder, id) || id == rowperm.GroupRoot || p.defines("group", holder)):
		p.refuse(at, rowperm.ErrConflict, "the id %d is the group %q: choose another id, or rename that group first", id, holder)
	case holder != "":
		delete(p.groups, holder)
		p.record(phaseGroups, "", Change{Op: OpChange, Kind: "group", Name: name, Fields: []Field{{"name", scalar(holder), scalar(name)}}})
		p.then(phaseGroups, func(ctx context.Context, c core.Change) error {
			return c.Store.RenameGroup(ctx, catalog.Group{ID: id, Name: holder}, name)
		})
	default:
		if id == 0 {
			next, err := catalog.NextGroup(ids.last)
			p.keepAt(at, err)
			id, ids.last = next, next
		} else if id.IsStored() && id <= ids.used {
			p.warn("the id %d may have been a deleted group's: rows that still hold it will belong to %q", id, name)
		}
		p.record(phaseGroups, "", Change{Op: OpAdd, Kind: "group", Name: name, Fields: []Field{{Key: "id", After: strconv.FormatInt(int64(id), 10)}}})
		ids.added = append(ids.added, catalog.Group{ID: id, Name: name})
	}
	p.groups[name], p.groupNames[catalog.GroupSubject(id)] = id, name
}

// resolveGroup reads one group, by name or by ID. A mask group needs no name.
func (p *plan) resolveGroup(name word) rowperm.Group {
	if named := p.groupNames[catalog.GroupPrefix+name.text]; named != "" {
		name.text = named
	} else if bit, _ := decimal(name.text); isUnnamedBit(name.text) {
		return rowperm.Group(bit)
	}
	return refer(p, rowperm.ErrUnknownGroup, "group", name, p.groups, isBuiltInGroup(name.text, p.groups[name.text]))
}

// resolveDefaultGroup returns nil if the file leaves the setting out.
func (p *plan) resolveDefaultGroup(names []word, registered *rowperm.Group) *rowperm.Group {
	if names == nil {
		return nil
	}
	// Export writes a default that is no shared group as its number, so that number is accepted.
	if registered != nil && len(names) == 1 && names[0].text == p.groups.Format(*registered) {
		if _, unnamed := decimal(names[0].text); unnamed {
			return registered
		}
	}
	var all rowperm.Group
	for _, name := range names {
		group := p.resolveGroup(name)
		if all |= group; group.IsStored() && len(names) > 1 {
			p.refuse(name.at, rowperm.ErrInvalid, "%q is a stored group, so a row cannot have it together with another", name.text)
		}
	}
	return &all
}
