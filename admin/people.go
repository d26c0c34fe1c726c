package admin

import (
	"cmp"
	"errors"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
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

// Person returns a user as the visitor may see them. A page looks its users up first, in one query.
func (v *visit) Person(id string) person {
	if p, found := v.people[id]; found {
		return p
	}
	// Without a users table, every ID is a user.
	return person{ID: id, Visible: id != "" && !v.confined() && v.core().Policy().Shared.Users == nil}
}

// readPeople reads users whom the visitor may know of, and remembers them for [visit.Person].
func (v *visit) readPeople(filter store.PeopleFilter) ([]string, error) {
	if v.confined() {
		filter.Org = v.Org()
	}
	found, err := v.core().Store().People(v.ctx, v.core().Policy().Shared.Users, filter)
	ids := make([]string, len(found))
	for i, p := range found {
		ids[i], v.people[p.ID] = p.ID, person{p.ID, p.Username, true}
	}
	return ids, err
}

// lookUp reads the users whom a list mentions. For an entry that mentions none, userOf returns "".
func lookUp[T any](v *visit, list []T, userOf func(T) string) error {
	var ids []string
	for _, entry := range list {
		ids = append(ids, userOf(entry))
	}
	return v.lookUp(ids...)
}

// lookUp reads the users with these IDs.
func (v *visit) lookUp(ids ...string) (err error) {
	if len(ids) > 0 {
		_, err = v.readPeople(store.PeopleFilter{IDs: ids})
	}
	return err
}

// SuggestedPeople returns the IDs of the users whom a field for a username offers.
func (v *visit) SuggestedPeople() ([]string, error) {
	return v.readPeople(store.PeopleFilter{Org: v.Org(), Limit: pageSize})
}

// visiblePerson reads a user by ID. Another organisation's user looks just like one who does not exist.
func (v *visit) visiblePerson(id string) (person, error) {
	delete(v.people, id)
	err := v.lookUp(id)
	if err == nil && !v.Person(id).Visible {
		err = unknownUser(id)
	}
	return v.Person(id), err
}

// findPerson is visiblePerson for a typed ID or username.
func (v *visit) findPerson(typed string) (person, error) {
	var found person
	id, err := v.core().Engine().FindUser(v.ctx, typed)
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

// load loads users for the organisation shown, to ask what they may do. Nothing is ever changed as them.
func (v *visit) load(ids ...string) ([]*core.User, error) {
	return core.Load(v.ctx, v.core().Engine(), ids, core.Request{Org: v.Org()})
}

// viewedAs loads the user whom the address names in "as". It returns nil if it names nobody.
func (v *visit) viewedAs() (*perms.User, error) {
	typed := strings.TrimSpace(v.Param("as"))
	if typed == "" {
		return nil, nil
	}
	found, err := v.findPerson(typed)
	if err != nil {
		return nil, err
	}
	users, err := v.load(found.ID)
	if err != nil {
		return nil, err
	}
	return (*perms.User)(users[0]), nil
}
