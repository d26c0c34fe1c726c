package catalog

import (
	"strconv"

	"github.com/rowperm/rowperm"
)

// Effect is whether a grant allows or denies.
type Effect string

// The effects, as stored.
const (
	Allow Effect = "allow"
	Deny  Effect = "deny"
)

// The stored subjects that name nobody in particular.
const (
	SubjectOwner      = "owner"
	SubjectOwnerGroup = "owner_group"
	SubjectSelf       = "self"
	SubjectOther      = "other"
)

// The prefixes of the other stored subjects.
const (
	UserPrefix  = "user:"
	GroupPrefix = "group:"
	RolePrefix  = "role:"
)

// UserSubject is the stored subject for a canonical user ID.
func UserSubject(id string) string { return UserPrefix + id }

// GroupSubject is the stored subject for one mask bit or stored group.
func GroupSubject(group rowperm.Group) string {
	return GroupPrefix + strconv.FormatInt(int64(group), 10)
}

// RoleSubject is the stored subject for a role or permission. IDs survive a rename and are never reused.
func RoleSubject(item int64) string { return RolePrefix + strconv.FormatInt(item, 10) }
