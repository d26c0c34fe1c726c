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
	Users     *catalog.Users
	Tables    map[string]*catalog.Table
	Rules     map[string]catalog.Rule
	Actions   map[string]bool
	Structure Structure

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
		return cmp.Or(cmp.Compare(a.Section, b.Section), cmp.Compare(a.Number, b.Number), cmp.Compare(a.Optional.Int64, b.Optional.Int64))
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
		table.GrantsSQL = d.Quote(home) + ".rowperm_row_grants"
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
	return catalog.Never
}

func (l *Layer) add(r Record) error {
	l.Structure.note(r)
	switch r.Section {
	case Revision:
		l.Revision = r.Number
	case Version:
		return store.CheckVersion(r.Number)
	case UsersTable:
		l.Users = &catalog.Users{}
		return catalog.Decode("users", r.Name, l.Users)
	case Inputs:
		return catalog.Decode("inputs", r.Name, &l.Structure.Recorded)
	case Table:
		l.Tables[r.Name] = &catalog.Table{Name: r.Name, Actions: map[string]catalog.Action{}}
		return catalog.Decode(r.Name, r.Detail, l.Tables[r.Name])
	case Action:
		l.addAction(r)
	case Rule:
		rule := catalog.Rule{Name: r.Name}
		err := catalog.Decode(r.Name, r.Detail, &rule)
		l.Rules[r.Name] = rule
		return err
	case Item:
		l.Items.Add(&roles.Item{
			ID: r.Number, Name: r.Name, Org: r.Org, Rule: r.Detail, Prefix: r.Extra, Permission: r.Flags&flagPermission != 0,
			Default: r.Flags&flagDefault != 0, BanSensitive: r.Flags&flagBanSensitive != 0, Off: r.Flags&flagOff != 0,
		})
	case Include:
		if parent := l.Items.ByID[r.Number]; parent != nil {
			parent.Children = append(parent.Children, r.Optional.Int64)
		}
	case GroupAssignment:
		l.GroupItems[r.Name] = append(l.GroupItems[r.Name], Assigned{r.Number, l.noteExpiry(r)})
	case Grant:
		l.addGrant(r)
	default:
	}
	return nil
}

func (l *Layer) addAction(r Record) {
	if table := l.Tables[r.Name]; table != nil {
		l.Actions[r.Detail] = true
		table.Actions[r.Detail] = catalog.Action{
			Name: r.Detail, OnTable: r.Extra == "table", Statuses: rowperm.Status(r.Number),
			Transition: r.Optional.Valid, To: rowperm.Status(r.Optional.Int64), BanSensitive: r.Flags != 0,
		}
	}
}

func (l *Layer) addGrant(r Record) {
	key := GrantKey{r.Name, r.Detail, catalog.Allow}
	if r.Flags != 0 {
		key.Effect = catalog.Deny
	}
	if l.Grants[key] == nil {
		l.Grants[key] = map[string]int64{}
	}
	l.Grants[key][r.Extra] = l.noteExpiry(r)
}

func (l *Layer) noteExpiry(r Record) int64 {
	if r.Optional.Valid {
		l.expiries = append(l.expiries, r.Optional.Int64)
	}
	return r.Expiry()
}
