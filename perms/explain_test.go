package perms_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
)

func (o *office) explains(user *perms.User, action string, on perms.Target, mentions string, causes ...string) {
	o.Helper()
	explanation, err := perms.Explain(o.Context(), user, action, on)
	must.OK(o, err)
	var got []string
	for _, reason := range explanation.Reasons {
		got = append(got, string(reason.Cause))
	}
	if o.same(got, causes...); !strings.Contains(explanation.String(), mentions) || explanation.Allowed != explanation.Reasons[0].Allows {
		o.Errorf("want %q in: %s", mentions, explanation)
	}
}

func TestExplainNamesTheCause(t *testing.T) {
	eachOffice(t, func(o *office) {
		note := func(id int) perms.Target { return perms.Row("note", id) }
		o.explains(o.user(ann), "read", note(2), "lets the group read", "mode", "mode")
		o.explains(o.user(ann), "chmod", note(2), "owns", "ownership")
		o.explains(o.user(cy), "read", note(1), "rwd------", "no access")
		o.explains(o.user(cy), "read", note(9), "no row", "missing")
		o.explains(o.root, "publish", note(3), "needs the status inactive, and the row's is active", "status", "root")
		o.explains(o.root, "publish", perms.Row("deal", 2), "does not implement", "unimplemented")
		o.explains(o.user(bo), "read", perms.Row("deal", 2), "loaded for none", "organisation")
		o.explains(o.user(bo, perms.InOrg("b")), "read", perms.Row("deal", 2), `"b"`, "organisation")

		o.db.Run(o, "INSERT INTO rowperm_rules (name, definition) VALUES ('wrote', ?)", `{"kind":"column_is_user","column":"author"}`)
		o.assign("user:3", "", "author", "wrote")
		o.grant(perms.ToRole("author"), "publish", perms.EveryRow("note"))
		o.grant(perms.ToGroup(rowperm.GroupUser), "create", perms.Table("note"))
		o.explains(o.user(bo), "publish", note(1), `held through "author" (rule "wrote")`, "grant")
		o.explains(o.user(bo), "publish", note(2), `the rule "wrote" on "author" does not pass`, "rule", "no access")
		o.explains(o.user(bo), "create", perms.Table("note"), "group:user", "grant")

		must.OK(o, perms.Grant(o.Context(), o.root,
			perms.Privilege{To: perms.ToOwner(), Action: "write", On: note(1), Deny: true},
			perms.Privilege{To: perms.ToUser(cy), Action: "write", On: note(1), Until: o.now.Add(time.Second)}))
		o.db.Script(o, "INSERT INTO rowperm_bans (user_id) VALUES ('3')")
		o.now = o.now.Add(time.Second)
		o.explains(o.user(ann), "write", note(1), "a deny of write", "deny", "mode")
		o.explains(o.user(cy), "write", note(1), "expired", "expiry", "no access")
		o.explains(o.user(bo), "publish", note(1), "banned", "ban", "grant")
	})
}

func TestWhoPagesAndKeepsToTheOrganisation(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		var ids []string
		for page := (perms.Page{Limit: 2}); ; {
			audience, err := perms.Who(ctx, o.user(ann), "read", perms.Row("note", 2), page)
			must.OK(o, err)
			if ids, page.After = append(ids, audience.Items...), audience.Next; page.After == "" {
				break
			}
		}
		o.same(ids, "1", "2", "3")
		_, err := perms.Who(ctx, o.user(bo), "read", perms.Row("note", 2), perms.Page{})
		must.Fail(o, err, rowperm.ErrForbidden)

		o.assign("user:2", "a", "rowperm.admin", "")
		audience, err := perms.Who(ctx, o.user(ann, perms.InOrg("a")), "read", perms.Row("deal", 2), perms.Page{})
		must.OK(o, err)
		o.same(audience.Items, "2", "3")
	})
}
