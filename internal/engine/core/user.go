package core

import (
	"context"
	"slices"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// User is a loaded user on a database handle. Only Check, Access, In and the
// methods that return an error are safe on a nil or zero User.
type User struct {
	engine *Engine
	facts  *facts
}

// Nobody stands in for a user who is not loaded. It is a guest with no engine, so only its plain getters work.
var Nobody = &User{facts: &facts{guest: true}}

// Check refuses a user that no engine loaded.
func (u *User) Check() error {
	if u == nil || u.facts == nil {
		return fault.New(rowperm.ErrNoUser, "", "the user is nil or a zero value: load one with Engine.User")
	}
	return u.engine.Check()
}

// In returns the same user working on another handle, usually a transaction.
func (u *User) In(db sqldb.DB) *User {
	if u == nil || u.facts == nil {
		return nil
	}
	return &User{engine: u.engine.In(db), facts: u.facts}
}

// Engine returns the engine, on the user's handle.
func (u *User) Engine() *Engine { return u.engine }

// Store returns the user's database handle.
func (u *User) Store() store.Store { return u.engine.store }

// Policy returns the policy that the user was loaded with.
func (u *User) Policy() Policy { return u.facts.policy }

// Request returns what the user was loaded with.
func (u *User) Request() Request { return u.facts.request }

// Outside returns all that the request and the engine's source added to the user.
func (u *User) Outside() Outside { return u.facts.outside }

// ID is canonical, and empty for a guest or a superuser.
func (u *User) ID() string { return u.facts.id }

// Username is empty if the users table has none.
func (u *User) Username() string { return u.facts.username }

// Org is the organisation that the user was loaded for, or empty.
func (u *User) Org() string { return u.facts.request.Org }

// IsGuest reports whether the user is not signed in.
func (u *User) IsGuest() bool { return u.facts.guest }

// IsRoot reports whether the user is in the root group.
func (u *User) IsRoot() bool { return u.facts.memberships&rowperm.GroupRoot != 0 }

// BelongsToOrg reports whether the user has an assignment or a stored group in their organisation.
func (u *User) BelongsToOrg() bool { return u.facts.belongs }

// Groups lists the user's mask groups, one bit each, and then their stored groups.
func (u *User) Groups() []rowperm.Group {
	return append(u.facts.memberships.Split(), u.facts.stored...)
}

// Subjects lists, in order, the stored subjects of the user and of their groups.
func (u *User) Subjects() []string { return u.facts.subjects }

// InGroup reports whether the user is in every single group of a valid group value.
func (u *User) InGroup(group rowperm.Group) bool {
	if group.IsMask() {
		return group&^u.facts.memberships == 0
	}
	_, found := slices.BinarySearch(u.facts.stored, group)
	return found
}

// Attribute returns one of the user's attributes, unless it is unknown or NULL.
func (u *User) Attribute(name string) (string, bool) {
	if value := u.facts.attributes[name]; value != nil {
		return *value, true
	}
	return "", false
}

// Actor is the user's name in the audit log.
func (u *User) Actor() string {
	switch {
	case u.facts.superuser:
		return "superuser:" + u.facts.username
	case u.facts.guest:
		return "guest"
	}
	return "user:" + u.facts.id
}

// age returns how long ago the user was loaded. It avoids time.Now, which reads two clocks and costs twice as much.
func (u *User) age() time.Duration {
	if clock := u.engine.shared.config.Clock; clock != nil {
		return clock().Sub(u.facts.loadedAt)
	}
	return time.Since(u.facts.loadedAt)
}

type contextKey struct{}

// NewContext returns a context that carries the user, and names them in the audit log.
func NewContext(ctx context.Context, u *User) context.Context {
	if u.Check() == nil {
		ctx = store.WithActor(ctx, u.Actor())
	}
	return context.WithValue(ctx, contextKey{}, u)
}

// FromContext returns the context's user, or nil.
func FromContext(ctx context.Context) *User {
	u, _ := ctx.Value(contextKey{}).(*User)
	return u
}
