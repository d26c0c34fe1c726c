package introspect

import (
	"context"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// The names in the classic layout, which are the defaults.
const (
	UsersTable        = "t_user"
	KeyColumn         = "c_uid"
	OwnerColumn       = "c_owner"
	GroupColumn       = "c_group"
	ModeColumn        = "c_unixperms"
	StatusColumn      = "c_status"
	OrgColumn         = "c_org"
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
	users := &catalog.Users{Assumed: true, Relation: relation.Name, SQL: s.Dialect.Qualify(home, relation.Name)}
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

// UnmeantOwner describes the user who gets the rows of a plain INSERT, if that is user 1 and they are not root.
// Otherwise it returns "". The users table, which may be nil, must have its registered columns.
func UnmeantOwner(ctx context.Context, s store.Store, users *catalog.Users, relation *Relation, owner string) (string, error) {
	column, _ := relation.Column(owner)
	if id, _ := column.IntDefault(); id != 1 {
		return "", nil
	}
	who, _, err := FirstUser(ctx, s, users)
	return who, err
}

// FirstUser describes user 1, and reports whether the users table has them. The description is empty if they are root.
func FirstUser(ctx context.Context, s store.Store, users *catalog.Users) (who string, exists bool, err error) {
	var people []store.Person
	if users != nil {
		people, err = s.People(ctx, users, store.PeopleFilter{IDs: []string{"1"}})
	}
	switch {
	case err != nil:
		return "", false, err
	case len(people) == 0:
		return "user 1", false, nil
	case people[0].Memberships&rowperm.GroupRoot != 0:
		return "", true, nil
	case people[0].Username == "":
		return "user 1", true, nil
	}
	return fmt.Sprintf("user 1 (%q)", people[0].Username), true, nil
}
