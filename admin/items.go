package admin

import (
	"slices"

	"github.com/rowperm/rowperm/internal/engine/delegation"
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
