package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func (a *app) schemaCommands() []*cobra.Command {
	return []*cobra.Command{
		a.migrateCommand(), a.withForce(a.protectCommand()), a.withForce(a.usersCommand()), a.tablesCommand(), a.statusCommand(),
		a.withForce(a.altering("unprotect TABLE", "Forget a table, with its actions and grants", "rowperm unprotect notes",
			func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
				return schema.Unprotect(a.ctx, db, args[0], options...)
			})),
		a.withForce(a.altering("rename TABLE NEW_NAME", "After ALTER TABLE, move a table's settings and grants to its new name", "rowperm rename notes memos",
			func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
				return schema.Rename(a.ctx, db, args[0], args[1], options...)
			})),
	}
}

// trusted makes a command that works on the database itself, as no user.
func (a *app) trusted(usage, short, example string, run func(db sqldb.DB, args []string) (output, error)) *cobra.Command {
	return without(a.command(usage, short, example, func(args []string) (output, error) {
		db, err := a.db()
		if err != nil {
			return output{}, err
		}
		return run(db, args)
	}), "as", "org")
}

// altering makes a command that changes the schema and prints the report.
func (a *app) altering(usage, short, example string, work func(sqldb.DB, []string, []schema.Option) (schema.Report, error)) *cobra.Command {
	return a.withDryRun(a.trusted(usage, short, example, func(db sqldb.DB, args []string) (output, error) {
		var options []schema.Option
		if a.dryRun {
			options = append(options, schema.DryRun())
		}
		if a.force {
			options = append(options, schema.Force())
		}
		report, err := work(db, args, options)
		if err != nil {
			return output{}, err
		}
		lines := []string{}
		for _, change := range report.Changes {
			lines = append(lines, change.String())
		}
		for _, warning := range report.Warnings {
			a.note("warning: %s", warning)
		}
		return a.change(report, choose(len(lines) == 0, "nothing to do", strings.Join(lines, "\n"))), nil
	}))
}

func (a *app) withForce(command *cobra.Command) *cobra.Command {
	command.Flags().BoolVar(&a.force, "force", false, "go ahead although it changes who has access")
	return command
}

func (a *app) migrateCommand() *cobra.Command {
	var printOnly, validate bool
	var dialect string
	command := a.command("migrate", "Create or upgrade rowperm's own tables",
		"rowperm --db sqlite:app.db migrate\nrowperm migrate --print --dialect postgres", func([]string) (output, error) {
			if dialect != "" && !printOnly {
				return output{}, errors.New("--dialect goes with --print")
			}
			if dialect != "" {
				return migrationScript(sqldb.Dialect(dialect), 0)
			}
			open := connect.Create
			if printOnly || validate {
				open = connect.Open
			}
			db, err := a.connect(open)
			if err != nil {
				return output{}, err
			}
			from, to, err := schema.Version(a.ctx, db)
			switch {
			case err != nil:
			case printOnly:
				return migrationScript(db.Dialect(), from)
			case validate:
				err = schema.Validate(a.ctx, db)
			default:
				err = schema.Migrate(a.ctx, db)
			}
			return show(map[string]int{"from": from, "to": to}, fmt.Sprintf("%s format %d", choose(from == to, "up to date at", "migrated to"), to)), err
		})
	command.Flags().BoolVar(&printOnly, "print", false, "print the SQL that is still to be run, and run nothing")
	command.Flags().StringVar(&dialect, "dialect", "", "with --print and no database: all the SQL for postgres, sqlite or mysql")
	command.Flags().BoolVar(&validate, "validate", false, "only check that every table, index and trigger is there")
	command.MarkFlagsMutuallyExclusive("print", "validate")
	return without(command, "as", "org")
}

func migrationScript(dialect sqldb.Dialect, from int) (output, error) {
	script, err := schema.MigrationSQL(dialect, from)
	return document("sql", script), err
}

func (a *app) usersCommand() *cobra.Command {
	var users schema.Users
	command := a.altering("users TABLE", "Say which table holds the users", "rowperm users accounts --username email --attributes department",
		func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
			users.Table = args[0]
			return schema.RegisterUsers(a.ctx, db, users, options...)
		})
	flags := command.Flags()
	flags.StringVar(&users.Key, "key", "", "the ID `COLUMN` (default: c_uid, or the primary key)")
	flags.StringVar(&users.Username, "username", "", "the `COLUMN` that people are named by")
	flags.StringVar(&users.Memberships, "memberships", "", "the `COLUMN` for mask groups; it is added if missing")
	flags.StringSliceVar(&users.Attributes, "attributes", nil, "`COLUMNS` that rules may read")
	flags.BoolVar(&users.Widen, "widen", false, "make the memberships column wide enough for 32 groups")
	return command
}

func (a *app) tablesCommand() *cobra.Command {
	type line struct {
		Name    string   `json:"name"`
		Kind    string   `json:"kind"`
		Actions []string `json:"actions,omitempty"`
	}
	return a.trusted("tables", "List the protected and public tables", "rowperm tables", func(db sqldb.DB, _ []string) (output, error) {
		registry, err := schema.Read(a.ctx, db)
		var lines []line
		for _, table := range registry.Tables {
			l := line{Name: table.Name, Kind: choose(table.Tenant, "tenant", "protected")}
			for _, action := range table.Actions {
				l.Actions = append(l.Actions, action.Name)
			}
			lines = append(lines, l)
		}
		for _, name := range registry.Public {
			lines = append(lines, line{Name: name, Kind: "public"})
		}
		return tabulate(lines, "TABLE KIND ACTIONS", func(l line) []string { return []string{l.Name, l.Kind, strings.Join(l.Actions, ",")} }), err
	})
}

func (a *app) statusCommand() *cobra.Command {
	return group("status", "Manage the names of status bits",
		a.trusted("ls", "List the statuses", "rowperm status ls", func(db sqldb.DB, _ []string) (output, error) {
			registry, err := schema.Read(a.ctx, db)
			return tabulate(namedBits(registry.Statuses), "BIT NAME", named.cells), err
		}),
		a.altering("create NAME VALUE", "Name a status bit", "rowperm status create archived 64",
			func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
				bit, err := strconv.ParseInt(args[1], 10, 64)
				if err != nil {
					return schema.Report{}, fmt.Errorf("%q is not a power of two", args[1])
				}
				return schema.DefineStatus(a.ctx, db, args[0], rowperm.Status(bit), options...)
			}),
		a.altering("delete STATUS", "Forget a status's name", "rowperm status delete archived",
			func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
				return schema.RemoveStatus(a.ctx, db, args[0], options...)
			}))
}
