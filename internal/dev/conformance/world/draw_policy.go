package world

import (
	"slices"

	"github.com/rowperm/rowperm/internal/dev/reference"
)

// TopicPrefix is the prefix of the permissions that give values.
const TopicPrefix = "topic."

var rules = []reference.Rule{
	{Kind: reference.FieldIsUser, Field: Author},
	{Kind: reference.FieldIsAttribute, Field: Dept, Argument: HomeDept},
	{Kind: reference.FieldInValues, Field: Topic, Argument: TopicPrefix},
	{Kind: reference.FieldAtMostAttribute, Field: Level, Argument: Clearance},
}

// items draws roles and then permissions. Each includes only later ones, so there is no cycle.
func (w drawer) items(d random) []reference.Item {
	items := []reference.Item{
		{Name: "chief"}, {Name: "editor"}, {Name: "writer"}, {Name: "reader"},
		{Name: "manage", IsPermission: true}, {Name: "edit", IsPermission: true}, {Name: "view", IsPermission: true},
		{Name: TopicPrefix + "go", IsPermission: true, ValuePrefix: TopicPrefix},
		{Name: TopicPrefix + "js", IsPermission: true, ValuePrefix: TopicPrefix},
	}
	for i := range items {
		item := &items[i]
		if d.oneIn(8) {
			item.Org = w.org(d)
		}
		if item.ValuePrefix == "" && d.oneIn(2) {
			item.Rule = pick(d, rules...)
		}
		item.Default = !item.IsPermission && d.oneIn(6)
		item.BanSensitive = item.IsPermission && !d.oneIn(3)
		item.Disabled, item.Deleted = d.oneIn(20), d.oneIn(20)
	}
	belowRule := map[string]bool{}
	for i, parent := range items {
		ruled := parent.Rule.Kind != "" || belowRule[parent.Name]
		for _, child := range items[i+1:] {
			// User.Values takes no fields, so it fails if a rule stands above one of these permissions.
			fits := (child.Org == "" || child.Org == parent.Org) && (child.ValuePrefix == "" || !ruled)
			if fits && d.oneIn(3) {
				items[i].Includes = append(items[i].Includes, child.Name)
				belowRule[child.Name] = belowRule[child.Name] || ruled
			}
		}
	}
	return items
}

func (w drawer) assignment(d random) reference.Assignment {
	item := pick(d, w.world.Items...)
	assignment := reference.Assignment{Item: item.Name, Org: item.Org, Expires: pick(d, expiries...)}
	assignment.Subject = w.subject(d, pick(d, reference.ToUser, reference.ToUser, reference.ToGroup))
	if item.Org == "" {
		assignment.Org = w.orgOrNone(d)
	}
	return assignment
}

func (w drawer) subject(d random, kind reference.SubjectKind) reference.Subject {
	subject := reference.Subject{Kind: kind}
	switch kind {
	case reference.ToUser:
		subject.Name = pick(d, w.userIDs()...)
	case reference.ToGroup:
		subject.Group = pick(d, namedGroups...)
	case reference.ToRole:
		subject.Name = pick(d, w.world.Items...).Name
	}
	return subject
}

func (w drawer) grant(d random) reference.Grant {
	table := pick(d, w.world.Tables...)
	grant := reference.Grant{
		Table: table.Name, Action: pick(d, table.RowActions...).Name, Scope: reference.GlobalScope,
		Deny: d.oneIn(3), Org: w.orgOrNone(d), Expires: pick(d, expiries...),
	}
	if d.oneIn(2) {
		grant.Action = "read" // Every shape of SELECT depends on it.
	}
	kinds := []reference.SubjectKind{
		reference.ToUser, reference.ToGroup, reference.ToRole, reference.ToOther,
		w.favourite, w.favourite, w.favourite, w.favourite, w.favourite,
	}
	onRows := slices.Concat(kinds, []reference.SubjectKind{reference.ToOwner, reference.ToOwnerGroup, reference.ToSelf})
	switch generate := d.below(8); {
	case generate == 7:
		grant.Scope, grant.Action = reference.TableScope, pick(d, table.TableActions...).Name
	case generate >= 2 && len(table.Rows) > 0:
		row := pick(d, table.Rows...)
		kinds = onRows[:len(onRows)-1] // A grant to self has no row of its own.
		grant.Scope, grant.Key = reference.ObjectScope, row.Key
		if row.Org.Valid {
			grant.Org = row.Org.V
		} else if table.Tenant {
			grant.Org = w.org(d) // It must not reach the row without an organisation.
		}
	default:
		kinds = slices.Concat(onRows, []reference.SubjectKind{reference.ToSelf})
	}
	grant.Subject = w.subject(d, pick(d, kinds...))
	return grant
}

func drawViewer(d random, layout Layout, world *reference.World) reference.Viewer {
	viewer := reference.Viewer{World: world, Now: CheckTime}
	if !d.oneIn(5) {
		viewer.Org = layout.org(d)
	}
	if d.oneIn(8) {
		return viewer
	}
	viewer.User = &world.Users[d.below(len(world.Users))]
	if item := pick(d, world.Items...); item.Org == "" && d.oneIn(6) {
		viewer.OutsideItems = []string{item.Name}
	}
	if d.oneIn(8) {
		group := pick(d, world.Groups...)
		viewer.OutsideGroups = []int64{8}
		if group.Org == "" {
			viewer.OutsideGroups = append(viewer.OutsideGroups, group.ID)
		}
	}
	return viewer
}
