package admin

import (
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// grantList is the grants on a table or a row, and what the form for another needs.
type grantList struct {
	Entries []grant
	// Wider are the table's grants that reach a row.
	Wider   []grant
	Actions []string
	// OnRow is set on a row's page, and MayAdd if the visitor may share that row.
	OnRow, MayAdd bool
	OfUsers       bool
}

type grant struct {
	perms.ACLEntry
	// Revocable is set if this page can revoke it. A grant of another organisation needs that one's page.
	Revocable bool
}

// actionNames lists a table's actions, built-in ones too: the everyday ones, its own, and those that change access.
func actionNames(table *catalog.Table, withTableActions bool) []string {
	first := []string{catalog.Create, catalog.Read, catalog.Write, catalog.Delete}
	last := []string{catalog.Share, catalog.Chmod, catalog.Chgrp, catalog.Chown}
	own := slices.DeleteFunc(slices.Concat(table.ActionNames(false), table.ActionNames(true)), func(name string) bool {
		return slices.Contains(first, name) || slices.Contains(last, name)
	})
	return slices.DeleteFunc(slices.Concat(first, own, last), func(name string) bool {
		action, known := table.Action(name)
		return !known || action.OnTable && !withTableActions
	})
}

func (v *visit) grants(table *catalog.Table, on perms.Target, mayAdd bool) (grantList, error) {
	list := grantList{OnRow: on.Scope == perms.ScopeObject, MayAdd: mayAdd, OfUsers: table.Users != nil}
	list.Actions = actionNames(table, !list.OnRow)
	entries, err := perms.ACL(v.ctx, v.user, on)
	if err != nil {
		return list, err
	}
	err = lookUp(v, entries, func(entry perms.ACLEntry) string { return userIn(entry.To.String()) })
	for _, entry := range entries {
		g := grant{ACLEntry: entry}
		switch {
		case v.confined() && entry.Org != v.Org() && entry.To.Kind == perms.SubjectUser && !v.Person(entry.To.Name).Visible:
			// A shared grant to somebody outside the organisation is not shown.
		case list.OnRow && entry.On.Scope == perms.ScopeTable:
		case list.OnRow && entry.On.Scope == perms.ScopeGlobal:
			list.Wider = append(list.Wider, g)
		default:
			g.Revocable = mayAdd && (entry.Org == v.Org() || list.OnRow && table.Tenant())
			list.Entries = append(list.Entries, g)
		}
	}
	return list, err
}

// addGrant is the form for a new grant. Its subject is as a person types it: a username, or a group's name.
func addGrant(v *visit, on perms.Target) (err error) {
	p := perms.Privilege{Action: v.field("action"), On: on, Deny: v.field("effect") == "deny"}
	switch p.To.Kind = perms.SubjectKind(v.field("kind")); p.To.Kind {
	case perms.SubjectUser:
		var to person
		to, err = v.findPerson(v.typed("to"))
		p.To.Name = to.ID
	case perms.SubjectGroup:
		p.To.Group, err = v.parseGroup(v.typed("to"))
	case perms.SubjectRole:
		p.To.Name = v.typed("to")
	default:
		// Ignoring the name would give everybody what was meant for one.
		if name := v.typed("to"); name != "" {
			err = fault.New(rowperm.ErrInvalid, name, "a name goes only with a user, a group or a role")
		}
	}
	if effect := v.field("effect"); err == nil && effect != "" && effect != "allow" && !p.Deny {
		err = fault.New(rowperm.ErrInvalid, effect, "the effect is allow or deny")
	}
	if err != nil {
		return err
	}
	if p.Until, err = v.until(); err != nil {
		return err
	}
	return perms.Grant(v.ctx, v.user, p)
}

// revokeGrant is the button beside a grant. Its subject is as the list of grants wrote it.
func revokeGrant(v *visit, on perms.Target) (err error) {
	to := perms.Subject{Kind: perms.SubjectKind(v.field("kind")), Name: v.field("to")}
	if to.Kind == perms.SubjectGroup {
		if to.Group, err = v.parseGroup(to.Name); err != nil {
			return err
		}
		to.Name = ""
	}
	return perms.Revoke(v.ctx, v.user, perms.Privilege{To: to, Action: v.field("action"), On: on, Deny: v.field("effect") == "deny"})
}

func (v *visit) parseGroup(text string) (rowperm.Group, error) {
	names, err := v.GroupNames()
	if err != nil {
		return 0, err
	}
	return names.Parse(text)
}

// onTable makes a form about all that its action can cover: the table in the address, or every row of it.
func onTable(change func(*visit, perms.Target) error) func(*visit) error {
	return func(v *visit) error {
		table, err := v.core().Policy().Table(v.Param("name"))
		if err != nil {
			return err
		}
		if action, _ := table.Action(v.field("action")); action.OnTable {
			return change(v, perms.Table(table.Name))
		}
		return change(v, perms.EveryRow(table.Name))
	}
}
