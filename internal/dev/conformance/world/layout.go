// Package world draws random worlds for property tests and stores them in a
// real database, so that any route to a decision can be compared with package
// reference.
//
//	stage := world.NewStage(t, db, layout)
//	rapid.Check(t, func(rt *rapid.T) {
//		w := stage.Draw(rt)
//		viewer := stage.DrawViewer(rt, w)
//		user, err := stage.Load(rt.Context(), viewer)
//		...
//	})
package world

import "slices"

// Kind is the type of an ID column.
type Kind string

const (
	Int  Kind = "int"
	UUID Kind = "uuid"
	Text Kind = "text"
)

// The tables of every world. Docs has its own names for the access columns.
const (
	People = "people"
	Docs   = "docs"
	Deals  = "deals"
)

// The columns of every table beside the access columns. Serial tells rows
// apart, Place has ties and NULLs and changes only with delete, and Note is there to be updated.
// Rules test the rest.
const (
	Serial = "serial_no"
	Place  = "place"
	Note   = "note"
	Author = "author"
	Dept   = "dept"
	Topic  = "topic"
	Level  = "level"
)

// Layout is what stays the same across the worlds of one database.
type Layout struct {
	Name                         string
	UserID, DocKey, DealKey, Org Kind
	// Guests names the table on which guests count as "other".
	Guests string
}

// Layouts gives every ID column each kind once.
func Layouts() []Layout {
	return []Layout{
		{Name: "int_users", UserID: Int, DocKey: UUID, DealKey: Text, Org: Int, Guests: Docs},
		{Name: "uuid_users", UserID: UUID, DocKey: Text, DealKey: Int, Org: Text, Guests: Deals},
		{Name: "text_users", UserID: Text, DocKey: Int, DealKey: UUID, Org: UUID, Guests: People},
	}
}

// Columns names a table's access columns. Only Deals has Org.
type Columns struct{ Key, Owner, Group, Mode, Status, Org string }

// ColumnsOf returns the access columns of one of the tables.
func ColumnsOf(table string) Columns {
	columns := Columns{Key: "c_uid", Owner: "c_owner", Group: "c_group", Mode: "c_unixperms", Status: "c_status"}
	switch table {
	case Docs:
		return Columns{Key: "id", Owner: "owner_id", Group: "team", Mode: "bits", Status: "state"}
	case Deals:
		columns.Org = "c_org"
	}
	return columns
}

// KeyKind returns the kind of a table's key.
func (l Layout) KeyKind(table string) Kind {
	return map[string]Kind{People: l.UserID, Docs: l.DocKey, Deals: l.DealKey}[table]
}

// ids are the values to draw from for one kind, chosen to be awkward.
type ids struct {
	users, orgs []string
	// keys differ under every collation. Strangers are never a key or a user,
	// but equal one when rounded to a float or compared loosely.
	keys, strangers []string
}

var idsOf = map[Kind]ids{
	Int: {
		users:     []string{"1", "2", "0", "2147483648", "9007199254740993"},
		orgs:      []string{"1", "2", "9007199254740993"},
		keys:      []string{"1", "2", "3", "0", "-1", "7", "2147483648", "4294967296", "9007199254740993", "9223372036854775807"},
		strangers: []string{"9007199254740992", "9223372036854775806"},
	},
	UUID: {
		users:     uuids("1", "2", "a", "0", "f"),
		orgs:      uuids("1", "2", "b"),
		keys:      uuids("1", "2", "3", "0", "9", "a", "b", "c", "e", "f"),
		strangers: uuids("7", "d"),
	},
	Text: {
		users:     []string{"ann", "Ann", "007", "7", `o'k,"{\}?`},
		orgs:      []string{"acme", "ACME", "b'olt"},
		keys:      []string{"ann", "7", "1", "é", "NULL", "a,b", `q"\'`, "?", "$1", "%"},
		strangers: []string{"ANN", "ann ", "e"},
	},
}

func uuids(digits ...string) []string {
	spelled := slices.Clone(digits)
	for i, digit := range digits {
		text := slices.Repeat([]byte(digit), 36)
		text[8], text[13], text[18], text[23] = '-', '-', '-', '-'
		spelled[i] = string(text)
	}
	return spelled
}

// Keys returns every key that a row of the table might have, and near misses that none has.
func (l Layout) Keys(table string) []string {
	pool := idsOf[l.KeyKind(table)]
	if table == People {
		return slices.Concat(pool.users, pool.strangers)
	}
	return slices.Concat(pool.keys, pool.strangers)
}
