package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func (a *app) orgCommand() *cobra.Command {
	var label string
	create := a.changing("create NAME", "Create an organisation; its name is what its rows hold in their organisation column",
		`rowperm org create acme --label "Acme Ltd"`, func(actor *perms.User, args []string) (string, error) {
			return "created the organisation " + args[0], rbac.CreateOrg(a.ctx, actor, rbac.Org{Name: args[0], Label: label})
		})
	create.Flags().StringVar(&label, "label", "", "a `TEXT` for people")

	var purge bool
	remove := a.changing("delete ORG", "Remove an organisation that has no rows", "rowperm org delete acme --purge",
		func(actor *perms.User, args []string) (string, error) {
			change := rbac.RemoveOrg
			if purge {
				change = rbac.PurgeOrg
			}
			return "deleted the organisation " + args[0], change(a.ctx, actor, args[0])
		})
	remove.Flags().BoolVar(&purge, "purge", false, "with its roles, groups, assignments, grants and bans")

	return group("org", "Manage organisations", create, remove,
		a.changing("label ORG TEXT", "Change an organisation's label", `rowperm org label acme "Acme plc"`, func(actor *perms.User, args []string) (string, error) {
			return "labelled " + args[0], rbac.UpdateOrg(a.ctx, actor, rbac.Org{Name: args[0], Label: args[1]})
		}),
		a.reading("ls", "List the organisations", "rowperm org ls", func(actor *perms.User, _ []string) (output, error) {
			orgs, err := allPages(func(page perms.Page) (perms.Paged[rbac.Org], error) { return rbac.Orgs(a.ctx, actor, page) })
			return tabulate(orgs, "NAME LABEL", func(org rbac.Org) []string { return []string{org.Name, org.Label} }), err
		}),
		without(a.command("members ORG", "List the users who have a role or a group in an organisation", "rowperm org members acme",
			func(args []string) (output, error) {
				if a.org = args[0]; a.org == "" {
					return output{}, errors.New("the organisation's name is empty")
				}
				actor, err := a.actor()
				if err != nil {
					return output{}, err
				}
				return a.listPeople(actor, func(page perms.Page) (perms.Paged[string], error) { return rbac.OrgUsers(a.ctx, actor, page) })
			}), "org"))
}
