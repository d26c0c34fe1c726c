package cli

import (
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func (a *app) ruleCommand() *cobra.Command {
	var rule rbac.Rule
	define := a.changing("define NAME KIND", "Create or replace a rule", `rowperm rule define author column_is_user --column author_id
rowperm rule define cleared sql --sql "{row.level} <= {user.level}"`, func(actor *perms.User, args []string) (string, error) {
		rule.Name, rule.Kind = args[0], rbac.RuleKind(args[1])
		return "defined the rule " + rule.Name, rbac.DefineRule(a.ctx, actor, rule)
	})
	define.Long = define.Short + ".\n\nKIND is column_is_user, column_is_attribute, column_in_values, param_is_user, sql or code."
	flags := define.Flags()
	flags.StringVar(&rule.Description, "description", "", "a `TEXT` for people")
	flags.StringVar(&rule.Column, "column", "", "the row's `COLUMN`")
	flags.StringVar(&rule.Param, "param", "", "the `NAME` of a named check's parameter")
	flags.StringVar(&rule.Attribute, "attribute", "", "the user's `ATTRIBUTE`")
	flags.StringVar(&rule.Prefix, "prefix", "", "the `PREFIX` of the user's values")
	flags.StringVar(&rule.SQL, "sql", "", "a `CONDITION` with {row.COLUMN}, {user}, {user.ATTRIBUTE} and {org}")

	return group("rule", "Manage rules", define,
		a.reading("ls", "List the rules", "rowperm rule ls", func(actor *perms.User, _ []string) (output, error) {
			rules, err := rbac.Rules(a.ctx, actor)
			return tabulate(rules, "NAME KIND COLUMN PARAM WITH", func(r rbac.Rule) []string {
				return []string{r.Name, string(r.Kind), r.Column, r.Param, r.Attribute + r.Prefix + r.SQL}
			}), err
		}),
		a.changing("delete RULE...", "Remove rules that no item uses", "rowperm rule delete author", func(actor *perms.User, args []string) (string, error) {
			return "deleted " + count(len(args), "rule"), rbac.RemoveRule(a.ctx, actor, args...)
		}))
}
