package reference

import "slices"

// The mode's bits for each action that it governs.
var modeBits = map[string]struct{ owner, group, other int64 }{
	"read":   {256, 32, 4},
	"write":  {128, 16, 2},
	"delete": {64, 8, 1},
}

// Can reports whether the viewer may do an action to a row.
func (v Viewer) Can(actionName string, table *Table, row Row) bool {
	action, implemented := findAction(table.RowActions, actionName)
	switch {
	case !implemented, action.StatusMask != 0 && !overlaps(row.Status, action.StatusMask), !v.reaches(table, row):
		return false
	case v.IsRoot():
		return true
	case action.BanSensitive && v.banned():
		return false
	}
	allowed := v.modeAllows(actionName, table, row)
	for _, grant := range v.World.Grants {
		if covers(grant, row) && v.inForce(grant, actionName, table) && v.matchesOnRow(grant, table, row) {
			if grant.Deny {
				return false
			}
			allowed = true
		}
	}
	return allowed
}

// CanTable reports whether the viewer may do a table action. There is no row
// for a rule to test, so an allow that hangs on one does not count, and a deny does.
func (v Viewer) CanTable(actionName string, table *Table) bool {
	action, implemented := findAction(table.TableActions, actionName)
	switch {
	case !implemented:
		return false
	case v.IsRoot():
		return true
	case action.BanSensitive && v.banned():
		return false
	}
	allowed := false
	for _, grant := range v.grants(actionName, table) {
		if grant.Scope == TableScope && (v.matches(grant, table, nil) || grant.Deny && v.isUndecided(grant)) {
			if grant.Deny {
				return false
			}
			allowed = true
		}
	}
	return allowed
}

// TableActionIsUndecided reports whether a grant of a table action hangs on a
// rule, which cannot be evaluated without a row. An error is then a right answer too.
func (v Viewer) TableActionIsUndecided(action string, table *Table) bool {
	return slices.ContainsFunc(v.grants(action, table), v.isUndecided)
}

func (v Viewer) isUndecided(grant Grant) bool {
	return grant.Subject.Kind == ToRole && v.hangsOnRules(grant.Subject.Name)
}

// Controls reports whether the viewer may chmod a row without holding a grant of chmod.
func (v Viewer) Controls(table *Table, row Row) bool {
	return v.reaches(table, row) && (v.IsRoot() || v.owns(row))
}

// Rows returns the rows that the viewer may do all the actions to, in the table's order.
func (v Viewer) Rows(table *Table, actions ...string) []Row {
	return slices.DeleteFunc(slices.Clone(table.Rows), func(row Row) bool {
		return slices.ContainsFunc(actions, func(action string) bool { return !v.Can(action, table, row) })
	})
}

// CanKey reports whether the viewer may do an action to a row with that key.
// Only root, with no organisation, can reach more than one such row.
func (v Viewer) CanKey(action string, table *Table, key string) bool {
	return slices.ContainsFunc(table.Rows, func(row Row) bool { return row.Key == key && v.Can(action, table, row) })
}

// Actions returns, sorted, what the viewer may do to a row with that key.
func (v Viewer) Actions(table *Table, key string) []string {
	return namesOf(table.RowActions, func(action string) bool { return v.CanKey(action, table, key) })
}

// RowActions returns, sorted, what the viewer may do to a row.
func (v Viewer) RowActions(table *Table, row Row) []string {
	return namesOf(table.RowActions, func(action string) bool { return v.Can(action, table, row) })
}

// TableActions returns, sorted, the viewer's table actions.
func (v Viewer) TableActions(table *Table) []string {
	return namesOf(table.TableActions, func(action string) bool { return v.CanTable(action, table) })
}

func (v Viewer) reaches(table *Table, row Row) bool {
	if !table.Tenant {
		return true
	}
	if v.Org == "" {
		return v.IsRoot()
	}
	return row.Org.Valid && row.Org.V == v.Org
}

func (v Viewer) modeAllows(action string, table *Table, row Row) bool {
	bits := modeBits[action]
	return overlaps(row.Mode, bits.owner) && v.owns(row) ||
		overlaps(row.Mode, bits.group) && v.inRowGroup(row) ||
		overlaps(row.Mode, bits.other) && v.countsAsOther(table)
}

// grants returns the grants of an action that are in force for the viewer.
func (v Viewer) grants(action string, table *Table) (grants []Grant) {
	for _, grant := range v.World.Grants {
		if v.inForce(grant, action, table) {
			grants = append(grants, grant)
		}
	}
	return grants
}

func (v Viewer) inForce(grant Grant, action string, table *Table) bool {
	return grant.Action == action && grant.Table == table.Name && v.within(grant.Org) && v.unexpired(grant.Expires)
}

func covers(grant Grant, row Row) bool {
	return grant.Scope == GlobalScope || grant.Scope == ObjectScope && (grant.Key == row.Key || grant.Subject.Kind == ToSelf)
}

func (v Viewer) matchesOnRow(grant Grant, table *Table, row Row) bool {
	switch grant.Subject.Kind {
	case ToOwner:
		return v.owns(row)
	case ToOwnerGroup:
		return v.inRowGroup(row)
	case ToSelf:
		return table.IsUsers && v.is(row.Key)
	default:
		return v.matches(grant, table, row.Fields)
	}
}

func (v Viewer) matches(grant Grant, table *Table, fields Fields) bool {
	switch grant.Subject.Kind {
	case ToOther:
		return v.countsAsOther(table)
	case ToRole:
		if grant.Deny {
			return v.hasPathTo(grant.Subject.Name, fields) // A ban never lifts a deny.
		}
		return v.Has(grant.Subject.Name, fields)
	default:
		return v.isNamedBy(grant.Subject)
	}
}

func (v Viewer) isNamedBy(subject Subject) bool {
	return subject.Kind == ToUser && v.is(subject.Name) || subject.Kind == ToGroup && v.inGroup(subject.Group)
}

func findAction(actions []Action, name string) (Action, bool) {
	for _, action := range actions {
		if action.Name == name {
			return action, true
		}
	}
	return Action{}, false
}

func namesOf(actions []Action, allowed func(string) bool) (names []string) {
	for _, action := range actions {
		if allowed(action.Name) {
			names = append(names, action.Name)
		}
	}
	slices.Sort(names)
	return names
}
