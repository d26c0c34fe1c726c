package policy

import (
	"context"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// planStatuses goes by the bit, which is what rows hold: another name for it is a rename.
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
			p.record(phaseDefinitions, "", Change{Op: OpChange, Kind: "status", Name: name, Fields: []Field{{"name", scalar(old), scalar(name)}}})
			p.exec(phaseDefinitions, "UPDATE rowperm_statuses SET name = ? WHERE id = ?", name, bit)
		} else {
			p.record(phaseDefinitions, "", Change{Op: OpAdd, Kind: "status", Name: name, Fields: []Field{{Key: "bit", After: strconv.FormatInt(bit, 10)}}})
			p.exec(phaseDefinitions, "INSERT INTO rowperm_statuses (id, name) VALUES (?, ?)", bit, name)
		}
		p.Statuses[name] = status.bit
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

// groupIDs is what planGroups must know of the groups that are not shared.
type groupIDs struct {
	// ownedNames and ownedIDs give the organisation that has each.
	ownedNames map[string]string
	ownedIDs   map[rowperm.Group]string
	// used is the highest ID that the database has given out, and last also counts those in the file.
	used, last rowperm.Group
}

func (p *plan) readGroupIDs(ctx context.Context) (*groupIDs, error) {
	ids := &groupIDs{ownedNames: map[string]string{}, ownedIDs: map[rowperm.Group]string{}}
	var counter string
	if _, err := p.store.One(ctx, []any{&counter}, "SELECT value FROM rowperm_settings WHERE name = 'last_group'"); err != nil {
		return nil, err
	}
	counted, err := strconv.ParseInt(counter, 10, 32)
	if err != nil {
		return nil, fault.New(rowperm.ErrInvalid, "last_group", "the setting is damaged")
	}
	ids.used = rowperm.Group(counted) * rowperm.FirstStoredGroup
	return ids, p.store.Each(ctx, func(scan store.Scan) error {
		var id int64
		var org, name string
		err := scan(&id, &org, &name)
		if group := rowperm.Group(id); group.IsStored() {
			ids.used = max(ids.used, group)
		}
		if org != "" {
			ids.ownedNames[name], ids.ownedIDs[rowperm.Group(id)] = org, org
		}
		return err
	}, "SELECT id, org, name FROM rowperm_groups ORDER BY id")
}

func (p *plan) planGroups(ctx context.Context) error {
	ids, err := p.readGroupIDs(ctx)
	if err != nil {
		return err
	}
	ids.last = ids.used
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
	if ids.last > ids.used {
		p.exec(phaseGroups, "UPDATE rowperm_settings SET value = ? WHERE name = 'last_group'", strconv.FormatInt(int64(ids.last/rowperm.FirstStoredGroup), 10))
	}
	return nil
}

// planGroup renames only built-in groups. Any other might be a different group with
// the same ID, whose members would get what the file gives.
func (p *plan) planGroup(group groupEntry, ids *groupIDs) error {
	name, id, at := group.name.text, group.id, group.name.at
	old, exists := p.groups[name]
	holder := p.groupNames[catalog.GroupSubject(id)]
	switch {
	case isUnnamedBit(name), exists && (id == 0 || id == old):
		return nil
	case exists:
		return at.Fail(rowperm.ErrConflict, "the group %q has the id %d in the database, and rows hold that: it cannot become %d", name, old, id)
	case ids.ownedNames[name] != "":
		return at.Fail(rowperm.ErrConflict, "the organisation %q has its own group %q", ids.ownedNames[name], name)
	case ids.ownedIDs[id] != "":
		return at.Fail(rowperm.ErrConflict, "the id %d is a group of the organisation %q: leave the id out to get a free one", id, ids.ownedIDs[id])
	case holder != "" && (!isBuiltInGroup(holder, id) || id == rowperm.GroupRoot || p.defines("group", holder)):
		return at.Fail(rowperm.ErrConflict, "the id %d is the group %q: choose another id, or rename that group first", id, holder)
	case holder != "":
		delete(p.groups, holder)
		p.record(phaseGroups, "", Change{Op: OpChange, Kind: "group", Name: name, Fields: []Field{{"name", scalar(holder), scalar(name)}}})
		p.exec(phaseGroups, "UPDATE rowperm_groups SET name = ? WHERE id = ?", name, int64(id))
	default:
		if id == 0 {
			ids.last += rowperm.FirstStoredGroup
			if id = ids.last; !id.IsStored() {
				return at.Fail(rowperm.ErrLimit, "every stored group ID has been used")
			}
		} else if id.IsStored() && id <= ids.used {
			p.warn("the id %d may have been a deleted group's: rows that still hold it will belong to %q", id, name)
		}
		p.record(phaseGroups, "", Change{Op: OpAdd, Kind: "group", Name: name, Fields: []Field{{Key: "id", After: strconv.FormatInt(int64(id), 10)}}})
		p.exec(phaseGroups, "INSERT INTO rowperm_groups (id, org, name) VALUES (?, '', ?)", int64(id), name)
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
