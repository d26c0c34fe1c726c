// Package snapshot reads what is fixed when a user is loaded: the user's own
// facts, and the policy. One statement reads all of it, so it is one moment's state.
package snapshot

import (
	"database/sql"
	"math"
)

// Section says what a record holds.
type Section int64

// The sections, with the meaning of a record's fields. Expiries are in Y.
const (
	Revision   Section = iota // X: the revision of Org
	UserRow                   // A: user, B: username, C: attributes as JSON, X: memberships
	Member                    // A: user, X: stored group
	Assignment                // A: subject, X: item
	Ban                       // A: user
	NamedGroup                // A: name, X: group

	Version         // X: format version
	UsersTable      // A: definition
	Table           // A: name, B: definition
	Action          // A: table, B: name, C: kind, X: status mask, Y: new status, Z: ban-sensitive
	Rule            // A: name, B: definition
	Item            // A: name, B: rule, C: value prefix, X: ID, Z: flags
	Include         // X: parent, Z: child
	GroupAssignment // A: subject, X: item
	Grant           // A: table, B: action, C: subject, Z: deny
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
	Section Section
	Org     string
	A, B, C string
	X       int64
	Y       sql.NullInt64
	Z       int64
}

// Never is the expiry of what does not expire.
const Never = math.MaxInt64

// Expiry returns the Unix millisecond from which the record no longer counts.
func (r Record) Expiry() int64 {
	if !r.Y.Valid {
		return Never
	}
	return r.Y.Int64
}
