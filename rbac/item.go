package rbac

import (
	"strings"
	"unicode/utf8"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Admin is the built-in permission that makes its holder the administrator of
// the organisation in which they hold it. It cannot be renamed or purged.
const Admin = catalog.AdminPermission

// maxText bounds labels, descriptions, free data and the like, in bytes.
const maxText = 64 << 10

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

func (i Item) off() bool { return i.Disabled || i.Deleted }

func (i Item) check() error {
	if i.Kind != KindRole && i.Kind != KindPermission {
		return fault.New(rowperm.ErrInvalid, i.Name, "its kind must be %q or %q, not %q", KindRole, KindPermission, i.Kind)
	}
	if err := catalog.CheckName(string(i.Kind), i.Name); err != nil {
		return err
	}
	if i.BanSensitive && i.Kind == KindRole {
		return fault.New(rowperm.ErrInvalid, i.Name, "only a permission can be ban-sensitive")
	}
	if value, ok := strings.CutPrefix(i.Name, i.ValuePrefix); !ok || value == "" {
		return fault.New(rowperm.ErrInvalid, i.Name, "the name must be its value prefix %q followed by a value", i.ValuePrefix)
	}
	for _, field := range [][2]string{
		{"label", i.Label}, {"description", i.Description}, {"category", i.Category}, {"data", i.Data}, {"value prefix", i.ValuePrefix},
	} {
		if err := checkText(i.Name, field[0], field[1]); err != nil {
			return err
		}
	}
	return nil
}

// checkText refuses what one of the databases could not store.
func checkText(owner, field, text string) error {
	switch {
	case len(text) > maxText:
		return fault.New(rowperm.ErrLimit, owner, "the %s has at most %d bytes", field, maxText)
	case !utf8.ValidString(text) || strings.ContainsRune(text, 0):
		return fault.New(rowperm.ErrInvalid, owner, "the %s must be valid UTF-8 without NUL", field)
	}
	return nil
}
