package admin

import (
	"cmp"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// page is one address. Its template has the same name.
type page struct {
	// section is the tab that it is under, if not its own.
	section string
	show    func(*visit) (content, error)
	// forms post to the page's own address, and name themselves in the field "do".
	forms map[string]form
}

// content is what a page shows. It is sent only if there was no error.
type content struct {
	Title string
	Data  any
}

type form struct {
	run  func(*visit) error
	done string
}

func pages() map[string]page {
	return map[string]page{
		"matrix":      {show: showMatrix},
		"matrix.json": {show: serveMatrix},
		"roles":       {show: showItems, forms: map[string]form{"create": {createItem, "Created."}}},
		"item": {section: "roles", show: showItem, forms: map[string]form{
			"update":  {updateItem, "Saved."},
			"include": {include, "Included."},
			"exclude": {exclude, "No longer included."},
			"disable": {onItem(rbac.Disable), "Disabled. It grants nothing until it is enabled."},
			"enable":  {onItem(rbac.Enable), "Enabled."},
			"delete":  {onItem(rbac.Delete), "Deleted. It can still be restored."},
			"restore": {onItem(rbac.Restore), "Restored."},
			"purge":   {purge, "Purged."},
		}},
		"users": {show: showUsers, forms: map[string]form{"add": {bringIn, "Assigned."}}},
		"user": {section: "users", show: showUser, forms: map[string]form{
			"assign": {onUser(assign), "Assigned."},
			"revoke": {onUser(revoke), "Revoked."},
			"join":   {onUser(membership(perms.AddMember)), "Added to the group."},
			"leave":  {onUser(membership(perms.RemoveMember)), "Removed from the group."},
			"ban":    {onUser(ban), "Banned."},
			"unban":  {onUser(unban), "The ban is lifted."},
		}},
		"groups": {show: showGroups, forms: map[string]form{"create": {createGroup, "Created."}}},
		"group": {section: "groups", show: showGroup, forms: map[string]form{
			"assign": {onGroup(assign), "Assigned."},
			"revoke": {onGroup(revoke), "Revoked."},
			"add":    {onGroup(addMember), "Added to the group."},
			"remove": {onGroup(removeMember), "Removed from the group."},
			"rename": {onGroup(renameGroup), "Renamed."},
			"delete": {onGroup(deleteGroup), "The group is deleted."},
		}},
		"tables": {show: showTables},
		"table": {section: "tables", show: showTable, forms: map[string]form{
			"grant":  {onTable(addGrant), "Granted."},
			"revoke": {onTable(revokeGrant), "Revoked."},
		}},
		"row": {section: "tables", show: showRow, forms: map[string]form{
			"chmod":      {onRow(chmod), "The mode is saved."},
			"chown":      {onRow(chown), "The owner is changed."},
			"chgrp":      {onRow(chgrp), "The group is changed."},
			"transition": {onRow(transition), "The status is changed."},
			"status":     {onRow(setStatus), "The status is set."},
			"grant":      {onRow(addGrant), "Granted."},
			"revoke":     {onRow(revokeGrant), "Revoked."},
		}},
		"log":  {show: showLog},
		"orgs": {show: showOrgs, forms: map[string]form{"create": {createOrg, "Created."}}},
	}
}

// sections are the tabs, in order.
var sections = []link{
	{"Matrix", "matrix"}, {"Roles", "roles"}, {"Users", "users"}, {"Groups", "groups"}, {"Tables", "tables"}, {"Audit log", "log"},
}

// Section returns the tab that this page is under. Unlike the page itself, it exists in every organisation.
func (v *visit) Section() string {
	if page, known := v.pages[v.name]; known {
		return cmp.Or(page.section, v.name)
	}
	return "matrix"
}
