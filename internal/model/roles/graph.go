// Package roles works out what a set of assigned items leads to: which roles and
// permissions are held outright, and on which rules the others depend.
package roles

import "github.com/rowperm/rowperm/internal/model/catalog"

// Item is a role or a permission, with only what decisions need.
type Item struct {
	ID   int64
	Name string
	Org  string
	// Subject is how grants name the item.
	Subject string
	Rule    string
	// Prefix, if set, makes the rest of the name a value.
	Prefix       string
	Permission   bool
	Default      bool
	BanSensitive bool
	// Off is set for a disabled or deleted item.
	Off bool
	// Children are IDs, since an organisation's items are cached apart from the shared items that they include.
	Children []int64
}

// Set holds the shared items, or one organisation's. It is never changed once in use.
type Set struct {
	ByID     map[int64]*Item
	ByName   map[string]*Item
	Defaults []int64
}

// Add puts an item in the set.
func (s *Set) Add(item *Item) {
	if s.ByID == nil {
		s.ByID, s.ByName = map[int64]*Item{}, map[string]*Item{}
	}
	item.Subject = catalog.RoleSubject(item.ID)
	s.ByID[item.ID], s.ByName[item.Name] = item, item
	if item.Default {
		s.Defaults = append(s.Defaults, item.ID)
	}
}

// Graph is what a user in one organisation sees. Org is an empty set outside any.
type Graph struct{ Shared, Org *Set }

// Named returns the item with this name, or nil. A shared item wins, so that no
// organisation can pass its own item off as one.
func (g Graph) Named(name string) *Item {
	if item := g.Shared.ByName[name]; item != nil {
		return item
	}
	return g.Org.ByName[name]
}

// Item returns the item with this ID, or nil.
func (g Graph) Item(id int64) *Item {
	if item := g.Shared.ByID[id]; item != nil {
		return item
	}
	return g.Org.ByID[id]
}
