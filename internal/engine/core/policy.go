package core

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// Policy is the shared policy with one organisation's, as of one moment.
type Policy struct {
	// Shared is the same pointer until the shared policy changes. Org is empty outside any organisation.
	Shared, Org *snapshot.Layer
	engine      *shared
}

// Policy returns the current policy for an organisation, or for none.
func (e *Engine) Policy(ctx context.Context, org string) (Policy, error) {
	if err := e.Check(); err != nil {
		return Policy{}, err
	}
	policy, _, err := e.read(ctx, snapshot.Request{Org: org}, nil)
	return policy, err
}

// Layers returns the shared layer and the organisation's.
func (p Policy) Layers() [2]*snapshot.Layer { return [2]*snapshot.Layer{p.Shared, p.Org} }

// Home is the schema of rowperm's own tables, and of every table whose Schema is empty.
func (p Policy) Home() string { return p.engine.home }

// SearchPath lists the schemas in which the database looks for an unqualified table.
func (p Policy) SearchPath() []string { return p.engine.searchPath }

// Graph returns the roles and permissions.
func (p Policy) Graph() roles.Graph { return roles.Graph{Shared: &p.Shared.Items, Org: &p.Org.Items} }

// Item returns a role or permission by name, also one that is disabled or deleted.
func (p Policy) Item(name string) (*roles.Item, error) {
	if item := p.Graph().Named(name); item != nil {
		return item, nil
	}
	return nil, fault.New(rowperm.ErrUnknownItem, name, "")
}

// Table returns a protected table by its name, with or without the home schema.
func (p Policy) Table(name string) (*catalog.Table, error) {
	table := p.Shared.Tables[name]
	if table == nil {
		if bare, ok := strings.CutPrefix(name, p.Home()+"."); ok {
			table = p.Shared.Tables[bare]
		}
	}
	switch {
	case table == nil:
		return nil, fault.New(rowperm.ErrUnknownTable, name, "it is not protected: run `rowperm protect` or schema.Protect")
	case table.Public:
		return nil, fault.New(rowperm.ErrUnknownTable, name, "it is public, so its rows have no permissions")
	}
	return table, nil
}

// action returns a table's action. It reports false for one that only other tables implement.
func (p Policy) action(table *catalog.Table, name string, onTable bool) (catalog.Action, bool, error) {
	action, ok := table.Action(name)
	switch {
	case ok && action.OnTable && !onTable:
		return action, false, fault.New(rowperm.ErrUnknownAction, name, "on %s it is a table action, which takes no row", table.Name)
	case ok && !action.OnTable && onTable:
		return action, false, fault.New(rowperm.ErrUnknownAction, name, "on %s it is a row action, which needs a row", table.Name)
	case !ok && !p.Shared.Actions[name] && name != catalog.Read && name != catalog.Write && name != catalog.Delete:
		return action, false, fault.New(rowperm.ErrUnknownAction, name, "%s has the actions %s", table.Name,
			strings.Join(append(table.ActionNames(false), table.ActionNames(true)...), ", "))
	}
	return action, ok, nil
}
