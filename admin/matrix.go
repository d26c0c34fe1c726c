package admin

import (
	"encoding/json"
	"net/http"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// matrix holds the links between items, and the browser works out from them what is inherited.
// It has names and no IDs, since JavaScript would round a large number.
type matrix struct {
	Items   []matrixItem   `json:"items"`
	Actions []matrixAction `json:"actions"`
}

type matrixItem struct {
	Name     string `json:"name"`
	Label    string `json:"label,omitempty"`
	Category string `json:"category,omitempty"`
	Rule     string `json:"rule,omitempty"`
	Role     bool   `json:"role,omitempty"`
	Default  bool   `json:"default,omitempty"`
	Off      bool   `json:"off,omitempty"`
	// Shared is set, inside an organisation, for what is not its own.
	Shared bool `json:"shared,omitempty"`
	// Locked is set for a role that the visitor cannot edit, and for a permission that they cannot hand out.
	Locked   bool          `json:"locked,omitempty"`
	Children []string      `json:"children,omitempty"`
	Grants   []matrixGrant `json:"grants,omitempty"`
}

type matrixGrant struct {
	Table  string `json:"table"`
	Action string `json:"action"`
	Deny   bool   `json:"deny,omitempty"`
	Shared bool   `json:"shared,omitempty"`
	Until  string `json:"until,omitempty"`
}

type matrixAction struct {
	Table   string `json:"table"`
	Name    string `json:"name"`
	OnTable bool   `json:"onTable,omitempty"`
	Locked  bool   `json:"locked,omitempty"`
}

func showMatrix(*visit) (content, error) { return content{Title: "Matrix"}, nil }

func serveMatrix(v *visit) (content, error) {
	if v.r.Method == http.MethodPost {
		return saveCell(v)
	}
	graph, err := rbac.LoadGraph(v.ctx, v.user)
	if err != nil {
		return content{}, err
	}
	return content{Data: matrix{v.matrixItems(graph), v.matrixActions()}}, nil
}

func (v *visit) matrixItems(graph *rbac.Graph) []matrixItem {
	grants := map[string][]matrixGrant{}
	for _, g := range graph.Grants {
		grant := matrixGrant{Table: g.On.Table, Action: g.Action, Deny: g.Deny, Shared: g.Org != v.Org()}
		if !g.Until.IsZero() {
			grant.Until = when(g.Until)
		}
		grants[g.To.Name] = append(grants[g.To.Name], grant)
	}
	items := []matrixItem{}
	for _, item := range graph.Items {
		if item.Deleted {
			continue
		}
		role := item.Kind == rbac.KindRole
		items = append(items, matrixItem{
			Name: item.Name, Label: item.Label, Category: item.Category, Rule: item.Rule,
			Role: role, Default: item.Default, Off: item.Disabled, Shared: item.Org != v.Org(),
			Locked:   role && !v.Administers(item.Org) || !role && !v.mayHandOut(item),
			Children: graph.Includes[item.Name], Grants: grants[item.Name],
		})
	}
	return items
}

func (v *visit) matrixActions() []matrixAction {
	actions := []matrixAction{}
	for _, table := range v.tables() {
		if table.Public {
			continue
		}
		for _, name := range actionNames(table, true) {
			action, _ := table.Action(name)
			actions = append(actions, matrixAction{table.Name, name, action.OnTable, delegation.By(v.access).MayGiveAction(table, action) != nil})
		}
	}
	return actions
}

// cellChange is one click. It names a permission, or a table and an action.
type cellChange struct {
	Role       string `json:"role"`
	Permission string `json:"permission"`
	Table      string `json:"table"`
	Action     string `json:"action"`
	// Was is whether the page showed the role to have it directly, and Held whether it should.
	Was  *bool `json:"was"`
	Held *bool `json:"held"`
}

func saveCell(v *visit) (content, error) {
	var c cellChange
	decoder := json.NewDecoder(v.r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		return content{}, badBody(err)
	}
	if c.Was == nil || c.Held == nil || (c.Permission == "") == (c.Table == "") {
		return content{}, fault.Invalid("a change needs was, held, and either a permission or a table")
	}
	// A batch holds the policy lock, so nothing comes between the comparison and the change.
	err := perms.Batch(v.ctx, v.user, func(user *perms.User) error {
		held, err := c.isHeld((*core.User)(user))
		switch {
		case err != nil:
			return err
		case held != *c.Was:
			return fault.New(rowperm.ErrConflict, "", "somebody else changed this cell first; the matrix now shows their change")
		case held == *c.Held:
			return nil
		case c.Permission != "" && held:
			return rbac.Exclude(v.ctx, user, c.Role, c.Permission)
		case c.Permission != "":
			return rbac.Include(v.ctx, user, c.Role, c.Permission)
		case held:
			return rbac.Disallow(v.ctx, user, c.Role, c.Table, c.Action)
		}
		return rbac.Allow(v.ctx, user, c.Role, c.Table, c.Action)
	})
	return content{Data: map[string]bool{"held": *c.Held}}, err
}

// isHeld reads the cell from the policy that the batch has just loaded.
func (c cellChange) isHeld(user *core.User) (bool, error) {
	access, err := user.Access()
	if err != nil {
		return false, err
	}
	policy := user.Policy()
	role, err := policy.Item(c.Role)
	if err != nil {
		return false, err
	}
	if c.Permission != "" {
		permission, err := policy.Item(c.Permission)
		return err == nil && slices.Contains(role.Children, permission.ID), err
	}
	table, err := policy.Table(c.Table)
	if err != nil {
		return false, err
	}
	layer := policy.Org
	if user.Org() == "" {
		layer = policy.Shared
	}
	return layer.Grants[snapshot.GrantKey{Table: table.Name, Action: c.Action, Effect: catalog.Allow}][role.Subject] > access.Now, nil
}
