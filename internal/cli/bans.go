package cli

import (
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func (a *app) banCommand() *cobra.Command {
	until := moment{direction: 1}
	var reason string
	add := a.changing("add USER", "Suspend a user's ban-sensitive permissions and actions", `rowperm ban add bo --until 7d --reason spam`,
		resolving(a.userID, func(actor *perms.User, id string, args []string) (string, error) {
			return "banned " + args[0] + " until " + choose(until.IsZero(), "lifted", until.String()), rbac.Ban(a.ctx, actor, id, until.Time, reason)
		}))
	add.Flags().Var(&until, "until", "when it lapses: 12h, 30d, 2030-01-31")
	add.Flags().StringVar(&reason, "reason", "", "a `TEXT` for other operators")

	return group("ban", "Manage bans", add,
		a.changing("lift USER", "End a ban", "rowperm ban lift bo", resolving(a.userID, func(actor *perms.User, id string, args []string) (string, error) {
			return "lifted the ban on " + args[0], rbac.Unban(a.ctx, actor, id)
		})),
		a.reading("ls", "List the bans in force", "rowperm ban ls", func(actor *perms.User, _ []string) (output, error) {
			bans, err := allPages(func(page perms.Page) (perms.Paged[rbac.BanRecord], error) { return rbac.Bans(a.ctx, actor, page) })
			if err != nil {
				return output{}, err
			}
			names, err := namesFor(a, actor, bans, func(ban rbac.BanRecord) perms.Subject { return perms.ToUser(ban.User) })
			return tabulate(bans, "USER ORG UNTIL REASON", func(ban rbac.BanRecord) []string {
				return []string{names.username(ban.User), ban.Org, catalog.TimeText(ban.Until), ban.Reason}
			}), err
		}))
}
