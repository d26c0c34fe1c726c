package snapshot

import "sync/atomic"

// Structure records the last look at the application's tables, which can change without a new revision.
type Structure struct {
	// Digest sums up what was found. It is 0 if there was nothing to close or refuse.
	Digest int64
	// Damaged is set if a table has lost its triggers. UsersUnsafe is set if the users table has.
	Damaged     bool
	UsersUnsafe error
	// CheckedAt is a Unix millisecond, and Version the database's own count of changes to its schema, if it keeps one.
	CheckedAt, Version atomic.Int64
}

// StoredRevision returns the revision as the database has it.
func (l *Layer) StoredRevision() int64 { return l.Revision ^ l.Structure.Digest }

// SetDigest, while the layer is being built, makes the revision depend on the structure too, since caches are keyed by it.
func (l *Layer) SetDigest(digest int64) {
	l.Revision, l.Structure.Digest = l.StoredRevision()^digest, digest
}
