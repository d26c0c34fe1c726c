package perms

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

// User is somebody's memberships, roles and bans, with the table-wide policy, as
// they were at loading. It carries its engine, and is safe for concurrent use.
//
// A nil or zero User may do nothing: checks return rowperm.ErrNoUser.
type User core.User

func (u *User) core() *core.User { return (*core.User)(u) }

// orNobody returns an empty guest in place of a user who is not loaded.
func (u *User) orNobody() *core.User {
	if u.core().Check() != nil {
		return core.Nobody
	}
	return u.core()
}

// ID returns the user's ID as text. It is empty for a guest and a superuser.
func (u *User) ID() string { return u.orNobody().ID() }

// Username is empty if the users table has no such column.
func (u *User) Username() string { return u.orNobody().Username() }

// Org returns the organisation that the user was loaded for, if any.
func (u *User) Org() string { return u.orNobody().Org() }

// BelongsToOrg reports whether the user has an assignment or a stored group in
// the organisation that they were loaded for. Test it if the request chose the organisation.
func (u *User) BelongsToOrg() bool { return u.orNobody().BelongsToOrg() }

// IsGuest reports whether the user is not signed in.
func (u *User) IsGuest() bool { return u.orNobody().IsGuest() }

// IsRoot reports whether the user is in the root group.
func (u *User) IsRoot() bool { return u.orNobody().IsRoot() }

// Groups lists the user's mask groups, one bit each, and then their stored groups.
func (u *User) Groups() []rowperm.Group { return u.orNobody().Groups() }

// Attribute returns one of the user's attributes. It reports false if that is unknown or NULL.
func (u *User) Attribute(name string) (string, bool) { return u.orNobody().Attribute(name) }

// Banned reports whether a ban is in force.
func (u *User) Banned() (bool, error) {
	access, err := u.core().Access()
	return err != nil || access.Banned(), err
}

// Has reports whether the user holds a role or a permission, by a path on which
// every rule passes. Params, which may be nil, go to those rules. It runs no query.
// Being root does not make a user hold anything.
func (u *User) Has(item string, params Params) (bool, error) {
	observation := u.core().Observe()
	access, err := u.core().Access()
	held := false
	if err == nil {
		held, err = access.Has(item, params)
	}
	if observation != nil {
		observation.Report(context.Background(), core.Event{Item: item, Allowed: held, Err: err}, nil)
	}
	return held, err
}

// Values returns the user's values for a prefix, in order: "go" and "js" for a
// holder of article.go and article.js. With none the slice is empty, not nil, so
// that squirrel's Eq matches no row.
func (u *User) Values(prefix string) ([]string, error) {
	access, err := u.core().Access()
	if err != nil {
		return nil, err
	}
	return access.Values(prefix)
}

// In returns the same user working in a transaction: their checks, statements
// and changes see its writes, and commit with it.
func (u *User) In(db sqldb.DB) *User { return (*User)(u.core().In(db)) }

// Reload loads the user again, with these options on top of the first ones. With
// [InOrg] for another organisation, what [From] added for the first is dropped.
func (u *User) Reload(ctx context.Context, options ...UserOption) (*User, error) {
	if err := u.core().Check(); err != nil {
		return nil, err
	}
	request, err := requestOf(u.core().Request(), options)
	if err != nil {
		return nil, err
	}
	fresh, err := u.core().Reload(ctx, request)
	return (*User)(fresh), err
}

// UserOption changes how a user is loaded.
type UserOption struct{ apply func(*core.Request) error }

// InOrg loads a user for one organisation: its rows, roles, groups and grants.
// Their changes belong to it too. The application vouches that they may enter it;
// see [User.BelongsToOrg]. The name is the value in tenant rows' organisation column.
//
// An empty name is an error, since root without an organisation sees all of them.
func InOrg(name any) UserOption {
	return UserOption{func(r *core.Request) (err error) {
		if r.Org, err = catalog.IDText(name); err == nil && r.Org == "" {
			return fault.New(rowperm.ErrUnknownOrg, "", "the name is empty")
		}
		return err
	}}
}

// Outside is what a directory or a token's claims add to a user. Roles and groups
// are named. An unknown name is an error, and so is the root group.
type Outside struct {
	Roles, Groups []string
	// Attributes are for rules, and win over the users table's columns.
	Attributes map[string]string
}

// From adds outside facts to this one load.
func From(outside Outside) UserOption {
	return UserOption{func(r *core.Request) error {
		r.Outside = r.Outside.With(core.Outside(outside))
		return nil
	}}
}

func requestOf(base core.Request, options []UserOption) (core.Request, error) {
	request := core.Request{Org: base.Org}
	for _, option := range options {
		if option.apply == nil {
			return request, fault.Invalid("an option is a zero value")
		}
		if err := option.apply(&request); err != nil {
			return request, err
		}
	}
	if request.Org == base.Org {
		request.Outside = base.Outside.With(request.Outside)
	}
	return request, nil
}

// NewContext returns a context that carries the user, for guarded handles and HTTP handlers.
func NewContext(ctx context.Context, user *User) context.Context {
	return core.NewContext(ctx, user.core())
}

// FromContext returns the context's user, or nil, which every check refuses.
func FromContext(ctx context.Context) *User { return (*User)(core.FromContext(ctx)) }
