package cli

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
)

func (a *app) policyCommands() []*cobra.Command {
	var prune, exitCode bool
	diff := func(actor *perms.User, file *policy.File, how func(context.Context, *perms.User, *policy.File, ...policy.Option) (policy.Diff, error)) (policy.Diff, error) {
		if prune {
			return how(a.ctx, actor, file, policy.Prune())
		}
		return how(a.ctx, actor, file)
	}
	plan := a.onFile("plan", "Show what apply would change", func(actor *perms.User, file *policy.File) (output, error) {
		changes, err := diff(actor, file, policy.Plan)
		return answer(changes.Empty() || !exitCode, changes, changes.String()), err
	})
	plan.Flags().BoolVar(&exitCode, "exit-code", false, "exit 1 if anything would change")
	apply := a.withDryRun(a.onFile("apply", "Make the database match a policy file, all or nothing", func(actor *perms.User, file *policy.File) (output, error) {
		how := policy.Apply
		if a.dryRun {
			how = policy.Plan
		}
		changes, err := diff(actor, file, how)
		return a.change(changes, changes.String()), err
	}))
	for _, command := range []*cobra.Command{plan, apply} {
		command.Flags().BoolVar(&prune, "prune", false, "also remove what the file does not mention")
	}
	test := a.onFile("test", "Check the answers that a policy file expects; exit 1 if any differs", func(actor *perms.User, file *policy.File) (output, error) {
		results, err := policy.Test(a.ctx, actor, file)
		return answer(results.Failed == 0, results, results.String()), err
	})
	return []*cobra.Command{a.exportCommand(), plan, apply, test}
}

func (a *app) onFile(verb, short string, run func(actor *perms.User, file *policy.File) (output, error)) *cobra.Command {
	return without(a.command(verb+" FILE", short, "rowperm "+verb+" policy.yaml", func(args []string) (output, error) {
		name, source := "standard input", a.In
		if args[0] != "-" {
			opened, err := os.Open(args[0])
			if err != nil {
				return output{}, err
			}
			defer opened.Close()
			name, source = args[0], opened
		}
		file, err := policy.Parse(name, source)
		if err != nil {
			return output{}, err
		}
		actor, err := a.actor()
		if err != nil {
			return output{}, err
		}
		return run(actor, file)
	}), "org")
}

func (a *app) exportCommand() *cobra.Command {
	var jsonSchema bool
	command := a.command("export", "Print the database's policy as a policy file", "rowperm export > policy.yaml\nrowperm export --schema > policy.schema.json",
		func([]string) (output, error) {
			if jsonSchema {
				return output{text: string(policy.JSONSchema()), exact: true}, nil
			}
			actor, err := a.actor()
			if err != nil {
				return output{}, err
			}
			text, err := policy.Export(a.ctx, actor)
			return document("yaml", string(text)), err
		})
	command.Flags().BoolVar(&jsonSchema, "schema", false, "print the file format's JSON Schema instead")
	return without(command, "org")
}
