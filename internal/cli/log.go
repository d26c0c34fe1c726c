package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

func (a *app) logCommand() *cobra.Command {
	var filter audit.Filter
	var page perms.Page
	since := moment{direction: -1}
	command := a.reading("log", "Show the changes of access, newest first", "rowperm log --table notes --since 7d\nrowperm log --actor ann",
		func(actor *perms.User, _ []string) (output, error) {
			if filter.Since = since.Time; filter.Actor != "" && filter.Actor != "system" && !strings.Contains(filter.Actor, ":") {
				id, err := a.userID(actor, filter.Actor)
				if err != nil {
					return output{}, err
				}
				filter.Actor = perms.ToUser(id).String()
			}
			entries, err := audit.Read(a.ctx, actor, filter, page)
			if err != nil {
				return output{}, err
			}
			names, err := namesFor(a, actor, entries.Items, actorOf)
			if err != nil {
				return output{}, err
			}
			a.noteNext(entries.Next)
			return tabulate(entries.Items, "WHEN WHO ORG OPERATION TABLE TARGET BEFORE AFTER", func(e audit.Entry) []string {
				who := choose(actorOf(e).Kind == perms.SubjectUser, names.subjectName(actorOf(e)), e.Actor)
				return []string{catalog.TimeText(e.At), who, e.Org, e.Operation, e.Table, e.Target, string(e.Before), string(e.After)}
			}), nil
		})
	flags := command.Flags()
	flags.StringVar(&filter.Actor, "actor", "", "only changes by this `USER`, or by superuser:NAME")
	flags.StringVar(&filter.Table, "table", "", "only this `TABLE`")
	flags.StringVar(&filter.Target, "target", "", "only this row's `ID`, or this name")
	flags.StringVar(&filter.Operation, "operation", "", "only this `OPERATION`, such as chmod or item")
	flags.Var(&since, "since", "only from this time on: 12h, 30d, 2030-01-31")

	command.AddCommand(a.changing("prune TIME", "Remove the entries from before a time", "rowperm log prune 365d",
		func(actor *perms.User, args []string) (string, error) {
			before := moment{direction: -1}
			if err := before.Set(args[0]); err != nil {
				return "", err
			}
			removed, err := audit.Prune(a.ctx, actor, before.Time)
			return "removed " + count(int(removed), "log line"), err
		}))
	return withPage(command, &page)
}

func actorOf(entry audit.Entry) perms.Subject {
	kind, name, _ := strings.Cut(entry.Actor, ":")
	return perms.Subject{Kind: perms.SubjectKind(kind), Name: name}
}
