package schema

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/sqldb"
)

// Registry is everything that this package has registered in a database.
type Registry struct {
	// Tables are the protected tables, in order of name, each described in full:
	// passing one to [Protect] changes nothing. Row actions come before table actions.
	Tables []Table
	// Public names the public tables, in order.
	Public []string
	// Users is nil if no users table is registered.
	Users    *Users
	Statuses rowperm.StatusNames
}

// Read returns what is registered. It checks no user's rights.
func Read(ctx context.Context, db sqldb.DB) (Registry, error) {
	s, home, err := open(ctx, db)
	if err != nil {
		return Registry{}, err
	}
	r, err := readRegistered(ctx, s, home)
	if err != nil {
		return Registry{}, err
	}
	var all Registry
	if all.Statuses, err = s.Statuses(ctx); err != nil {
		return Registry{}, err
	}
	for _, table := range r.tables {
		if table.Public {
			all.Public = append(all.Public, table.Name)
		} else {
			all.Tables = append(all.Tables, publicTable(table))
		}
	}
	if users := r.users; users != nil {
		all.Users = &Users{
			Table: r.usersRef().Display(home),
			Key:   users.Key.Name, Username: users.Username, Memberships: users.Memberships, Attributes: users.Attributes,
		}
	}
	return all, nil
}

func publicTable(table *catalog.Table) Table {
	public := Table{
		Name: table.Name,
		Columns: Columns{
			Key: table.Key.Name, Owner: table.Owner.Name, Group: table.Group, Mode: table.Mode, Status: table.Status, Org: table.Org.Name,
		},
		Tenant:    table.Tenant(),
		Guests:    table.Guests,
		Defaults:  Defaults{Group: &table.Defaults.Group, Mode: &table.Defaults.Mode, Status: &table.Defaults.Status, NoOwner: table.Defaults.NoOwner},
		OwnerType: IDType(table.Owner.Kind),
		OrgType:   IDType(table.Org.Kind),
	}
	for _, name := range append(table.ActionNames(false), table.ActionNames(true)...) {
		a := table.Actions[name]
		public.Actions = append(public.Actions, Action{Name: name, OnTable: a.OnTable, Statuses: a.Statuses, To: a.Target(), BanSensitive: a.BanSensitive})
	}
	if len(table.Fields) > 0 {
		public.Fields = map[string]Field{}
	}
	for column, field := range table.Fields {
		public.Fields[column] = Field(field)
	}
	return public
}
