package reference

import (
	"database/sql"
	"slices"
)

const (
	rootGroup        = 1
	firstStoredGroup = 1 << 32
)

// Viewer is a user or a guest, loaded for an organisation or none, at a moment.
type Viewer struct {
	World *World
	// User is nil for a guest.
	User *User
	Org  string
	Now  int64
	// OutsideItems and OutsideGroups are added by a directory or a token.
	OutsideItems  []string
	OutsideGroups []int64
}

// IsRoot reports whether the viewer is in the root group.
func (v Viewer) IsRoot() bool { return v.inGroup(rootGroup) }

func (v Viewer) is(id string) bool { return v.User != nil && v.User.ID == id }

func (v Viewer) owns(row Row) bool { return row.Owner.Valid && v.is(row.Owner.V) }

func (v Viewer) inRowGroup(row Row) bool { return row.Group.Valid && v.inGroup(row.Group.V) }

func (v Viewer) countsAsOther(table *Table) bool { return v.User != nil || table.Guests }

// inGroup takes a set of mask groups, of which any will do, or one stored group.
func (v Viewer) inGroup(group int64) bool {
	if v.User == nil || group <= 0 {
		return false
	}
	if group < firstStoredGroup {
		return group&v.User.Memberships != 0 ||
			slices.ContainsFunc(v.OutsideGroups, func(outside int64) bool { return group&outside != 0 })
	}
	return slices.ContainsFunc(v.World.Groups, func(stored StoredGroup) bool {
		member := slices.Contains(stored.Members, v.User.ID) || slices.Contains(v.OutsideGroups, stored.ID)
		return stored.ID == group && v.within(stored.Org) && member
	})
}

// within reports whether something scoped to org concerns the viewer.
func (v Viewer) within(org string) bool { return org == "" || org == v.Org }

func (v Viewer) unexpired(expires int64) bool { return expires == 0 || v.Now < expires }

func (v Viewer) banned() bool {
	return slices.ContainsFunc(v.World.Bans, func(ban Ban) bool {
		return v.is(ban.User) && v.within(ban.Org) && v.unexpired(ban.Expires)
	})
}

func overlaps(value sql.Null[int64], mask int64) bool { return value.Valid && value.V&mask != 0 }
