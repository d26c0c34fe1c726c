package catalog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Org is an organisation. Its JSON goes into the audit log.
type Org struct {
	Name  string `json:"name"`
	Label string `json:"label,omitempty"`
}

// Check refuses an organisation that cannot be stored.
func (o Org) Check() error {
	return cmp.Or(CheckName("organisation", o.Name), CheckText(o.Name, "label", o.Label))
}

// Group names a mask group or a stored group. Its JSON goes into the audit log.
type Group struct {
	ID   rowperm.Group `json:"id,string"`
	Org  string        `json:"-"`
	Name string        `json:"name"`
}

// Check refuses a name that [rowperm.GroupNames.Parse] would read as something else.
func (g Group) Check() error {
	if _, err := strconv.ParseInt(g.Name, 10, 64); err == nil || strings.Contains(g.Name, ",") {
		return fault.New(rowperm.ErrInvalid, g.Name, "a group name cannot be a number or hold a comma")
	}
	return CheckName("group", g.Name)
}

// CheckNameFree refuses a new name that clashes with one of the stored groups.
// Two organisations can use the same name, but neither can use a shared group's.
func (g Group) CheckNameFree(stored []Group) error {
	for _, other := range stored {
		switch {
		case other.Name != g.Name:
		case other.Org == "" || other.Org == g.Org:
			return fault.New(rowperm.ErrConflict, g.Name, "a group has this name")
		case g.Org == "":
			return fault.New(rowperm.ErrConflict, g.Name, "the organisation %q has its own group of this name", other.Org)
		}
	}
	return nil
}

// NextGroup returns the stored group ID that follows the last one given out.
func NextGroup(last rowperm.Group) (rowperm.Group, error) {
	if next := last + rowperm.FirstStoredGroup; next.IsStored() {
		return next, nil
	}
	return 0, fault.New(rowperm.ErrLimit, "", "every stored group ID has been used")
}

// Member is a user's membership of a stored group.
type Member struct {
	User  string
	Group rowperm.Group
}
