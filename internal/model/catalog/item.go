package catalog

import (
	"cmp"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// ItemKind tells roles from permissions.
type ItemKind string

// The kinds of item, as stored.
const (
	Role       ItemKind = "role"
	Permission ItemKind = "permission"
)

// Item is a role or a permission; rbac.Item describes the fields. Its JSON goes into the audit log.
type Item struct {
	ID           int64    `json:"-"`
	Name         string   `json:"name"`
	Kind         ItemKind `json:"kind"`
	Label        string   `json:"label,omitempty"`
	Description  string   `json:"description,omitempty"`
	Category     string   `json:"category,omitempty"`
	Data         string   `json:"data,omitempty"`
	Rule         string   `json:"rule,omitempty"`
	ValuePrefix  string   `json:"value_prefix,omitempty"`
	Default      bool     `json:"default,omitempty"`
	BanSensitive bool     `json:"ban_sensitive,omitempty"`
	Disabled     bool     `json:"disabled,omitempty"`
	Deleted      bool     `json:"deleted,omitempty"`
	Org          string   `json:"org,omitempty"`
}

// Off reports whether the item grants nothing.
func (i Item) Off() bool { return i.Disabled || i.Deleted }

// Check refuses an item that cannot be stored.
func (i Item) Check() error {
	if i.Kind != Role && i.Kind != Permission {
		return fault.New(rowperm.ErrInvalid, i.Name, "its kind must be %q or %q, not %q", Role, Permission, i.Kind)
	}
	if err := CheckName(string(i.Kind), i.Name); err != nil {
		return err
	}
	if i.BanSensitive && i.Kind == Role {
		return fault.New(rowperm.ErrInvalid, i.Name, "only a permission can be ban-sensitive")
	}
	if value, ok := strings.CutPrefix(i.Name, i.ValuePrefix); !ok || value == "" {
		return fault.New(rowperm.ErrInvalid, i.Name, "the name must be its value prefix %q followed by a value", i.ValuePrefix)
	}
	return cmp.Or(CheckText(i.Name, "label", i.Label), CheckText(i.Name, "description", i.Description),
		CheckText(i.Name, "category", i.Category), CheckText(i.Name, "data", i.Data), CheckText(i.Name, "value prefix", i.ValuePrefix))
}

// CheckNameFree refuses a new name that clashes with one of the stored items of that name.
// Two organisations can use the same name, but neither can use a shared item's.
func (i Item) CheckNameFree(namesakes []*Item) error {
	for _, other := range namesakes {
		switch {
		case other.Org == i.Org && other.Deleted:
			return fault.New(rowperm.ErrConflict, i.Name, "a deleted %s has this name: restore or purge it", other.Kind)
		case other.Org == i.Org:
			return fault.New(rowperm.ErrConflict, i.Name, "a %s has this name already", other.Kind)
		case other.Org == "":
			return fault.New(rowperm.ErrConflict, i.Name, "a shared %s has this name, so %q cannot have its own", other.Kind, i.Org)
		case i.Org == "":
			return fault.New(rowperm.ErrConflict, i.Name, "the organisation %q has its own role or permission of this name", other.Org)
		}
	}
	return nil
}

// Include gives the child to whoever holds the parent. It belongs to the parent's organisation.
type Include struct{ Parent, Child *Item }

// Check refuses a link that no hierarchy may have. It does not look for cycles.
func (l Include) Check() error {
	switch {
	case l.Parent.Kind == Permission && l.Child.Kind == Role:
		return fault.New(rowperm.ErrInvalid, l.Parent.Name, "a permission cannot include the role %q", l.Child.Name)
	case l.Child.Org != "" && l.Parent.Org == "":
		return fault.New(rowperm.ErrInvalid, l.Parent.Name, "it is shared, so it cannot include %q, which belongs to an organisation", l.Child.Name)
	case l.Child.Org != "" && l.Child.Org != l.Parent.Org:
		return fault.New(rowperm.ErrInvalid, l.Parent.Name, "it cannot include %q, which belongs to another organisation", l.Child.Name)
	}
	return nil
}
