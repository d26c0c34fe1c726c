package snapshot

import (
	"hash/maphash"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Structure ties a shared layer to the application's tables, which can change without a new revision.
type Structure struct {
	// Definitions sums up the records that say what to look for in those tables. Roles and grants are not among them.
	Definitions uint64
	// Recorded holds the inputs that were found in views when they were last registered.
	Recorded catalog.Inputs
	// Digest sums up what was found. It is 0 if there was nothing to close or refuse.
	Digest int64
	// UsersUnsafe is set if the users table has lost its triggers.
	UsersUnsafe error
}

var definitionSeed = maphash.MakeSeed()

func (s *Structure) note(r Record) {
	if r.Section >= UsersTable && r.Section <= Rule {
		s.Definitions += maphash.Comparable(definitionSeed, r)
	}
}

// StoredRevision returns the revision as the database has it.
func (l *Layer) StoredRevision() int64 { return l.Revision ^ l.Structure.Digest }

// SetDigest, while the layer is being built, makes the revision depend on the structure too, since caches are keyed by it.
func (l *Layer) SetDigest(digest int64) {
	l.Revision, l.Structure.Digest = l.StoredRevision()^digest, digest
}
