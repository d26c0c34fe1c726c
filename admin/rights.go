package admin

import (
	"cmp"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// rights holds the assignments of a user or a group, and all the items that they hold as a result.
type rights struct {
	Assignments []rbac.Assignment
	Holdings    []rbac.Holding
	Banned      bool

	of     perms.Subject
	org    string
	groups rowperm.GroupNames
}

func (v *visit) rights(of perms.Subject) (r rights, err error) {
	r.of, r.org = of, v.Org()
	if r.Assignments, err = v.assignments(of); err != nil {
		return r, err
	}
	if r.Holdings, err = rbac.Holdings(v.ctx, v.user, of); err != nil {
		return r, err
	}
	// Roles come before permissions.
	slices.SortStableFunc(r.Holdings, func(a, b rbac.Holding) int { return cmp.Compare(b.Item.Kind, a.Item.Kind) })
	r.groups, err = v.GroupNames()
	return r, err
}

func (v *visit) assignments(to ...perms.Subject) ([]rbac.Assignment, error) {
	var all []rbac.Assignment
	for page := (perms.Page{Limit: maxOffered}); len(to) > 0; {
		found, err := rbac.Assignments(v.ctx, v.user, page, to...)
		if err != nil {
			return nil, err
		}
		if all, page.After = append(all, found.Items...), found.Next; found.Next == "" {
			break
		}
	}
	return all, nil
}

// Origin says how an item at the top of a path came to be held.
func (r rights) Origin(a rbac.Assignment) string {
	text := "assigned directly"
	switch {
	case a.To.Kind == "":
		return "an outside source"
	case a.To.Kind == perms.SubjectOther:
		return "held by everybody"
	case a.To != r.of:
		text = "the group " + r.groups.Format(a.To.Group)
	}
	if a.Org != r.org {
		text += ", in every organisation"
	}
	return text
}

func assign(v *visit, to perms.Subject) error {
	until, err := v.until()
	if err != nil {
		return err
	}
	return rbac.AssignUntil(v.ctx, v.user, to, until, v.typed("item"))
}

func revoke(v *visit, from perms.Subject) error {
	return rbac.Revoke(v.ctx, v.user, from, v.field("item"))
}
