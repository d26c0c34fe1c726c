package admin

import (
	"cmp"
	"database/sql"
	"errors"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// person is a user, for display.
type person struct {
	ID, Username string
	// Visible is set if the visitor may open their page. Otherwise only the ID is known.
	Visible bool
}

// Name is the username if there is one.
func (p person) Name() string { return cmp.Or(p.Username, p.ID) }

// directory selects users: those of the users table, or else those whom rowperm's tables mention.
type directory struct {
	db            store.Store
	from          string
	key, username string
	kind          catalog.Kind
	where         []string
	args          []any
}

// mentioned selects the IDs of those who have an assignment, a group or a ban. Each ? is an organisation.
func mentioned(where string) string {
	return "SELECT SUBSTR(subject, 6) AS id FROM rowperm_assignments WHERE subject LIKE 'user:%' AND " + where +
		" UNION SELECT m.user_id FROM rowperm_members m JOIN rowperm_groups g ON g.id = m.group_id WHERE " + where +
		" UNION SELECT user_id FROM rowperm_bans WHERE " + where
}

// directory starts with every user, or with only those of the organisation shown.
func (v *visit) directory(onlyOrg bool) *directory {
	db, org := v.core().Store(), v.Org()
	d := &directory{db: db, from: "(" + mentioned("1 = 1") + ") u", key: "u.id", username: "''", kind: catalog.Text}
	if users := v.core().Policy().Shared.Users; users != nil {
		d.from, d.key, d.kind = users.SQL+" u", "u."+db.Dialect.Quote(users.Key.Name), users.Key.Kind
		if users.Username != "" {
			d.username = dialect.Fill(db.Dialect.TextOf, "u."+db.Dialect.Quote(users.Username))
		}
	}
	d.and(d.key + " IS NOT NULL")
	if onlyOrg && org != "" {
		d.and(dialect.Fill(db.Dialect.ExactOf, d.id())+" IN ("+mentioned("org = ?")+")", org, org, org)
	}
	return d
}

// id spells the key as rowperm's tables do.
func (d *directory) id() string {
	text := dialect.Fill(d.db.Dialect.TextOf, d.key)
	if d.kind == catalog.UUID {
		return "LOWER(" + text + ")"
	}
	return text
}

func (d *directory) and(condition string, args ...any) {
	d.where, d.args = append(d.where, condition), append(d.args, args...)
}

func (d *directory) read(v *visit, limit int) ([]person, error) {
	var people []person
	err := d.db.Each(v.ctx, func(scan store.Scan) error {
		var id string
		var username sql.NullString
		err := scan(&id, &username)
		people = append(people, person{id, username.String, true})
		return err
	}, "SELECT "+d.id()+", "+d.username+" FROM "+d.from+" WHERE "+strings.Join(d.where, " AND ")+" ORDER BY "+d.key+" LIMIT ?",
		append(d.args, limit)...)
	return people, err
}

var likeEscapes = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// listPeople lists the organisation's users whose ID or username holds some text.
func (v *visit) listPeople(search string, page perms.Page) (perms.Paged[person], error) {
	d := v.directory(true)
	if search != "" {
		pattern := "%" + likeEscapes.Replace(search) + "%"
		d.and("(LOWER("+d.username+") LIKE LOWER(?) ESCAPE '!' OR LOWER("+d.id()+") LIKE LOWER(?) ESCAPE '!')", pattern, pattern)
	}
	if page.After != "" {
		after, err := d.kind.Parse(page.After)
		if err != nil {
			return perms.Paged[person]{}, err
		}
		d.and(d.key+" > "+dialect.Fill(d.db.Dialect.Casts[d.kind], "?"), after)
	}
	people, err := d.read(v, page.Limit+1)
	if len(people) > page.Limit {
		return perms.Paged[person]{Items: people[:page.Limit], Next: people[page.Limit-1].ID}, err
	}
	return perms.Paged[person]{Items: people}, err
}

// people finds the usernames of those whom the visitor may know of.
func (v *visit) people(ids []string) (map[string]person, error) {
	d, byID := v.directory(v.confined()), map[string]person{}
	anybody := v.core().Policy().Shared.Users == nil && !v.confined()
	var keys []string
	for _, id := range ids {
		byID[id] = person{ID: id, Visible: anybody && id != ""}
		if _, valid := d.kind.Arg(id); valid && id != "" && len(id) <= catalog.MaxName {
			keys = append(keys, id)
		}
	}
	if len(keys) == 0 || anybody {
		return byID, nil
	}
	d.and(d.key+dialect.Fill(d.db.Dialect.InList[d.kind], "?"), d.db.Dialect.KeyList(d.kind, keys))
	found, err := d.read(v, len(keys))
	for _, p := range found {
		byID[p.ID] = p
	}
	return byID, err
}

// peopleInOrder is people as a list.
func (v *visit) peopleInOrder(ids []string) ([]person, error) {
	byID, err := v.people(ids)
	people := make([]person, len(ids))
	for i, id := range ids {
		people[i] = byID[id]
	}
	return people, err
}

func (v *visit) engine() *perms.Engine { return (*perms.Engine)(v.core().Engine()) }

// visiblePerson finds a user by ID. Another organisation's looks just like one who does not exist.
func (v *visit) visiblePerson(id string) (person, error) {
	byID, err := v.people([]string{id})
	if err == nil && !byID[id].Visible {
		err = unknownUser(id)
	}
	return byID[id], err
}

// findPerson is visiblePerson for a typed ID or username.
func (v *visit) findPerson(typed string) (person, error) {
	var found person
	id, err := v.engine().FindUser(v.ctx, typed)
	if err == nil {
		found, err = v.visiblePerson(id)
	}
	if errors.Is(err, rowperm.ErrUnknownUser) {
		err = unknownUser(typed)
	}
	return found, err
}

func unknownUser(name string) error {
	return fault.New(rowperm.ErrUnknownUser, name, "nobody here has this ID or username")
}

// load loads somebody for the organisation shown, to ask what they may do. Nothing is ever changed as them.
func (v *visit) load(p person) (*perms.User, error) {
	users, err := v.loadAll([]person{p})
	if err != nil {
		return nil, err
	}
	return users[0], nil
}

func (v *visit) loadAll(people []person) ([]*perms.User, error) {
	ids := make([]string, len(people))
	for i, p := range people {
		ids[i] = p.ID
	}
	if v.Org() == "" {
		return perms.Users(v.ctx, v.engine(), ids)
	}
	return perms.Users(v.ctx, v.engine(), ids, perms.InOrg(v.Org()))
}
