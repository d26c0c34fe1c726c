package conformance

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/perms"
)

// keyIsAmbiguous reports whether a key may name a row in each organisation.
func (p probe) keyIsAmbiguous() bool {
	return p.table.Tenant && p.viewer.Org == "" && p.viewer.IsRoot()
}

// explanations checks both the verdict and that the reasons given lead to it.
func (p probe) explanations(action string, keys ...string) {
	if p.keyIsAmbiguous() {
		return
	}
	for _, key := range keys {
		got, err := perms.Explain(p.t.Context(), p.user, action, perms.Row(p.table.Name, key))
		p.agreeWithExplanation(fmt.Sprintf("%s %q", action, key), got, p.viewer.CanKey(action, p.table, key), err)
	}
	if !p.viewer.TableActionIsUndecided("create", p.table) {
		got, err := perms.Explain(p.t.Context(), p.user, "create", perms.Table(p.table.Name))
		p.agreeWithExplanation("create", got, p.viewer.CanTable("create", p.table), err)
	}
}

func (p probe) agreeWithExplanation(what string, got perms.Explanation, want bool, err error) {
	p.t.Helper()
	p.agree(fmt.Sprintf("Explain %s: %v", what, got), got.Allowed, want, err)
	stopped := slices.ContainsFunc(got.Reasons, func(reason perms.Reason) bool { return !reason.Allows })
	p.agree(fmt.Sprintf("the reasons for %s: %v", what, got), len(got.Reasons) > 0 && !stopped, want, nil)
}

// audience asks root who may act on a row in the viewer's organisation.
func (p probe) audience(action, key string) {
	if p.table.Tenant && p.viewer.Org == "" {
		return
	}
	var options []perms.UserOption
	if p.viewer.Org != "" {
		options = append(options, perms.InOrg(p.viewer.Org))
	}
	root, err := p.stage.Engine.Superuser(p.t.Context(), "test", options...)
	must.OK(p.t, err)

	anybody := reference.Viewer{World: p.viewer.World, Org: p.viewer.Org, Now: p.viewer.Now}
	wantGuests := anybody.CanKey(action, p.table, key)
	var want, got []string
	for _, user := range anybody.World.Users {
		if anybody.User = &user; anybody.CanKey(action, p.table, key) {
			want = append(want, user.ID)
		}
	}
	what := fmt.Sprintf("Who may %s %q", action, key)
	for page := (perms.Page{Limit: 3}); ; {
		audience, err := perms.Who(p.t.Context(), root, action, perms.Row(p.table.Name, key), page)
		if errors.Is(err, rowperm.ErrNotFound) && !p.hasRow(key) {
			return
		}
		p.agree(what+": guests", audience.Guests, wantGuests, err)
		got = append(got, audience.Items...)
		if page.After = audience.Next; page.After == "" || len(got) > len(want) {
			break
		}
	}
	p.agreeOnSet(what, got, want, nil)
}

func (p probe) hasRow(key string) bool {
	return slices.ContainsFunc(p.table.Rows, func(row reference.Row) bool {
		return row.Key == key && (!p.table.Tenant || row.Org.V == p.viewer.Org)
	})
}
