package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/sqldb"
)

func (a *app) importCommand() *cobra.Command {
	return group("import", "Bring in access rules from another system", a.importYii2(), a.importCasbin(),
		a.importing("classic", "Import t_action, t_implemented_action and t_privilege, and protect their tables", "rowperm import classic",
			func(db sqldb.DB, _ []string, options []importer.Option) (importer.Summary, error) {
				return importer.Classic(a.ctx, db, options...)
			}))
}

func (a *app) importing(usage, short, example string, work func(sqldb.DB, []string, []importer.Option) (importer.Summary, error)) *cobra.Command {
	return a.withDryRun(a.trusted(usage, short, example, func(db sqldb.DB, args []string) (output, error) {
		report := a.progress()
		options := []importer.Option{importer.WithProgress(func(p importer.Progress) { report(p.What, p.Done, p.Total) })}
		if a.dryRun {
			options = append(options, importer.DryRun())
		}
		summary, err := work(db, args, options)
		return a.change(summary, summary.String()), err
	}))
}

func (a *app) importYii2() *cobra.Command {
	var source importer.Yii2Source
	var from string
	command := a.importing("yii2", "Import auth_item, auth_item_child, auth_assignment and auth_rule",
		"rowperm import yii2\nrowperm import yii2 --from mysql://reader@localhost/shop --prefix tbl_",
		func(db sqldb.DB, _ []string, options []importer.Option) (importer.Summary, error) {
			if from != "" {
				other, err := connect.Open(a.ctx, from)
				if err != nil {
					return importer.Summary{}, err
				}
				defer other.Close()
				source.DB = other.DB
			}
			return importer.Yii2(a.ctx, db, source, options...)
		})
	command.Flags().StringVar(&from, "from", "", "read from the database at this `URL`")
	command.Flags().StringVar(&source.Prefix, "prefix", "", "the tables' `PREFIX`")
	command.Flags().StringSliceVar(&source.DefaultRoles, "default-role", nil, "the `ROLES` that Yii2's configuration gives everybody")
	return command
}

func (a *app) importCasbin() *cobra.Command {
	var source importer.CasbinSource
	command := a.importing("casbin MODEL POLICY", "Import a Casbin policy: permissions are OBJECT:ACTION, and domains become organisations",
		"rowperm import casbin rbac_model.conf rbac_policy.csv", func(db sqldb.DB, args []string, options []importer.Option) (importer.Summary, error) {
			model, err := os.Open(args[0])
			if err != nil {
				return importer.Summary{}, err
			}
			defer model.Close()
			lines, err := os.Open(args[1])
			if err != nil {
				return importer.Summary{}, err
			}
			defer lines.Close()
			source.Model, source.ModelName, source.Policy, source.PolicyName = model, args[0], lines, args[1]
			return importer.Casbin(a.ctx, db, source, options...)
		})
	command.Flags().BoolVar(&source.OnlyNamed, "only-named", false, "make no permission for an object and an action that no line pairs")
	return command
}
