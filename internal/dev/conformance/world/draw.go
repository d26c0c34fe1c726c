package world

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/dev/reference"
)

// Users are loaded at LoadTime and checked at CheckTime. Things expire before,
// between and after the two, and exactly at the check.
const (
	LoadTime  = 1_800_000_000_000
	CheckTime = LoadTime + 10_000
)

// The users' attributes, which are columns of People.
const (
	HomeDept  = "home_dept"
	Clearance = "clearance"
)

// UnusedMode is a mode that no row is drawn with.
const UnusedMode = 0o123

const (
	stored = 1 << 32
	topBit = 1 << 31
)

var (
	expiries     = []int64{0, 0, 0, 0, 0, CheckTime + 1, CheckTime + 1, CheckTime, LoadTime + 1, LoadTime - 1}
	storedGroups = []int64{stored, 2 * stored, 3 * stored}
	namedGroups  = slices.Concat([]int64{4, 2, 8, topBit}, storedGroups)
	// These are drawn beside the named groups: root, none, several bits, and numbers that are no group at all.
	rowGroups = slices.Concat(namedGroups, namedGroups, []int64{1, 0, 6, 12, topBit | 8, stored - 1, -1, -stored, stored | 4})
	depts     = []string{"sales", "r&d's"}
	topics    = []string{"go", "js", "sql"}
)

// drawer builds one world, each part from those before it.
type drawer struct {
	Layout
	world *reference.World
	// favourite is the kind of subject of half the grants. Evenly mixed, the kinds would hide each other.
	favourite reference.SubjectKind
}

func drawWorld(d random, layout Layout) *reference.World {
	w := drawer{layout, &reference.World{}, pick(d, reference.ToRole, reference.ToRole, reference.ToUser, reference.ToGroup)}
	for _, id := range w.userIDs() {
		w.world.Users = append(w.world.Users, drawUser(d, id))
	}
	for _, id := range storedGroups {
		members := slices.DeleteFunc(slices.Clone(w.userIDs()), func(string) bool { return !d.oneIn(2) })
		w.world.Groups = append(w.world.Groups, reference.StoredGroup{ID: id, Org: w.orgOrNone(d), Members: members})
	}
	for _, name := range []string{Docs, Deals, People} {
		w.world.Tables = append(w.world.Tables, w.table(d, name))
	}
	w.world.Items = w.items(d)
	w.world.Assignments = distinct(several(d, 4, w.assignment), func(a reference.Assignment) reference.Assignment {
		a.Expires = 0
		return a
	})
	for _, id := range w.userIDs() {
		if d.oneIn(2) {
			w.world.Bans = append(w.world.Bans, reference.Ban{User: id, Org: w.orgOrNone(d), Expires: pick(d, expiries...)})
		}
	}
	w.world.Grants = distinct(several(d, 16, w.grant), func(g reference.Grant) reference.Grant {
		g.Expires = 0
		return g
	})
	return w.world
}

func (w drawer) userIDs() []string { return idsOf[w.UserID].users }

// org favours the first organisation, so that viewers, rows and grants meet there.
func (l Layout) org(d random) string { return idsOf[l.Org].orgs[pick(d, 0, 0, 0, 1, 1, 2)] }

func (l Layout) orgOrNone(d random) string {
	if d.oneIn(3) {
		return l.org(d)
	}
	return ""
}

func drawUser(d random, id string) reference.User {
	memberships := pick[int64](d, 0, 4, 4, 2, 6, 8, 12, topBit, topBit|4, stored-2)
	if d.oneIn(8) {
		memberships |= 1
	}
	return reference.User{ID: id, Memberships: memberships, Attributes: present(d, reference.Fields{
		HomeDept: pick(d, depts...), Clearance: pick(d, "1", "2", "10"),
	}, HomeDept, Clearance)}
}

// present makes a few of the named fields NULL.
func present(d random, fields reference.Fields, names ...string) reference.Fields {
	for _, name := range names {
		if d.oneIn(6) {
			delete(fields, name)
		}
	}
	return fields
}

func (w drawer) table(d random, name string) reference.Table {
	table := reference.Table{Name: name, IsUsers: name == People, Tenant: name == Deals, Guests: name == w.Guests}
	for _, action := range []string{"read", "write", "delete", "join"} {
		if action == "join" && name != Docs && d.oneIn(4) {
			continue
		}
		mask := pick[int64](d, 0, 0, 0, 0, 0, 4, 6, 36, 1<<30|4)
		table.RowActions = append(table.RowActions, reference.Action{Name: action, StatusMask: mask, BanSensitive: d.oneIn(6)})
	}
	for _, action := range []string{"create", "list_all"} {
		table.TableActions = append(table.TableActions, reference.Action{Name: action, BanSensitive: d.oneIn(4)})
	}
	table.Rows = w.rows(d, name)
	for i, row := range table.Rows {
		row.Fields[Serial] = strconv.Itoa(i + 1)
	}
	return table
}

func (w drawer) rows(d random, table string) (rows []reference.Row) {
	if table == People {
		for _, id := range w.userIDs() {
			rows = append(rows, w.row(d, id))
		}
		return rows
	}
	rows = several(d, 4, func(d random) reference.Row {
		row := w.row(d, pick(d, idsOf[w.KeyKind(table)].keys...))
		if table == Deals {
			row.Org = orNull(d, w.org(d))
		}
		return row
	})
	// The unique index may ignore case.
	return distinct(rows, func(row reference.Row) [2]string { return [2]string{strings.ToLower(row.Org.V), row.Key} })
}

func (w drawer) row(d random, key string) reference.Row {
	// Most modes shut others out, since a mode that lets everybody in would hide faults in grants and roles.
	mode := int64(d.below(512)) & pick[int64](d, 0, 0o700, 0o070, 0o770, 0o770, 0o770, 0o777, 0o777)
	if mode == UnusedMode {
		mode++
	}
	return reference.Row{
		Key:    key,
		Owner:  orNull(d, w.somebody(d)),
		Group:  orNull(d, pick(d, rowGroups...)),
		Mode:   orNull(d, mode),
		Status: orNull(d, pick[int64](d, 4, 4, 4, 0, 2, 6, 32, 1<<30)),
		Fields: present(d, w.fields(d), Author, Dept, Topic, Level, Place),
	}
}

func (l Layout) fields(d random) reference.Fields {
	return reference.Fields{
		Author: l.somebody(d), Dept: pick(d, depts...), Topic: pick(d, topics...),
		Level: pick(d, "1", "2", "3"), Place: pick(d, "1", "2", "3"),
	}
}

func (l Layout) somebody(d random) string {
	if d.oneIn(8) {
		return pick(d, idsOf[l.UserID].strangers...)
	}
	return pick(d, idsOf[l.UserID].users...)
}
