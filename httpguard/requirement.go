package httpguard

import (
	"net/http"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

// Requirement is what a route asks of a request. The zero value is "not configured", and answers 500.
type Requirement struct {
	// test returns 200, 403 or 404.
	test   func(*http.Request, *perms.User) (status int, err error)
	public bool
	// names are the items, tables and actions that the requirement uses, so that start-up can check that they exist.
	names []name
}

// name is an item, a table action, or with a wildcard a row action.
type name struct {
	item, action, table, wildcard string
	kind                          nameKind
}

type nameKind int

const (
	itemName nameKind = iota
	tableAction
	rowAction
)

// Public lets everybody through. The context has the user or a guest, or nil if neither could be loaded.
func Public() Requirement {
	everybody := Check(func(*http.Request, *perms.User) (bool, error) { return true, nil })
	everybody.public = true
	return everybody
}

// SignedIn lets everybody but guests through.
func SignedIn() Requirement {
	return Check(func(_ *http.Request, user *perms.User) (bool, error) { return !user.IsGuest(), nil })
}

// Member lets root through, and those who have an assignment or a stored group in the request's organisation.
func Member() Requirement {
	return Check(func(_ *http.Request, user *perms.User) (bool, error) {
		return user.IsRoot() || user.BelongsToOrg(), nil
	})
}

// Has requires a role or a permission. As everywhere, being root does not make a user hold it,
// and a guest holds the default roles. For one whose rules need parameters, use [Check].
func Has(item string) Requirement {
	held := Check(func(_ *http.Request, user *perms.User) (bool, error) { return user.Has(item, nil) })
	held.names = []name{{kind: itemName, item: item}}
	return held
}

// Table requires a table action, such as create.
func Table(action, table string) Requirement {
	allowed := Check(func(_ *http.Request, user *perms.User) (bool, error) { return perms.CanTable(user, action, table) })
	allowed.names = []name{{kind: tableAction, action: action, table: table}}
	return allowed
}

// Row requires an action on the row whose key is in a wildcard of the route's pattern. Somebody who
// may only read the row gets 403. The row can change before the handler runs, so guard its statements too.
func Row(action, table, wildcard string) Requirement {
	test := func(r *http.Request, user *perms.User) (int, error) {
		id := r.PathValue(wildcard)
		if id == "" && !hasWildcard(r.Pattern, wildcard) {
			return 0, missingWildcard(wildcard)
		}
		return rowStatus(r, user, action, table, id)
	}
	return Requirement{test: test, names: []name{{kind: rowAction, action: action, table: table, wildcard: wildcard}}}
}

func rowStatus(r *http.Request, user *perms.User, action, table, id string) (int, error) {
	protected, err := (*core.User)(user).Policy().Table(table)
	if err != nil {
		return 0, err
	}
	if _, malformed := protected.Key.Kind.Parse(id); malformed != nil || id == "" {
		return http.StatusNotFound, nil
	}
	allowed, err := perms.CanContext(r.Context(), user, action, table, id)
	if allowed || err != nil {
		return http.StatusOK, err
	}
	if action != catalog.Read {
		if readable, err := perms.CanContext(r.Context(), user, catalog.Read, table, id); readable || err != nil {
			return http.StatusForbidden, err
		}
	}
	return http.StatusNotFound, nil
}

// Check requires that a function returns true. An error is a 500.
func Check(allowed func(r *http.Request, user *perms.User) (bool, error)) Requirement {
	if allowed == nil {
		return Requirement{}
	}
	return Requirement{test: func(r *http.Request, user *perms.User) (int, error) {
		if ok, err := allowed(r, user); !ok || err != nil {
			return http.StatusForbidden, err
		}
		return http.StatusOK, nil
	}}
}

// All requires each in turn, and answers for the first that fails. With none it is not configured.
func All(requirements ...Requirement) Requirement {
	requirements = slices.Clone(requirements)
	if len(requirements) == 0 || slices.ContainsFunc(requirements, func(r Requirement) bool { return r.test == nil }) {
		return Requirement{}
	}
	all := Requirement{test: func(r *http.Request, user *perms.User) (int, error) {
		for _, requirement := range requirements {
			if status, err := requirement.test(r, user); status != http.StatusOK || err != nil {
				return status, err
			}
		}
		return http.StatusOK, nil
	}}
	for _, requirement := range requirements {
		all.names = append(all.names, requirement.names...)
	}
	return all
}
