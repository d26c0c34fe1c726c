package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/perms"
)

func verdict(allowed bool, err error) (output, error) {
	return answer(allowed, map[string]bool{"allowed": allowed}, choose(allowed, "allowed", "denied")), err
}

func (a *app) checkCommands() []*cobra.Command {
	return []*cobra.Command{a.canCommand(), a.hasCommand(), a.explainCommand(), a.whoCommand()}
}

// asking makes a command about the user in its first argument.
func (a *app) asking(usage, short, example string, run func(user *perms.User, args []string) (output, error)) *cobra.Command {
	return without(a.command(usage, short, example, func(args []string) (output, error) {
		user, err := a.user(args[0])
		if err != nil {
			return output{}, err
		}
		return run(user, args[1:])
	}), "as")
}

// target reads TABLE [ID].
func target(args []string) perms.Target {
	if len(args) > 1 {
		return perms.Row(args[0], args[1])
	}
	return perms.Table(args[0])
}

func (a *app) canCommand() *cobra.Command {
	return a.asking("can USER ACTION TABLE [ID]", "Check an action on a row, or without an ID a table action",
		"rowperm can ann write notes 7\nrowperm can ann create notes", func(user *perms.User, args []string) (output, error) {
			if on := target(args[1:]); on.Scope == perms.ScopeObject {
				return verdict(perms.CanContext(a.ctx, user, args[0], on.Table, on.ID))
			}
			return verdict(perms.CanTable(user, args[0], args[1]))
		})
}

func (a *app) hasCommand() *cobra.Command {
	var pairs []string
	command := a.asking("has USER ITEM", "Check a role or a permission",
		"rowperm has ann editor --org acme\nrowperm has ann post.edit --param author=2", func(user *perms.User, args []string) (output, error) {
			params := perms.Params{}
			for _, pair := range pairs {
				name, value, ok := strings.Cut(pair, "=")
				if !ok {
					return output{}, fmt.Errorf("--param %q is not NAME=VALUE", pair)
				}
				params[name] = value
			}
			return verdict(user.Has(args[0], params))
		})
	command.Flags().StringArrayVar(&pairs, "param", nil, "a parameter for rules, as `NAME=VALUE`; may be repeated")
	return command
}

func (a *app) explainCommand() *cobra.Command {
	type reason struct {
		Cause  perms.Cause `json:"cause"`
		Allows bool        `json:"allows"`
		Text   string      `json:"text"`
	}
	return a.asking("explain USER ACTION TABLE [ID]", "Say why a user may or may not do something",
		"rowperm explain ann write notes 7", func(user *perms.User, args []string) (output, error) {
			explanation, err := perms.Explain(a.ctx, user, args[0], target(args[1:]))
			result := struct {
				Allowed bool     `json:"allowed"`
				Reasons []reason `json:"reasons"`
				statement
			}{Allowed: explanation.Allowed, statement: statementOf(explanation.SQL, explanation.Args)}
			for _, r := range explanation.Reasons {
				result.Reasons = append(result.Reasons, reason(r))
			}
			return answer(explanation.Allowed, result, explanation.String()+"\n\n"+result.String()), err
		})
}

func (a *app) whoCommand() *cobra.Command {
	var page perms.Page
	command := a.reading("who ACTION TABLE [ID]", "List everyone who may do something", "rowperm who read notes 7",
		func(actor *perms.User, args []string) (output, error) {
			audience, err := perms.Who(a.ctx, actor, args[0], target(args[1:]), page)
			if err != nil {
				return output{}, err
			}
			names, err := a.directory(actor, audience.Items...)
			if err != nil {
				return output{}, err
			}
			people := names.people(audience.Items)
			text := tabulate(people, "ID NAME", named.cells).text + choose(audience.Guests, "and guests\n", "") +
				choose(audience.Strangers, "and any other signed-in user\n", "")
			if len(audience.Undecided) > 0 {
				a.note("a rule cannot be evaluated for: %s", strings.Join(audience.Undecided, ", "))
			}
			a.noteNext(audience.Next)
			return show(struct {
				Users     []named  `json:"users"`
				Guests    bool     `json:"guests"`
				Strangers bool     `json:"strangers"`
				Undecided []string `json:"undecided,omitempty"`
				Next      string   `json:"next,omitempty"`
			}{people, audience.Guests, audience.Strangers, audience.Undecided, audience.Next}, text), nil
		})
	return withPage(command, &page)
}

func withPage(command *cobra.Command, page *perms.Page) *cobra.Command {
	command.Flags().IntVar(&page.Limit, "limit", 100, "entries on a page, at most 1000")
	command.Flags().StringVar(&page.After, "after", "", "start after this `CURSOR`, which the page before printed")
	return command
}

func (a *app) noteNext(next string) {
	if next != "" {
		a.note("there is more: add --after %q", next)
	}
}
