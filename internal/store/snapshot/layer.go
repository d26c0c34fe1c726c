package snapshot

import (
	"cmp"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/lru"
)

// formCount is more than the number of different request forms.
const formCount = 64

// GrantKey selects table-wide grants.
type GrantKey struct {
	Table, Action string
	Effect        catalog.Effect
}

// Assigned is an item that somebody holds until a time.
type Assigned struct {
	Item   int64
	Expiry int64
}

// Layer is the shared policy, or one organisation's, at one revision. It is never changed once in use.
type Layer struct {
	Org      string
	Revision int64
	// Size is the number of records that it was built from.
	Size int

	Items roles.Set
	// GroupItems holds the items assigned to each group's subject.
	GroupItems map[string][]Assigned
	// Grants holds each subject's expiry.
	Grants map[GrantKey]map[string]int64

	// Only the shared layer has these.
	Users   *catalog.Users
	Tables  map[string]*catalog.Table
	Rules   map[string]catalog.Rule
	Actions map[string]bool

	expiries   []int64
	statements *lru.Cache[form, statement]
}

// Empty returns a layer that holds nothing.
func Empty() *Layer { return &Layer{statements: lru.New[form, statement](formCount)} }

// Build makes the layer for org, or the shared one, from the records of one read.
// Home is the schema of rowperm's own tables.
func Build(d *dialect.Dialect, home, org string, records []Record) (*Layer, error) {
	l := Empty()
	l.Org = org
	l.GroupItems, l.Grants = map[string][]Assigned{}, map[GrantKey]map[string]int64{}
	l.Tables, l.Rules, l.Actions = map[string]*catalog.Table{}, map[string]catalog.Rule{}, map[string]bool{}

	own := slices.DeleteFunc(slices.Clone(records), func(r Record) bool {
		return r.Org != org || r.Section != Revision && r.Section < Version
	})
	// Tables come before their actions and items before their links. The rest of the
	// order makes every process write the same SQL.
	slices.SortFunc(own, func(a, b Record) int {
		return cmp.Or(cmp.Compare(a.Section, b.Section), cmp.Compare(a.X, b.X), cmp.Compare(a.Z, b.Z))
	})
	for _, r := range own {
		if err := l.add(r); err != nil {
			return nil, err
		}
	}
	l.Size = len(own)
	slices.Sort(l.expiries)
	for _, table := range l.Tables {
		table.SQL = d.Qualify(cmp.Or(table.Schema, home), table.Relation)
	}
	l.SetUsers(d, home, l.Users)
	return l, nil
}

// SetUsers names the users table, while the layer is being built.
func (l *Layer) SetUsers(d *dialect.Dialect, home string, users *catalog.Users) {
	if l.Users = users; users == nil {
		return
	}
	users.SQL = d.Qualify(cmp.Or(users.Schema, home), users.Relation)
	for _, table := range l.Tables {
		if table.SQL == users.SQL {
			table.Users = users
		}
	}
}

// NextExpiry returns the first time after now at which something in the layer lapses.
func (l *Layer) NextExpiry(now int64) int64 {
	if i, _ := slices.BinarySearch(l.expiries, now+1); i < len(l.expiries) {
		return l.expiries[i]
	}
	return Never
}

func (l *Layer) add(r Record) error {
	switch r.Section {
	case Revision:
		l.Revision = r.X
	case Version:
		return store.CheckVersion(r.X)
	case UsersTable:
		l.Users = &catalog.Users{}
		return catalog.Decode("users", r.A, l.Users)
	case Table:
		l.Tables[r.A] = &catalog.Table{Name: r.A, Actions: map[string]catalog.Action{}}
		return catalog.Decode(r.A, r.B, l.Tables[r.A])
	case Action:
		l.addAction(r)
	case Rule:
		rule := catalog.Rule{Name: r.A}
		err := catalog.Decode(r.A, r.B, &rule)
		l.Rules[r.A] = rule
		return err
	case Item:
		l.Items.Add(&roles.Item{
			ID: r.X, Name: r.A, Org: r.Org, Rule: r.B, Prefix: r.C, Permission: r.Z&flagPermission != 0,
			Default: r.Z&flagDefault != 0, BanSensitive: r.Z&flagBanSensitive != 0, Off: r.Z&flagOff != 0,
		})
	case Include:
		if parent := l.Items.ByID[r.X]; parent != nil {
			parent.Children = append(parent.Children, r.Z)
		}
	case GroupAssignment:
		l.GroupItems[r.A] = append(l.GroupItems[r.A], Assigned{r.X, l.noteExpiry(r)})
	case Grant:
		l.addGrant(r)
	default:
	}
	return nil
}

func (l *Layer) addAction(r Record) {
	if table := l.Tables[r.A]; table != nil {
		l.Actions[r.B] = true
		table.Actions[r.B] = catalog.Action{
			Name: r.B, OnTable: r.C == "table", Statuses: rowperm.Status(r.X),
			Transition: r.Y.Valid, To: rowperm.Status(r.Y.Int64), BanSensitive: r.Z != 0,
		}
	}
}

func (l *Layer) addGrant(r Record) {
	key := GrantKey{r.A, r.B, catalog.Allow}
	if r.Z != 0 {
		key.Effect = catalog.Deny
	}
	if l.Grants[key] == nil {
		l.Grants[key] = map[string]int64{}
	}
	l.Grants[key][r.C] = l.noteExpiry(r)
}

func (l *Layer) noteExpiry(r Record) int64 {
	if r.Y.Valid {
		l.expiries = append(l.expiries, r.Y.Int64)
	}
	return r.Expiry()
}
