package cli

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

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
