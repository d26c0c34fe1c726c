package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

type privilegeFlags struct {
	all, deny bool
	until     moment
}

func (a *app) grantCommands() []*cobra.Command {
	flags := &privilegeFlags{until: moment{direction: 1}}
	grant := a.privilegeCommand("grant", "Give actions on rows, on every row, or on a table", `rowperm grant user:ann read,write notes 7 --until 30d
rowperm grant group:wheel read notes --all
rowperm grant user:bo delete notes --all --deny
rowperm grant other create notes`, flags, perms.Grant)
	grant.Flags().Var(&flags.until, "until", "when it expires: 12h, 30d, 2030-01-31")
	return []*cobra.Command{grant, a.privilegeCommand("revoke", "Take back what grant gave", "rowperm revoke user:ann write notes 7", flags, perms.Revoke)}
}

func (a *app) privilegeCommand(verb, short, example string, flags *privilegeFlags,
	apply func(context.Context, *perms.User, ...perms.Privilege) error,
) *cobra.Command {
	command := a.changing(verb+" SUBJECT ACTION TABLE [ID...]", short, example, resolving(a.subject, func(actor *perms.User, to perms.Subject, args []string) (string, error) {
		var privileges []perms.Privilege
		for action := range strings.SplitSeq(args[1], ",") {
			targets, err := flags.targets(actor, action, args[2], args[3:])
			if err != nil {
				return "", err
			}
			for _, on := range targets {
				privileges = append(privileges, perms.Privilege{To: to, Action: action, On: on, Deny: flags.deny, Until: flags.until.Time})
			}
		}
		return fmt.Sprintf("%s %s: %s on %s", verb, args[0], count(len(privileges), choose(flags.deny, "prohibition", "privilege")), args[2]),
			apply(a.ctx, actor, privileges...)
	}))
	command.Long = short + ".\n\nSUBJECT is " + subjectForms + ".\nACTION may be several, joined by commas."
	command.Flags().BoolVar(&flags.all, "all", false, "on every row of the table")
	command.Flags().BoolVar(&flags.deny, "deny", false, "a prohibition, which beats modes and grants")
	return command
}

// targets returns what a privilege covers. A missing ID may come from an unset shell variable, so it never means "every row".
func (f *privilegeFlags) targets(actor *perms.User, actionName, name string, ids []string) ([]perms.Target, error) {
	table, err := (*core.User)(actor).Policy().Table(name)
	if err != nil {
		return nil, err
	}
	switch action, known := table.Action(actionName); {
	case f.all && len(ids) > 0:
		return nil, errors.New("give IDs or --all, and not both")
	case len(ids) == 0 && (action.OnTable || !known):
		return []perms.Target{perms.Table(name)}, nil
	case f.all:
		return []perms.Target{perms.EveryRow(name)}, nil
	case len(ids) == 0:
		return nil, fmt.Errorf("%q is a row action: give IDs, or --all for every row", actionName)
	}
	targets := make([]perms.Target, len(ids))
	for i, id := range ids {
		targets[i] = perms.Row(name, id)
	}
	return targets, nil
}

type aclLine struct {
	Effect  string      `json:"effect"`
	Subject string      `json:"subject"`
	Action  string      `json:"action"`
	Scope   perms.Scope `json:"scope"`
	Org     string      `json:"org,omitempty"`
	Until   time.Time   `json:"until,omitzero"`
}

func (a *app) aclCommand() *cobra.Command {
	return a.reading("acl TABLE [ID]", "List the grants on a table, and on one of its rows", "rowperm acl notes 7",
		func(actor *perms.User, args []string) (output, error) {
			entries, err := perms.ACL(a.ctx, actor, target(args))
			if err != nil {
				return output{}, err
			}
			names, err := namesFor(a, actor, entries, func(e perms.ACLEntry) perms.Subject { return e.To })
			lines := make([]aclLine, len(entries))
			for i, e := range entries {
				lines[i] = aclLine{choose(e.Deny, "deny", "allow"), names.subjectName(e.To), e.Action, e.On.Scope, e.Org, e.Until}
			}
			return tabulate(lines, "EFFECT SUBJECT ACTION SCOPE ORG UNTIL", func(l aclLine) []string {
				return []string{l.Effect, l.Subject, l.Action, string(l.Scope), l.Org, catalog.TimeText(l.Until)}
			}), err
		})
}
