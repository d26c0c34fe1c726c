package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func (a *app) roleCommand() *cobra.Command {
	until := moment{direction: 1}
	assign := a.assigning("assign", "Give items to a user or a group", "rowperm role assign ann editor --until 30d\nrowperm role assign group:sales viewer",
		func(ctx context.Context, actor *perms.User, to perms.Subject, items ...string) error {
			return rbac.AssignUntil(ctx, actor, to, until.Time, items...)
		})
	assign.Flags().Var(&until, "until", "when it expires: 12h, 30d, 2030-01-31")

	return group("role", "Manage roles and permissions",
		a.listItems(), a.showItem(), a.listHolders(), a.createItems(), a.setItem(),
		a.changing("rename ITEM NAME", "Rename an item", "rowperm role rename editor author", func(actor *perms.User, args []string) (string, error) {
			return "renamed " + args[0] + " to " + args[1], rbac.Rename(a.ctx, actor, args[0], args[1])
		}),
		a.switching("disable", "Make items grant nothing", rbac.Disable),
		a.switching("enable", "Undo disable", rbac.Enable),
		a.switching("delete", "Delete items so that they can be restored", rbac.Delete),
		a.switching("restore", "Undo delete", rbac.Restore),
		a.switching("purge", "Remove items for good, with their links and grants", rbac.Purge),
		a.linking("include", "Make the first item include the others", rbac.Include),
		a.linking("exclude", "Undo include", rbac.Exclude),
		assign,
		a.assigning("revoke", "Take items from a user or a group", "rowperm role revoke ann editor", rbac.Revoke),
		a.assigning("replace", "Make these the only items of a user or a group", "rowperm role replace ann viewer --org acme", rbac.Replace))
}

func (a *app) switching(verb, short string, change func(context.Context, *perms.User, ...string) error) *cobra.Command {
	return a.changing(verb+" ITEM...", short, "rowperm role "+verb+" editor", func(actor *perms.User, args []string) (string, error) {
		return verb + ": " + strings.Join(args, ", "), change(a.ctx, actor, args...)
	})
}

func (a *app) linking(verb, short string, change func(context.Context, *perms.User, string, ...string) error) *cobra.Command {
	return a.changing(verb+" ITEM ITEM...", short, "rowperm role "+verb+" editor post.publish", func(actor *perms.User, args []string) (string, error) {
		return verb + " " + args[0] + ": " + strings.Join(args[1:], ", "), change(a.ctx, actor, args[0], args[1:]...)
	})
}

func (a *app) assigning(verb, short, example string, change func(context.Context, *perms.User, perms.Subject, ...string) error) *cobra.Command {
	return a.changing(verb+" USER ITEM...", short, example, resolving(a.assignee, func(actor *perms.User, subject perms.Subject, args []string) (string, error) {
		return verb + " " + args[0] + ": " + strings.Join(args[1:], ", "), change(a.ctx, actor, subject, args[1:]...)
	}))
}

// bindItem makes flags that write an item's fields, and start from their present values.
func bindItem(flags *pflag.FlagSet, item *rbac.Item) {
	flags.StringVar(&item.Label, "label", item.Label, "a short `TEXT` for people")
	flags.StringVar(&item.Description, "description", item.Description, "a longer `TEXT`")
	flags.StringVar(&item.Category, "category", item.Category, "the `NAME` that the admin pages group it under")
	flags.StringVar(&item.Data, "data", item.Data, "the application's own `TEXT`")
	flags.StringVar(&item.Rule, "rule", item.Rule, "a `RULE` that must pass for anybody to hold it")
	flags.StringVar(&item.ValuePrefix, "value-prefix", item.ValuePrefix, "make the rest of the name, after this `PREFIX`, a value")
	flags.BoolVar(&item.Default, "default", item.Default, "give it to everybody, guests too")
	flags.BoolVar(&item.BanSensitive, "ban-sensitive", item.BanSensitive, "let a ban suspend the permission")
}

func (a *app) createItems() *cobra.Command {
	var model rbac.Item
	var permission bool
	command := a.changing("create NAME...", "Create roles, or permissions", "rowperm role create editor\nrowperm role create post.edit_own --permission --rule author",
		func(actor *perms.User, args []string) (string, error) {
			if model.Kind = rbac.KindRole; permission {
				model.Kind = rbac.KindPermission
			}
			items := make([]rbac.Item, len(args))
			for i, name := range args {
				model.Name = name
				items[i] = model
			}
			return "created " + count(len(items), string(model.Kind)) + ": " + strings.Join(args, ", "), rbac.Create(a.ctx, actor, items...)
		})
	command.Flags().BoolVar(&permission, "permission", false, "create permissions")
	bindItem(command.Flags(), &model)
	return command
}

func (a *app) setItem() *cobra.Command {
	var command *cobra.Command
	command = a.changing("set ITEM", "Change the fields given, and keep the rest", `rowperm role set editor --label "Editor" --default=false`,
		func(actor *perms.User, args []string) (string, error) {
			item, err := rbac.Get(a.ctx, actor, args[0])
			if err != nil {
				return "", err
			}
			fields := pflag.NewFlagSet("item", pflag.ContinueOnError)
			bindItem(fields, &item)
			command.Flags().Visit(func(given *pflag.Flag) {
				if field := fields.Lookup(given.Name); field != nil {
					err = cmp.Or(err, field.Value.Set(given.Value.String()))
				}
			})
			if err != nil {
				return "", err
			}
			return "changed " + args[0], rbac.Update(a.ctx, actor, item)
		})
	bindItem(command.Flags(), &rbac.Item{})
	return command
}
