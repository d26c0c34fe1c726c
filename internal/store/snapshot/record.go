// Package snapshot reads what is fixed when a user is loaded: the user's own
// facts, and the policy. One statement reads all of it, so it is one moment's state.
package snapshot

import (
	"database/sql"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Section says what a record holds.
type Section int64

// The sections, with the meaning of a record's fields. Expiries are in Optional.
const (
	Revision   Section = iota // Number: the revision of Org, Flags: the version of the schema
	UserRow                   // Name: user, Detail: username, Extra: attributes as JSON, Number: memberships
	Member                    // Name: user, Number: stored group
	Assignment                // Name: subject, Number: item
	Ban                       // Name: user
	NamedGroup                // Name: name, Number: group

	Version         // Number: format version
	UsersTable      // Name: definition
	Inputs          // Name: the recorded inputs
	Table           // Name: name, Detail: definition
	Action          // Name: table, Detail: name, Extra: kind, Number: status mask, Optional: new status, Flags: ban-sensitive
	Rule            // Name: name, Detail: definition
	Item            // Name: name, Detail: rule, Extra: value prefix, Number: ID, Flags: the item's flags
	Include         // Number: parent, Optional: child
	GroupAssignment // Name: subject, Number: item
	Grant           // Name: table, Detail: action, Extra: subject, Flags: deny
)

// The flags of an item.
const (
	flagPermission = 1 << iota
	flagDefault
	flagBanSensitive
	flagOff
)

// Record is one row of the statement. Every section has the same columns, so that they can be a UNION.
type Record struct {
	Section             Section
	Org                 string
	Name, Detail, Extra string
	Number              int64
	Optional            sql.NullInt64
	Flags               int64
}

// Expiry returns the Unix millisecond from which the record no longer counts.
func (r Record) Expiry() int64 {
	if !r.Optional.Valid {
		return catalog.Never
	}
	return r.Optional.Int64
}
