package httpguard

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

var errUnconfigured = fault.Invalid("no requirement is configured: give the route one, or httpguard.Public; " +
	"Require must come directly after DenyByDefault")

// CheckRoute is [ServeMux.Check] for one route of another router. It fits chi.Walk:
//
//	err := chi.Walk(router, guard.CheckRoute(ctx))
func (g *Guard) CheckRoute(ctx context.Context) func(method, pattern string, handler http.Handler, middleware ...func(http.Handler) http.Handler) error {
	return func(method, pattern string, handler http.Handler, middleware ...func(http.Handler) http.Handler) error {
		layers := []http.Handler{handler}
		for _, wrap := range slices.Backward(middleware) {
			layers = append(layers, wrap(layers[len(layers)-1]))
		}
		route, required := method+" "+pattern, false
		for _, layer := range layers {
			if h, ok := layer.(*guarded); ok {
				if err := g.checkRequirement(ctx, route, h.requirement); err != nil {
					return err
				}
				required = true
			}
		}
		if !required {
			return g.checkRequirement(ctx, route, Requirement{})
		}
		return nil
	}
}

func (g *Guard) checkRequirement(ctx context.Context, route string, requirement Requirement) error {
	if requirement.test == nil {
		return fmt.Errorf("route %q: %w", route, errUnconfigured)
	}
	for _, name := range requirement.names {
		if err := g.checkName(ctx, route, name); err != nil {
			return fmt.Errorf("route %q: %w", route, err)
		}
	}
	return nil
}

func (g *Guard) checkName(ctx context.Context, route string, n name) error {
	engine := (*core.Engine)(g.engine)
	if n.kind == itemName {
		// It may belong to any organisation.
		_, err := engine.Store().Item(ctx, store.AllOrgs, n.item)
		return err
	}
	policy, err := engine.Policy(ctx, "")
	if err != nil {
		return err
	}
	table, err := policy.Table(n.table)
	if err != nil {
		return err
	}
	switch action, implemented := table.Action(n.action); {
	case !implemented:
		return fault.New(rowperm.ErrUnknownAction, n.action, "%s does not implement it", table.Name)
	case action.OnTable && n.kind == rowAction:
		return fault.New(rowperm.ErrUnknownAction, n.action, "it is a table action: use httpguard.Table")
	case !action.OnTable && n.kind == tableAction:
		return fault.New(rowperm.ErrUnknownAction, n.action, "it is a row action: use httpguard.Row")
	case n.kind == rowAction && !hasWildcard(route, n.wildcard):
		return missingWildcard(n.wildcard)
	}
	return nil
}

// hasWildcard knows {name}, the standard library's {name...}, and chi's {name:regexp} and *.
func hasWildcard(pattern, name string) bool {
	return name == "*" && strings.HasSuffix(pattern, "*") ||
		slices.ContainsFunc([]string{"}", "...}", ":"}, func(end string) bool { return strings.Contains(pattern, "{"+name+end) })
}

func missingWildcard(name string) error {
	return fault.New(rowperm.ErrInvalid, name, "the route's pattern has no such wildcard, or the requirement runs before routing")
}
