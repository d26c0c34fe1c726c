package world

import (
	"fmt"
	"strconv"

	"github.com/rowperm/rowperm/internal/dev/reference"
)

const (
	crowdedRows = 1800
	// Only their owner sees the first rows, so a walk from that end finds nothing for the others.
	privateRows   = 450
	crowdedGroups = 40
)

// Crowded returns a world big enough for statements whose SQL changes with
// the amount of data. Its users see, in order: hundreds of their own rows, over
// a thousand shared rows, hundreds of rows of many groups, a few rows, and the
// first rows. Rows at both ends of each order are denied them.
func (l Layout) Crowded() *reference.World {
	w := &reference.World{}
	people := reference.Table{Name: People, IsUsers: true}
	for _, id := range idsOf[l.UserID].users {
		w.Users = append(w.Users, reference.User{ID: id, Memberships: 4})
		people.Rows = append(people.Rows, reference.Row{Key: id})
	}
	for n := range int64(crowdedGroups) {
		w.Groups = append(w.Groups, reference.StoredGroup{ID: (n + 1) * stored, Members: []string{w.Users[2].ID}})
	}
	for _, name := range []string{Docs, Deals} {
		table := reference.Table{Name: name, Tenant: name == Deals, RowActions: []reference.Action{{Name: "read"}}}
		for n := range crowdedRows {
			row := l.crowdedRow(w, table, n)
			table.Rows = append(table.Rows, row)
			w.Grants = append(w.Grants, crowdedGrants(w, name, row, n)...)
		}
		w.Tables = append(w.Tables, table)
	}
	w.Tables = append(w.Tables, people)
	return w
}

// HomeOrg is the organisation of most tenant rows.
func (l Layout) HomeOrg() string { return idsOf[l.Org].orgs[0] }

func (l Layout) crowdedRow(w *reference.World, table reference.Table, n int) reference.Row {
	formats := map[Kind]string{Int: "%d", UUID: "00000000-0000-0000-0000-%012d", Text: "k%04d"}
	row := reference.Row{
		Key: fmt.Sprintf(formats[l.KeyKind(table.Name)], n), Owner: reference.Some(w.Users[4].ID), Mode: reference.Some[int64](0o740),
		Fields: reference.Fields{Serial: strconv.Itoa(n), Place: strconv.Itoa(n / 3), Level: strconv.Itoa(n % 4)},
	}
	if n >= privateRows {
		row.Owner = reference.Some(w.Users[n%2*4].ID)
		row.Group = reference.Some(int64(n%(crowdedGroups+20)+1) * stored)
	}
	if table.Tenant {
		row.Org = reference.Some(l.HomeOrg())
		if n%50 == 49 {
			row.Org = reference.Some(idsOf[l.Org].orgs[2])
		}
	}
	return row
}

func crowdedGrants(w *reference.World, table string, row reference.Row, n int) (grants []reference.Grant) {
	if n < privateRows {
		return nil
	}
	add := func(user int, deny bool) {
		grants = append(grants, reference.Grant{
			Subject: reference.Subject{Kind: reference.ToUser, Name: w.Users[user].ID},
			Action:  "read", Table: table, Scope: reference.ObjectScope, Key: row.Key, Org: row.Org.V, Deny: deny,
		})
	}
	atAnEnd := n < privateRows+12 || n >= crowdedRows-12
	for user, shared := range []bool{n%200 == 197, n%7 != 0, n%11 == 0, n%150 == 148 || atAnEnd} {
		if shared {
			add(user, false)
		}
		if atAnEnd && n%5 != user {
			add(user, true)
		}
	}
	return grants
}
