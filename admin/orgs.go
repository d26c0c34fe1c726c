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

func showOrgs(v *visit) error {
	orgs, err := v.administered(v.page())
	if err != nil {
		return err
	}
	return v.render("Organisations", orgs)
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
		if _, s.Shared, err = v.standingIn(""); err != nil {
			return s, err
		}
	}
	query, args := "SELECT name, label FROM rowperm_orgs WHERE name > ?", []any{page.After}
	if !s.Shared {
		query += ` AND (name IN (?, ?) OR name IN (SELECT org FROM rowperm_assignments WHERE subject = ?)
			OR name IN (SELECT g.org FROM rowperm_members m JOIN rowperm_groups g ON g.id = m.group_id WHERE m.user_id = ?))`
		args = append(args, v.arrived.Org(), v.Org(), catalog.UserSubject(v.arrived.ID()), v.arrived.ID())
	}
	var candidates []org
	err = (*core.User)(v.arrived).Store().Each(v.ctx, func(scan store.Scan) error {
		var o org
		err := scan(&o.Name, &o.Label)
		candidates = append(candidates, org{o.Name, cmp.Or(o.Label, o.Name)})
		return err
	}, query+" ORDER BY name LIMIT ?", append(args, page.Limit+1)...)
	if err != nil {
		return s, err
	}
	if len(candidates) > page.Limit {
		candidates, s.Next = candidates[:page.Limit], candidates[page.Limit-1].Name
	}
	for _, candidate := range candidates {
		administers := v.arrived.IsRoot()
		if !administers {
			if _, administers, err = v.standingIn(candidate.Name); err != nil {
				return s, err
			}
		}
		if administers {
			s.Items = append(s.Items, candidate)
		}
	}
	return s, nil
}
