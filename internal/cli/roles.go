package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rowperm/rowperm/internal/model/catalog"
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

func itemFlags(item rbac.Item) string {
	return flagList(map[string]bool{"default": item.Default, "ban-sensitive": item.BanSensitive, "disabled": item.Disabled, "deleted": item.Deleted})
}

func (a *app) listItems() *cobra.Command {
	var filter rbac.Filter
	command := a.reading("ls", "List roles and permissions", "rowperm role ls --kind role --search edit", func(actor *perms.User, _ []string) (output, error) {
		items, err := allPages(func(page perms.Page) (perms.Paged[rbac.Item], error) { return rbac.Items(a.ctx, actor, filter, page) })
		return tabulate(items, "NAME KIND ORG CATEGORY RULE FLAGS LABEL", func(item rbac.Item) []string {
			return []string{item.Name, string(item.Kind), item.Org, item.Category, item.Rule, itemFlags(item), item.Label}
		}), err
	})
	command.Flags().StringVar((*string)(&filter.Kind), "kind", "", "only this `KIND`: role or permission")
	command.Flags().StringVar(&filter.Category, "category", "", "only this `CATEGORY`")
	command.Flags().StringVar(&filter.Search, "search", "", "only names and labels that hold this `TEXT`")
	command.Flags().BoolVar(&filter.WithDeleted, "deleted", false, "the deleted too")
	return command
}

func (a *app) showItem() *cobra.Command {
	return a.reading("show ITEM", "Show an item, what it includes and what it is granted", "rowperm role show editor",
		func(actor *perms.User, args []string) (output, error) {
			item, err := rbac.Get(a.ctx, actor, args[0])
			if err != nil {
				return output{}, err
			}
			graph, err := rbac.LoadGraph(a.ctx, actor)
			if err != nil {
				return output{}, err
			}
			includes, grants := append([]string{}, graph.Includes[item.Name]...), []string{}
			inherited := slices.AppendSeq([]string{}, maps.Keys(graph.Inherited(item.Name)))
			inherited = slices.DeleteFunc(inherited, func(name string) bool { return slices.Contains(includes, name) })
			slices.Sort(inherited)
			for _, grant := range graph.Grants {
				if grant.To.Name == item.Name {
					grants = append(grants, choose(grant.Deny, "deny ", "")+grant.Action+" "+grant.On.String())
				}
			}
			return show(struct {
				rbac.Item
				Includes  []string `json:"includes"`
				Inherited []string `json:"inherited"`
				Grants    []string `json:"grants"`
			}{item, includes, inherited, grants}, table(nil, [][]string{
				{"Name:", item.Name}, {"Kind:", string(item.Kind)}, {"Org:", item.Org}, {"Label:", item.Label}, {"Description:", item.Description},
				{"Category:", item.Category}, {"Rule:", item.Rule}, {"Flags:", itemFlags(item)}, {"Includes:", strings.Join(includes, ", ")},
				{"Inherits:", strings.Join(inherited, ", ")}, {"Grants:", strings.Join(grants, ", ")},
			})), nil
		})
}

func (a *app) listHolders() *cobra.Command {
	type line struct {
		Holder      string    `json:"holder"`
		Through     string    `json:"through"`
		AssignedTo  string    `json:"assigned_to"`
		Conditional bool      `json:"conditional"`
		Until       time.Time `json:"until,omitzero"`
	}
	return a.reading("holders ITEM", "List who holds an item, directly or by inheritance", "rowperm role holders editor",
		func(actor *perms.User, args []string) (output, error) {
			holders, err := allPages(func(page perms.Page) (perms.Paged[rbac.Holder], error) {
				return rbac.Holders(a.ctx, actor, args[0], page)
			})
			if err != nil {
				return output{}, err
			}
			names, err := namesFor(a, actor, holders, func(h rbac.Holder) perms.Subject { return h.Subject })
			lines := make([]line, len(holders))
			for i, h := range holders {
				lines[i] = line{names.subjectName(h.Subject), h.Through.Item, names.subjectName(h.Through.To), h.Conditional, h.Through.Until}
			}
			return tabulate(lines, "HOLDER THROUGH ASSIGNED_TO BY_RULE UNTIL", func(l line) []string {
				return []string{l.Holder, l.Through, l.AssignedTo, choose(l.Conditional, "yes", ""), catalog.TimeText(l.Until)}
			}), err
		})
}
