package policy

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// formatVersion is the version of the file format that this release reads and writes.
const formatVersion = "1"

// File is a policy file that [Parse] has read. It never changes, so it can be applied to many databases.
type File struct {
	name     string
	users    *usersEntry
	statuses []statusEntry
	groups   []groupEntry
	rules    []ruleEntry
	items    []itemEntry
	tables   []tableEntry
	tests    []testEntry
}

// word is a single value in the file, with its position.
type word struct {
	text string
	at   textfile.Position
}

// firstError lets the parser and the planner carry on after an error, and report only the first.
type firstError struct{ err error }

// keep notes an error, which may be nil.
func (f *firstError) keep(err error) { f.err = cmp.Or(f.err, err) }

// keepAt notes an error that has no position yet, and that may be nil.
func (f *firstError) keepAt(at textfile.Position, err error) { f.keep(at.Locate(err)) }

func (f *firstError) refuse(at textfile.Position, kind error, format string, args ...any) {
	f.keep(at.Fail(kind, format, args...))
}

type usersEntry struct {
	schema.Users
	at textfile.Position
}

type statusEntry struct {
	name word
	bit  rowperm.Status
}

type groupEntry struct {
	name word
	// id is zero for a stored group that may have any ID.
	id    rowperm.Group
	roles []roleEntry
}

type roleEntry struct {
	name  word
	until time.Time
}

type ruleEntry struct {
	name word
	catalog.Rule
}

type itemEntry struct {
	name word
	catalog.Item
	ruleAt   textfile.Position
	includes []word
}

// builtInAdmin is the administrators' permission as a migration makes it.
func builtInAdmin() catalog.Item {
	return catalog.Item{Name: catalog.AdminPermission, Kind: catalog.Permission, Label: "Administer the organisation", Category: "rowperm", BanSensitive: true}
}

// tableEntry has nil for each setting that the file leaves out.
type tableEntry struct {
	name word
	// settings holds what needs no look-up in the database. The planner fills in the rest.
	settings                 schema.Table
	public                   bool
	tenant                   *bool
	group, status            []word
	rowActions, tableActions []actionEntry
	fields                   []fieldEntry
	grants                   []grantEntry
}

// fieldEntry is a column, and the action that changing it needs.
type fieldEntry struct{ column, write word }

type actionEntry struct {
	name         word
	statuses, to []word
	banSensitive bool
}

// grantEntry is one action for one subject.
type grantEntry struct {
	action, subject word
	effect          catalog.Effect
	until           time.Time
}

type testEntry struct {
	at        textfile.Position
	name, org string
	// user is empty for a guest.
	user    string
	outside perms.Outside
	// verb is can, cannot, has or lacks; object is an action or an item.
	verb, object string
	table        string
	// id is nil for a table action.
	id     *string
	params perms.Params
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
