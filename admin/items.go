package admin

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/delegation"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// maxOffered is the most names that a field suggests. Any other can still be typed.
const maxOffered = 1000

type itemsPage struct {
	Kind rbac.Kind
	perms.Paged[rbac.Item]
	Picture  *picture
	TooLarge bool
}

func (v *visit) kind() rbac.Kind {
	if v.Param("kind") == string(rbac.KindPermission) {
		return rbac.KindPermission
	}
	return rbac.KindRole
}

func showItems(v *visit) (_ content, err error) {
	p := itemsPage{Kind: v.kind()}
	filter := rbac.Filter{Kind: p.Kind, Search: v.Param("q"), WithDeleted: v.Param("deleted") != ""}
	if p.Paged, err = rbac.Items(v.ctx, v.user, filter, v.page()); err != nil {
		return content{}, err
	}
	if p.Kind == rbac.KindPermission {
		return content{"Permissions", p}, nil
	}
	graph, err := rbac.LoadGraph(v.ctx, v.user)
	if err != nil {
		return content{}, err
	}
	p.Picture, p.TooLarge = draw(graph, func(item rbac.Item) bool { return item.Kind == rbac.KindRole && !item.Deleted })
	return content{"Roles", p}, nil
}

func createItem(v *visit) error {
	item := rbac.Item{Name: v.typed("name"), Kind: v.kind(), Label: v.typed("label"), Category: v.typed("category")}
	v.next = v.Link("item", "name", item.Name)
	return rbac.Create(v.ctx, v.user, item)
}

// mayHandOut filters what the pages offer. It is only a first test: package rbac makes the full one on each change.
func (v *visit) mayHandOut(item rbac.Item) bool {
	known, err := v.core().Policy().Item(item.Name)
	return err != nil || item.Disabled || delegation.By(v.access).MayGiveHeld(known) == nil
}

// Offered lists what the visitor might hand out, of the kinds given and in their order.
func (v *visit) Offered(kinds ...rbac.Kind) ([]rbac.Item, error) {
	var items []rbac.Item
	for _, kind := range slices.Compact(kinds) {
		found, err := rbac.Items(v.ctx, v.user, rbac.Filter{Kind: kind}, perms.Page{Limit: maxOffered})
		if err != nil {
			return nil, err
		}
		items = append(items, found.Items...)
	}
	items = slices.DeleteFunc(items, func(item rbac.Item) bool { return !v.mayHandOut(item) })
	return items[:min(len(items), maxOffered)], nil
}

type itemPage struct {
	Item     rbac.Item
	Version  string
	Children []rbac.Item
	Grants   []perms.ACLEntry
	Picture  *picture
	Holders  perms.Paged[rbac.Holder]
	Rules    []string
}

func showItem(v *visit) (content, error) {
	item, err := rbac.Get(v.ctx, v.user, v.Param("name"))
	if err != nil {
		return content{}, err
	}
	graph, err := rbac.LoadGraph(v.ctx, v.user)
	if err != nil {
		return content{}, err
	}
	p := itemPage{Item: item, Version: version(item), Rules: slices.Sorted(maps.Keys(v.core().Policy().Shared.Rules))}
	p.readGraph(graph)

	if p.Holders, err = rbac.Holders(v.ctx, v.user, item.Name, v.page()); err != nil {
		return content{}, err
	}
	return content{item.Name, p}, lookUp(v, p.Holders.Items, func(holder rbac.Holder) string { return holder.Subject.Name })
}

func (p *itemPage) readGraph(graph *rbac.Graph) {
	name := p.Item.Name
	for _, item := range graph.Items {
		if _, included := slices.BinarySearch(graph.Includes[name], item.Name); included {
			p.Children = append(p.Children, item)
		}
	}
	for _, grant := range graph.Grants {
		if grant.To.Name == name {
			p.Grants = append(p.Grants, grant)
		}
	}
	parents := map[string][]string{}
	for parent, children := range graph.Includes {
		for _, child := range children {
			parents[child] = append(parents[child], parent)
		}
	}
	// A role's permissions are in its list and in the matrix; here they would hide the roles.
	above, below := reachable(parents, name), reachable(graph.Includes, name)
	p.Picture, _ = draw(graph, func(item rbac.Item) bool { return above[item.Name] || below[item.Name] && item.Kind == p.Item.Kind })
}

func reachable(links map[string][]string, start string) map[string]bool {
	seen := map[string]bool{start: true}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, name := range links[queue[0]] {
			if !seen[name] {
				seen[name], queue = true, append(queue, name)
			}
		}
	}
	return seen
}

// version identifies the state of an item that a form showed, so that saving cannot undo somebody else's change.
func version(item rbac.Item) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%#v", item)))
}

func updateItem(v *visit) error {
	name := v.typed("name")
	v.next = v.Link("item", "name", name)
	return perms.Batch(v.ctx, v.user, func(user *perms.User) error {
		item, err := rbac.Get(v.ctx, user, v.Param("name"))
		if err != nil {
			return err
		}
		if v.field("was") != version(item) {
			return fault.New(rowperm.ErrConflict, item.Name, "somebody else has changed it; save again to replace their change")
		}
		item.Label, item.Category, item.Rule = v.typed("label"), v.typed("category"), v.field("rule")
		item.Description = strings.ReplaceAll(v.field("description"), "\r\n", "\n")
		item.Default, item.BanSensitive = v.field("default") != "", v.field("ban") != ""
		if err := rbac.Update(v.ctx, user, item); err != nil || name == item.Name {
			return err
		}
		return rbac.Rename(v.ctx, user, item.Name, name)
	})
}

func include(v *visit) error { return rbac.Include(v.ctx, v.user, v.Param("name"), v.typed("child")) }

func exclude(v *visit) error { return rbac.Exclude(v.ctx, v.user, v.Param("name"), v.field("child")) }

func onItem(change func(context.Context, *perms.User, ...string) error) func(*visit) error {
	return func(v *visit) error { return change(v.ctx, v.user, v.Param("name")) }
}

func purge(v *visit) error {
	v.next = v.Link("roles")
	return rbac.Purge(v.ctx, v.user, v.Param("name"))
}
