package perms

import (
	"strconv"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Privilege is what [Grant] gives and [Revoke] takes: an action, on a target, to a subject.
type Privilege struct {
	To     Subject
	Action string
	On     Target
	// Deny makes it a prohibition, which beats every mode bit and grant. Root ignores it.
	Deny bool
	// Until is the zero time for "never".
	Until time.Time
}

// SubjectKind says whom a [Subject] means.
type SubjectKind string

// The kinds of subject.
const (
	SubjectUser       SubjectKind = "user"
	SubjectGroup      SubjectKind = "group"
	SubjectRole       SubjectKind = "role"
	SubjectOwner      SubjectKind = catalog.SubjectOwner
	SubjectOwnerGroup SubjectKind = catalog.SubjectOwnerGroup
	SubjectSelf       SubjectKind = catalog.SubjectSelf
	SubjectOther      SubjectKind = catalog.SubjectOther
)

// Subject is whom a privilege or an assignment is for. Make one with [ToUser] and its neighbours.
type Subject struct {
	Kind SubjectKind
	// Name is a user's ID, or the name of a role or permission.
	Name  string
	Group rowperm.Group
}

// ToUser means one user. An ID that is not an integer, a string or a UUID is refused when the subject is used.
func ToUser(id any) Subject {
	text, _ := catalog.IDText(id)
	return Subject{Kind: SubjectUser, Name: text}
}

// ToGroup means the members of a stored group, or of any of some mask groups.
func ToGroup(group rowperm.Group) Subject { return Subject{Kind: SubjectGroup, Group: group} }

// ToRole means whoever holds a role or a permission, by a path whose rules pass for the row.
func ToRole(name string) Subject { return Subject{Kind: SubjectRole, Name: name} }

// ToOwner means the row's owner.
func ToOwner() Subject { return Subject{Kind: SubjectOwner} }

// ToOwnerGroup means the members of the row's group.
func ToOwnerGroup() Subject { return Subject{Kind: SubjectOwnerGroup} }

// ToSelf means a user on their own row of the users table.
func ToSelf() Subject { return Subject{Kind: SubjectSelf} }

// ToOther means every signed-in user, and guests on tables that say so.
func ToOther() Subject { return Subject{Kind: SubjectOther} }

// String returns a form such as user:2, group:4, role:editor or owner.
func (s Subject) String() string {
	switch s.Kind {
	case SubjectUser, SubjectRole:
		return string(s.Kind) + ":" + s.Name
	case SubjectGroup:
		return string(s.Kind) + ":" + strconv.FormatInt(int64(s.Group), 10)
	default:
		return string(s.Kind)
	}
}

// Scope says how much a [Target] covers.
type Scope string

// The scopes.
const (
	ScopeObject Scope = "object"
	ScopeGlobal Scope = "global"
	ScopeTable  Scope = "table"
)

// Target is what a privilege covers. Make one with [Row], [EveryRow] or [Table].
type Target struct {
	Scope Scope
	Table string
	// ID is the row's key, for ScopeObject.
	ID string
}

// Row covers one row. An ID that cannot be its key is refused when the target is used.
func Row(table string, id any) Target {
	text, _ := catalog.IDText(id)
	return Target{Scope: ScopeObject, Table: table, ID: text}
}

// EveryRow covers all of a table's rows, present and future.
func EveryRow(table string) Target { return Target{Scope: ScopeGlobal, Table: table} }

// Table covers no rows: it is for table actions, such as create.
func Table(table string) Target { return Target{Scope: ScopeTable, Table: table} }

// String returns t_event/7 for a row, t_event/* for every row, or t_event.
func (t Target) String() string {
	switch t.Scope {
	case ScopeObject:
		return t.Table + "/" + t.ID
	case ScopeGlobal:
		return t.Table + "/*"
	default:
		return t.Table
	}
}

func (p Privilege) effect() catalog.Effect {
	if p.Deny {
		return catalog.Deny
	}
	return catalog.Allow
}
