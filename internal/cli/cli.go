// Package cli is the rowperm command. Each command is a thin layer on a library function.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
)

// The exit codes.
const (
	exitYes = iota
	exitNo
	exitError
)

// errNo ends a command that has printed its answer, which is "no".
var errNo = errors.New("no")

// Environment is what a run may touch.
type Environment struct {
	In       io.Reader
	Out, Err io.Writer
	Getenv   func(string) string
}

// Run carries out one command line and returns its exit code.
func Run(ctx context.Context, args []string, env Environment) int {
	a := &app{Environment: env, ctx: ctx}
	defer a.close()
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...))
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return exitYes
	case errors.Is(err, errNo):
		return exitNo
	default:
		fmt.Fprintln(env.Err, a.describe(err, args))
		return exitError
	}
}

// Commands returns the tree of commands, to be read and not run.
func Commands() *cobra.Command { return new(app).rootCommand() }

func (a *app) rootCommand() *cobra.Command {
	root := group("rowperm", "UNIX-style permissions for SQL rows")
	root.Long = `rowperm gives every SQL row an owner, a group, a mode and a status.

A USER is an ID or a username; "-" is a guest. Commands run as root unless --as
names a user. The exit code is 0 for yes or done, 1 for no, and 2 for an error.`
	root.SilenceErrors, root.SilenceUsage, root.Version = true, true, version()
	root.SetIn(a.In)
	root.SetOut(a.Out)
	root.SetErr(a.Err)

	flags := root.PersistentFlags()
	flags.StringVar(&a.url, "db", "", "database `URL`: postgres://..., mysql://... or sqlite:FILE (default $ROWPERM_DB)")
	flags.StringVar(&a.as, "as", "", "act as this `USER`, with their rights")
	flags.StringVar(&a.org, "org", "", "work in the organisation with this `NAME`")
	flags.BoolVar(&a.json, "json", false, "print JSON")
	_ = root.RegisterFlagCompletionFunc("org", a.completeFlag("ORG"))
	_ = root.RegisterFlagCompletionFunc("as", a.completeFlag("USER"))
	root.PersistentPreRunE = checkGlobalFlags

	for _, section := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Set up:", append(a.schemaCommands(), a.importCommand(), a.doctorCommand(), a.nativeCommand())},
		{"Ask:", append(a.checkCommands(), a.lsCommand(), a.statCommand(), a.idCommand(), a.aclCommand(), a.sqlCommand(), a.logCommand())},
		{"Change access:", append(append(a.rowCommands(), a.grantCommands()...),
			a.roleCommand(), a.ruleCommand(), a.groupCommand(), a.orgCommand(), a.banCommand(), a.serveCommand())},
		{"Policy file:", a.policyCommands()},
	} {
		root.AddGroup(&cobra.Group{ID: section.title, Title: section.title})
		for _, command := range section.commands {
			command.GroupID = section.title
			root.AddCommand(command)
		}
	}
	root.AddCommand(a.versionCommand())
	return root
}

// checkGlobalFlags refuses a flag that would silently be ignored, and an empty one, as from an
// unset shell variable: either would leave the command running with more rights than were meant.
func checkGlobalFlags(command *cobra.Command, _ []string) error {
	for _, name := range []string{"db", "as", "org"} {
		flag := command.Flags().Lookup(name)
		switch {
		case flag == nil || !flag.Changed:
		case flag.Value.String() == "":
			return fmt.Errorf("--%s is empty", name)
		case command.Annotations[name] != "":
			return fmt.Errorf("%s does not take --%s", command.CommandPath(), name)
		}
	}
	return nil
}

// without marks global flags that mean nothing to a command.
func without(command *cobra.Command, flags ...string) *cobra.Command {
	command.Annotations = map[string]string{}
	for _, name := range flags {
		command.Annotations[name] = "refused"
	}
	return command
}

// command makes a command whose usage line, such as "can USER TABLE [ID...]", also
// says how many arguments it takes and how to complete them.
func (a *app) command(usage, short, example string, run func(args []string) (output, error)) *cobra.Command {
	words := strings.Fields(usage)[1:]
	return &cobra.Command{
		Use: usage, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "),
		Args: func(command *cobra.Command, args []string) error {
			needed := len(words) - strings.Count(usage, "[")
			if len(args) < needed || len(args) > len(words) && !strings.Contains(usage, "...") {
				return fmt.Errorf("usage: %s\nfor example:\n%s", command.UseLine(), command.Example)
			}
			return nil
		},
		ValidArgsFunction: a.completeArguments(words),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := run(args)
			if err != nil {
				return err
			}
			return a.print(result)
		},
	}
}

// group makes a command that only holds others. Cobra would answer a typo below the top with help and exit 0.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: name, Short: short, SuggestionsMinimumDistance: 2, Args: cobra.ArbitraryArgs}
	parent.RunE = func(command *cobra.Command, args []string) error {
		if len(args) == 0 {
			return command.Help()
		}
		message := fmt.Sprintf("unknown command %q for %q", args[0], command.CommandPath())
		if near := command.SuggestionsFor(args[0]); len(near) > 0 {
			message += "; did you mean " + strings.Join(near, " or ") + "?"
		}
		return errors.New(message)
	}
	parent.AddCommand(commands...)
	return parent
}
