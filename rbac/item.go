package rbac

import "github.com/rowperm/rowperm/internal/model/catalog"

// Admin is the built-in permission that makes its holder the administrator of
// the organisation in which they hold it. It cannot be renamed or purged.
const Admin = catalog.AdminPermission

// Kind tells roles from permissions.
type Kind string

// A role includes roles and permissions. A permission includes only permissions.
const (
	KindRole       Kind = "role"
	KindPermission Kind = "permission"
)

// Item is a role or a permission. A name has at most 255 bytes, and each other text 64 KiB.
type Item struct {
	Name        string `json:"name"`
	Kind        Kind   `json:"kind"`
	Label       string `json:"label,omitempty"`
	Description string `json:"description,omitempty"`
	Category    string `json:"category,omitempty"`
	// Data is the application's own. Nothing in rowperm reads it.
	Data string `json:"data,omitempty"`
	// Rule names a rule that must pass for anybody to hold the item, or anything through it.
	Rule string `json:"rule,omitempty"`
	// ValuePrefix makes the rest of the name one of the holder's values; see perms.User.Values.
	ValuePrefix string `json:"value_prefix,omitempty"`
	// Default gives the item to everybody, guests too.
	Default bool `json:"default,omitempty"`
	// BanSensitive makes a ban suspend the item. It is for permissions only.
	BanSensitive bool `json:"ban_sensitive,omitempty"`

	// A disabled or deleted item grants nothing. [Update] leaves both as they are.
	Disabled bool `json:"disabled,omitempty"`
	Deleted  bool `json:"deleted,omitempty"`
	// Org is empty for a shared item. It is ignored on input: an item belongs to its creator's organisation.
	Org string `json:"org,omitempty"`
}

// Role returns a role with only a name.
func Role(name string) Item { return Item{Name: name, Kind: KindRole} }

// Permission returns a permission with only a name.
func Permission(name string) Item { return Item{Name: name, Kind: KindPermission} }

// record returns the item as it is stored, with the ID and the organisation of a stored one.
func (i Item) record(id int64, org string) catalog.Item {
	return catalog.Item{
		ID: id, Org: org, Name: i.Name, Kind: catalog.ItemKind(i.Kind), Label: i.Label, Description: i.Description, Category: i.Category, Data: i.Data,
		Rule: i.Rule, ValuePrefix: i.ValuePrefix, Default: i.Default, BanSensitive: i.BanSensitive, Disabled: i.Disabled, Deleted: i.Deleted,
	}
}

func itemOf(i catalog.Item) Item {
	return Item{i.Name, Kind(i.Kind), i.Label, i.Description, i.Category, i.Data, i.Rule, i.ValuePrefix, i.Default, i.BanSensitive, i.Disabled, i.Deleted, i.Org}
}
