package schema

import (
	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Table describes a table to [Protect]. Only Name is needed. Whatever is left
// out stays as it is registered, or gets its default the first time.
type Table struct {
	// Name is "relation" or "schema.relation", without quotes.
	Name    string
	Columns Columns
	// Tenant makes rows belong to organisations. Naming Columns.Org, or having a column c_org, does the same.
	Tenant bool
	// Guests makes guests count as "other".
	Guests   bool
	Defaults Defaults
	// Actions are added to those registered. A new table without any gets [DefaultActions].
	Actions []Action
	// Fields are added to those registered. The key is a column's name.
	Fields map[string]Field
	// Overwrite takes Guests and the given Actions as they stand, so that a zero value clears
	// what is registered, and lets Fields replace the registered ones unless it is nil. That can widen access.
	Overwrite bool

	// Existing is what rows that are already there get in the columns that Protect adds.
	Existing Existing
	// OwnerType is the type of an added owner column. The default is that of the users table's key, or IntID.
	OwnerType IDType
	// OrgType is the type of an added organisation column. The default is TextID.
	OrgType IDType
	// Widen changes access columns that are too narrow to 64-bit integers. That rewrites the table, and blocks writes meanwhile.
	Widen bool
}

// Columns names the access columns. All but the key are added if they are missing.
type Columns struct {
	// Key defaults to c_uid, or else to the primary key, leaving out the organisation.
	Key string
	// These default to c_owner, c_group, c_unixperms, c_status and c_org.
	Owner, Group, Mode, Status, Org string
}

// Defaults are what a new row gets. A nil field keeps what is registered, or
// else the column's own default, or else group root, mode 0o764 and status 0.
type Defaults struct {
	Group  *rowperm.Group
	Mode   *rowperm.Mode
	Status *rowperm.Status
	// NoOwner leaves an integer owner column without its default of user 1, so that rows that no user
	// inserts are nobody's. So are those that are there when the column is added, unless [Existing] names an owner.
	NoOwner bool
}

// Field guards one ordinary column. The first field raises the database to
// storage format 2, which releases that would ignore it refuse.
type Field struct {
	// Write is a row action. Changing the column's value needs it on the row, on top of
	// what the statement needs: "delete" on deleted_at makes a soft delete need delete.
	Write string
}

// Existing holds values for the rows that a table has when a column is added.
// Those rows get the table's default group and status.
type Existing struct {
	// Owner is a user's ID. The default is 1 for integer IDs, and otherwise nobody.
	Owner string
	// Mode defaults to the table's default mode without the bits for others: 0o760.
	Mode *rowperm.Mode
	// Org defaults to none, which hides the rows from all but root.
	Org string
}

// IDType is the type of a column that holds IDs.
type IDType string

// The types of ID.
const (
	IntID  IDType = "int"
	UUIDID IDType = "uuid"
	TextID IDType = "text"
)

// Action is something that a table implements.
type Action struct {
	Name string
	// OnTable makes it an action on the table and not on a row. It is implied for create and list_all.
	OnTable bool
	// Statuses is the mask that a row's status must overlap. Zero means any status.
	Statuses rowperm.Status
	// To makes the action a transition, which moves a row out of Statuses and into this status.
	To *rowperm.Status
	// BanSensitive makes a ban suspend the action.
	BanSensitive bool
}

// DefaultActions returns read, write and delete for any status, and the table actions create and list_all.
func DefaultActions() []Action {
	return []Action{
		{Name: catalog.Read},
		{Name: catalog.Write},
		{Name: catalog.Delete},
		{Name: catalog.Create, OnTable: true},
		{Name: catalog.ListAll, OnTable: true},
	}
}
