package admin

import (
	"cmp"
	"errors"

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

// listPeople lists the organisation's users whose ID or username holds some text.
func (v *visit) listPeople(search string, page perms.Page) (perms.Paged[person], error) {
	found, err := v.core().Store().People(v.ctx, v.core().Policy().Shared.Users,
		store.PeopleFilter{Org: v.Org(), Search: search, After: page.After, Limit: page.Limit + 1})
	return core.CutPage(found, page.Limit, func(p store.Person) (person, string) { return person{p.ID, p.Username, true}, p.ID }), err
}

// people finds the usernames of those whom the visitor may know of.
func (v *visit) people(ids []string) (map[string]person, error) {
	users, byID := v.core().Policy().Shared.Users, map[string]person{}
	anybody := users == nil && !v.confined()
	for _, id := range ids {
		byID[id] = person{ID: id, Visible: anybody && id != ""}
	}
	if len(ids) == 0 || anybody {
		return byID, nil
	}
	filter := store.PeopleFilter{IDs: ids}
	if v.confined() {
		filter.Org = v.Org()
	}
	found, err := v.core().Store().People(v.ctx, users, filter)
	for _, p := range found {
		byID[p.ID] = person{p.ID, p.Username, true}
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

// load loads somebody for the organisation shown, to ask what they may do. Nothing is ever changed as them.
func (v *visit) load(p person) (*perms.User, error) {
	users, err := core.Load(v.ctx, v.core().Engine(), []string{p.ID}, core.Request{Org: v.Org()})
	if err != nil {
		return nil, err
	}
	return (*perms.User)(users[0]), nil
}
