package compat

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rowperm/rowperm/internal/cli"
)

func TestReleasedCommandLine(t *testing.T) {
	root := cli.Commands()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	Hold(t, "testdata/cli.txt", describeCommand(root))
}

// describeCommand gives each accepted list of arguments its own line, so that a new optional one only adds a line.
func describeCommand(command *cobra.Command) (lines []string) {
	path := command.CommandPath()
	form := path
	for _, word := range strings.Fields(command.Use)[1:] {
		if strings.HasPrefix(word, "[") {
			lines = append(lines, form)
		}
		form += " " + strings.Trim(word, "[]")
	}
	lines = append(lines, form)

	for _, alias := range command.Aliases {
		lines = append(lines, path+": also called "+alias)
	}
	describeFlag := func(flag *pflag.Flag) {
		if flag.Shorthand != "" {
			lines = append(lines, fmt.Sprintf("%s -%s: short for --%s", path, flag.Shorthand, flag.Name))
		}
		line := fmt.Sprintf("%s --%s: %s, default %q", path, flag.Name, flag.Value.Type(), flag.DefValue)
		if flag.Annotations[cobra.BashCompOneRequiredFlag] != nil {
			line += ", required"
		}
		lines = append(lines, line)
	}
	command.LocalFlags().VisitAll(describeFlag)
	if !command.HasSubCommands() {
		command.InheritedFlags().VisitAll(func(flag *pflag.Flag) {
			// A command refuses the global flags that its annotations name.
			if command.Annotations[flag.Name] == "" {
				lines = append(lines, path+" --"+flag.Name)
			}
		})
	}
	for _, child := range command.Commands() {
		lines = append(lines, describeCommand(child)...)
	}
	return lines
}
