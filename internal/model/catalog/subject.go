package catalog

import (
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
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

// CanonicalID spells a user's ID as it is stored, without looking whether they exist. A nil table takes any ID.
func (users *Users) CanonicalID(id any) (string, error) {
	text, err := IDText(id)
	switch {
	case err != nil:
		return "", err
	case text == "":
		return "", fault.New(rowperm.ErrUnknownUser, "", "the ID is empty")
	case len(text) > MaxName:
		return "", fault.New(rowperm.ErrLimit, text, "a user ID has at most %d bytes", MaxName)
	case users == nil:
		return text, nil
	}
	canonical, err := users.Key.Kind.Canonical(text)
	if err != nil {
		return "", fault.New(rowperm.ErrUnknownUser, text, "the IDs in %s are of kind %s", users.Relation, users.Key.Kind)
	}
	return canonical, nil
}
