package introspect

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// The names in the classic layout, which are the defaults.
const (
	UsersTable        = "t_user"
	KeyColumn         = "c_uid"
	UsernameColumn    = "c_username"
	MembershipsColumn = "c_group_memberships"
)

// UsersInEffect returns the users table that an engine would use: the registered one, or t_user, or nil.
func UsersInEffect(ctx context.Context, s store.Store, home string) (*catalog.Users, error) {
	if users, err := s.UsersTable(ctx, home); users != nil || err != nil {
		return users, err
	}
	return DefaultUsers(ctx, s, home)
}

// DefaultUsers describes t_user in the schema home, with its SQL name set. It
// returns nil if there is no such table, or if it has no c_uid.
func DefaultUsers(ctx context.Context, s store.Store, home string) (*catalog.Users, error) {
	relation, err := Describe(ctx, s, Ref{home, UsersTable})
	if relation == nil {
		return nil, err
	}
	key, found := relation.Column(KeyColumn)
	if !found {
		return nil, nil
	}
	users := &catalog.Users{Relation: relation.Name, SQL: s.Dialect.Qualify(home, relation.Name)}
	if users.Key, err = key.ID(); err != nil {
		return nil, err
	}
	if column, found := relation.Column(UsernameColumn); found {
		users.Username = column.Name
	}
	if column, found := relation.Column(MembershipsColumn); found && column.Kind == catalog.Int {
		users.Memberships = column.Name
	}
	return users, nil
}
