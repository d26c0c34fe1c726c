package importer

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// What an import of roles counts.
const (
	countOrgs        = "organisations"
	countRules       = "rules"
	countRoles       = "roles"
	countPermissions = "permissions"
	countLinks       = "links"
	countAssignments = "assignments"
)

// roleSet is what another system holds, in rowperm's terms.
type roleSet struct {
	orgs        []catalog.Org
	rules       []catalog.Rule
	items       []catalog.Item
	links       []link
	assignments []assignment
	// byUsername lets a username stand for a user's ID.
	byUsername bool
	// summary starts with what was skipped while the source was read.
	summary *Summary
}

// itemKey names a role or a permission. The organisation is empty for a shared one.
type itemKey struct{ org, name string }

func (k itemKey) String() string {
	if k.org == "" {
		return strconv.Quote(k.name)
	}
	return fmt.Sprintf("%q of %q", k.name, k.org)
}

func keyOf(item *catalog.Item) itemKey { return itemKey{item.Org, item.Name} }

// counted says what an item of each kind counts as.
var counted = map[catalog.ItemKind]string{catalog.Role: countRoles, catalog.Permission: countPermissions}

type link struct{ parent, child itemKey }

func linkOf(include catalog.Include) link { return link{keyOf(include.Parent), keyOf(include.Child)} }

type assignment struct {
	user, org string
	item      itemKey
	// namesake marks a role given to the user of the same name, who need not exist.
	namesake bool
}

// addItem refuses an item that cannot be stored, or that has the name of rowperm's own permission.
func (set *roleSet) addItem(item catalog.Item) error {
	if item.Name == catalog.AdminPermission {
		return fault.New(rowperm.ErrInvalid, item.Name, "the name is rowperm's own")
	}
	set.items = append(set.items, item)
	return item.Check()
}

// warnOf gives one warning for many things of a kind. It lists the first of them.
func (s *Summary) warnOf(things []string, message string) {
	const listed = 50
	switch {
	case len(things) > listed:
		s.warn("%s: %s, and %d more", message, strings.Join(things[:listed], ", "), len(things)-listed)
	case len(things) > 0:
		s.warn("%s: %s", message, strings.Join(things, ", "))
	}
}
