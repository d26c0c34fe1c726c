package core

import (
	"encoding/json"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// facts is what was true of a user when they were loaded.
type facts struct {
	request  Request
	outside  Outside
	policy   Policy
	loadedAt time.Time
	loadedMS int64

	// id is empty for a guest and for a superuser.
	id               string
	username         string
	guest, superuser bool
	belongs          bool
	memberships      rowperm.Group
	stored           []rowperm.Group
	assigned         []snapshot.Assigned
	bannedUntil      int64
	// attributes holds nil for a NULL column.
	attributes map[string]*string

	// groups lists the single bits and the stored groups; subjects, the user and those groups. Both are sorted.
	groups   []int64
	subjects []string

	current atomic.Pointer[period]
}

// deriveLists fills in the sorted groups and subjects, once the other facts are complete.
func (f *facts) deriveLists() {
	f.loadedMS = f.loadedAt.UnixMilli()
	slices.Sort(f.stored)
	f.stored = slices.Compact(f.stored)
	groups := append(f.memberships.Split(), f.stored...)
	f.groups, f.subjects = make([]int64, len(groups)), make([]string, len(groups), len(groups)+1)
	for i, group := range groups {
		f.groups[i], f.subjects[i] = int64(group), catalog.GroupSubject(group)
	}
	if f.id != "" {
		f.subjects = append(f.subjects, catalog.UserSubject(f.id))
	}
	slices.Sort(f.subjects)
}

// groupByUser sorts the records by the user whom they are about. It also returns the groups that outside sources named.
func groupByUser(users *catalog.Users, records []snapshot.Record) (byUser map[string][]snapshot.Record, named map[string]rowperm.Group) {
	byUser = map[string][]snapshot.Record{}
	for _, r := range records {
		id := r.Name
		switch r.Section {
		case snapshot.UserRow:
			if users.Key.Kind == catalog.UUID {
				id = strings.ToLower(id)
			}
		case snapshot.Assignment:
			id = strings.TrimPrefix(id, catalog.UserPrefix)
		case snapshot.Member, snapshot.Ban:
		case snapshot.NamedGroup:
			if named == nil {
				named = map[string]rowperm.Group{}
			}
			if _, taken := named[r.Name]; !taken || r.Org == "" {
				named[r.Name] = rowperm.Group(r.Number)
			}
			continue
		default:
			continue
		}
		byUser[id] = append(byUser[id], r)
	}
	return byUser, named
}

func (f *facts) applyRecords(records []snapshot.Record) error {
	rows := 0
	for _, r := range records {
		switch r.Section {
		case snapshot.UserRow:
			rows++
			if err := f.applyUserRow(r); err != nil {
				return err
			}
		case snapshot.Member:
			// A plain-SQL membership of a mask group does not count: it could make anybody root.
			if group := rowperm.Group(r.Number); group.IsStored() {
				f.stored, f.belongs = append(f.stored, group), f.belongs || r.Org != ""
			}
		case snapshot.Assignment:
			f.assigned = append(f.assigned, snapshot.Assigned{Item: r.Number, Expiry: r.Expiry()})
			f.belongs = f.belongs || r.Org != "" && r.Expiry() > f.loadedAt.UnixMilli()
		default:
			f.bannedUntil = max(f.bannedUntil, r.Expiry())
		}
	}
	if users := f.policy.Shared.Users; users != nil && rows != 1 {
		return fault.New(rowperm.ErrUnknownUser, f.id, "%s has %d rows with this ID", users.Relation, rows)
	}
	return nil
}

func (f *facts) applyUserRow(r snapshot.Record) error {
	f.username, f.memberships = r.Detail, rowperm.Group(r.Number)
	if f.memberships != 0 && !f.memberships.IsMask() {
		return fault.New(rowperm.ErrInvalid, f.id, "the user's memberships are %d, which is not a set of 32 bits", r.Number)
	}
	names := f.policy.Shared.Users.Attributes
	if len(names) == 0 {
		return nil
	}
	var values []*string
	if err := json.Unmarshal([]byte(r.Extra), &values); err != nil || len(values) != len(names) {
		return fault.New(rowperm.ErrInvalid, f.id, "the user's attributes cannot be read as text")
	}
	f.attributes = make(map[string]*string, len(names))
	for i, name := range names {
		f.attributes[name] = values[i]
	}
	return nil
}

func (f *facts) addOutside(named map[string]rowperm.Group) error {
	for _, name := range f.outside.Roles {
		item, err := f.policy.Item(name)
		if err != nil {
			return err
		}
		f.assigned = append(f.assigned, snapshot.Assigned{Item: item.ID, Expiry: catalog.Never})
	}
	for _, name := range f.outside.Groups {
		switch group := named[name]; {
		case group.IsStored():
			f.stored = append(f.stored, group)
		case !group.IsMask():
			return fault.New(rowperm.ErrUnknownGroup, name, "it came from outside")
		case group&rowperm.GroupRoot != 0:
			return fault.New(rowperm.ErrForbidden, name, "the root group cannot come from outside")
		default:
			f.memberships |= group
		}
	}
	for name, value := range f.outside.Attributes {
		if f.attributes == nil {
			f.attributes = map[string]*string{}
		}
		f.attributes[name] = &value
	}
	return nil
}
