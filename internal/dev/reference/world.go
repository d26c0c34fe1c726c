// Package reference is the access model written out plainly, in memory, for
// tests to compare the product with. It favours being obviously right over
// being quick, and shares no code with the product, not even a constant.
//
// IDs are canonical text, times are Unix milliseconds, an empty organisation
// means none, and a zero expiry means never.
package reference

import "database/sql"

// World is everything that a decision can depend on.
type World struct {
	Users       []User
	Groups      []StoredGroup
	Tables      []Table
	Grants      []Grant
	Items       []Item
	Assignments []Assignment
	Bans        []Ban
}

// User is somebody who can sign in.
type User struct {
	ID string
	// Memberships packs the user's mask groups.
	Memberships int64
	Attributes  Fields
}

// Fields are named values: columns, attributes or parameters. NULL is absent.
type Fields map[string]string

// StoredGroup is a group whose ID is a multiple of 2^32.
type StoredGroup struct {
	ID      int64
	Org     string
	Members []string
}

// Table is a protected table.
type Table struct {
	Name string
	// IsUsers marks the users table, whose keys are user IDs.
	IsUsers bool
	Tenant  bool
	// Guests makes guests count as "other".
	Guests       bool
	RowActions   []Action
	TableActions []Action
	Rows         []Row
}

// Action is an action that a table implements.
type Action struct {
	Name         string
	StatusMask   int64
	BanSensitive bool
}

// Row is a row of a protected table.
type Row struct {
	Key                 string
	Owner, Org          sql.Null[string]
	Group, Mode, Status sql.Null[int64]
	Fields              Fields
}

// Scope is what a grant covers.
type Scope string

const (
	ObjectScope Scope = "object"
	GlobalScope Scope = "global"
	TableScope  Scope = "table"
)

// SubjectKind is whom a grant or an assignment is for.
type SubjectKind string

const (
	ToUser       SubjectKind = "user"
	ToGroup      SubjectKind = "group"
	ToOwner      SubjectKind = "owner"
	ToOwnerGroup SubjectKind = "owner_group"
	ToSelf       SubjectKind = "self"
	ToOther      SubjectKind = "other"
	ToRole       SubjectKind = "role"
)

// Subject is a kind and, for some kinds, who is meant.
type Subject struct {
	Kind SubjectKind
	// Name is a user's ID or an item's name.
	Name  string
	Group int64
}

// Grant allows or denies an action.
type Grant struct {
	Subject       Subject
	Action, Table string
	Scope         Scope
	// Key is the row of an object grant.
	Key     string
	Deny    bool
	Org     string
	Expires int64
}

// Item is a role or a permission. Names are unique across organisations here.
type Item struct {
	Name, Org    string
	IsPermission bool
	Includes     []string
	Rule         Rule
	ValuePrefix  string

	Default, BanSensitive, Disabled, Deleted bool
}

// Assignment gives an item to a user or a group.
type Assignment struct {
	Subject   Subject
	Item, Org string
	Expires   int64
}

// Ban suspends a user's ban-sensitive permissions and actions.
type Ban struct {
	User, Org string
	Expires   int64
}

// Table returns the table of that name, or nil.
func (w *World) Table(name string) *Table {
	for i := range w.Tables {
		if w.Tables[i].Name == name {
			return &w.Tables[i]
		}
	}
	return nil
}

// Some returns a value that is not NULL.
func Some[T any](value T) sql.Null[T] { return sql.Null[T]{V: value, Valid: true} }
