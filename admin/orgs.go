package admin

import (
	"cmp"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// switcherSize is the most organisations in the menu. Their page has the rest.
const switcherSize = 12

type org struct{ Name, Label string }

// switcher is one page of the organisations that the visitor administers.
type switcher struct {
	perms.Paged[org]
	// Shared is set if they also administer what belongs to none.
	Shared bool
	// Current names the one shown.
	Current string
}

func showOrgs(v *visit) (content, error) {
	orgs, err := v.administered(v.page())
	return content{"Organisations", orgs}, err
}

func createOrg(v *visit) error {
	return rbac.CreateOrg(v.ctx, v.user, rbac.Org{Name: v.typed("name"), Label: v.typed("label")})
}

func (v *visit) switcher() (switcher, error) {
	s, err := v.administered(perms.Page{Limit: switcherSize})
	s.Current = v.Org()
	if i := slices.IndexFunc(s.Items, func(o org) bool { return o.Name == v.Org() }); i >= 0 {
		s.Current = s.Items[i].Label
	}
	return s, err
}

// administered reads the organisations itself, since the checked API lists only the one that a user is loaded for.
func (v *visit) administered(page perms.Page) (s switcher, err error) {
	if s.Shared = v.arrived.IsRoot(); !s.Shared {
		if _, s.Shared, err = v.accessIn(""); err != nil {
			return s, err
		}
	}
	filter := store.OrgFilter{After: page.After, Limit: page.Limit + 1}
	if !s.Shared {
		filter.Names, filter.OrMember = []string{v.arrived.Org(), v.Org()}, v.arrived.ID()
	}
	stored, err := (*core.User)(v.arrived).Store().Orgs(v.ctx, filter)
	if err != nil {
		return s, err
	}
	candidates := core.CutPage(stored, page.Limit, func(o catalog.Org) (org, string) { return org{o.Name, cmp.Or(o.Label, o.Name)}, o.Name })
	s.Next = candidates.Next
	for _, candidate := range candidates.Items {
		administers := v.arrived.IsRoot()
		if !administers {
			if _, administers, err = v.accessIn(candidate.Name); err != nil {
				return s, err
			}
		}
		if administers {
			s.Items = append(s.Items, candidate)
		}
	}
	return s, nil
}
