package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// mostNames bounds what completion and suggestions read from tables that can be large.
const mostNames = 1000

func (a *app) completeArguments(words []string) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, prefix string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(words) == 0 || len(args) >= len(words) && !strings.Contains(words[len(words)-1], "...") {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		kind := strings.Trim(words[min(len(args), len(words)-1)], "[].")
		if kind == "FILE" || kind == "MODEL" || kind == "POLICY" {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return a.completeFlag(kind)(command, args, prefix)
	}
}

func (a *app) completeFlag(kind string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, prefix string) ([]cobra.Completion, cobra.ShellCompDirective) {
		names := slices.DeleteFunc(a.namesOf(kind), func(name string) bool { return !strings.HasPrefix(name, prefix) || inert(name) != name })
		slices.Sort(names)
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

// namesOf lists the names that fit a word of a usage line. It gives none if the database cannot tell.
func (a *app) namesOf(kind string) []string {
	if kind == "" {
		return nil
	}
	root, err := a.superuser(a.inOrg()...)
	if err != nil {
		if root, err = a.superuser(); err != nil {
			return nil
		}
	}
	policy, db := (*core.User)(root).Policy(), (*core.User)(root).Store()
	var names []string
	switch users := policy.Shared.Users; kind {
	case "TABLE":
		names = slices.Collect(maps.Keys(policy.Shared.Tables))
	case "ACTION":
		names = slices.Collect(maps.Keys(policy.Shared.Actions))
	case "RULE":
		names = slices.Collect(maps.Keys(policy.Shared.Rules))
	case "ITEM":
		names = slices.AppendSeq(slices.Collect(maps.Keys(policy.Shared.Items.ByName)), maps.Keys(policy.Org.Items.ByName))
	case "GROUP":
		groups, _ := perms.Groups(a.ctx, root)
		names = slices.Collect(maps.Keys(groups))
	case "STATUS":
		statuses, _ := db.Statuses(a.ctx)
		names = slices.Collect(maps.Keys(statuses))
	case "ORG":
		orgs, _ := db.Orgs(a.ctx, store.OrgFilter{Limit: mostNames})
		for _, org := range orgs {
			names = append(names, org.Name)
		}
	case "USER":
		if users != nil && users.Username != "" {
			column := db.Dialect.Quote(users.Username)
			names, _ = store.Column[string](a.ctx, db, "SELECT "+column+" FROM "+users.SQL+" WHERE "+column+" IS NOT NULL LIMIT ?", mostNames)
		}
	}
	return names
}
