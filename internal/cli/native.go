package cli

import (
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func (a *app) nativeCommand() *cobra.Command {
	return group("native", "Manage PostgreSQL row security policies that give the same answers",
		a.altering("install", "Install the policies, or bring them up to date", "rowperm native install",
			func(db sqldb.DB, _ []string, options []schema.Option) (schema.Report, error) {
				return schema.InstallNative(a.ctx, db, options...)
			}),
		a.altering("remove", "Remove the policies", "rowperm native remove",
			func(db sqldb.DB, _ []string, options []schema.Option) (schema.Report, error) {
				return schema.RemoveNative(a.ctx, db, options...)
			}),
		a.trusted("print", "Print the SQL that install runs", "rowperm native print", func(db sqldb.DB, _ []string) (output, error) {
			script, err := schema.NativeSQL(a.ctx, db)
			return document("sql", script), err
		}))
}
