package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/perms"
)

func (a *app) groupCommand() *cobra.Command {
	var bit int64
	create := a.changing("create NAME", "Create a stored group, or with --mask a mask group",
		"rowperm group create sales --org acme\nrowperm group create auditors --mask 16", func(actor *perms.User, args []string) (_ string, err error) {
			group := rowperm.Group(bit)
			if group != 0 {
				err = perms.CreateMaskGroup(a.ctx, actor, args[0], group)
			} else {
				group, err = perms.CreateGroup(a.ctx, actor, args[0])
			}
			return fmt.Sprintf("created the group %s (%d)", args[0], group), err
		})
	create.Flags().Int64Var(&bit, "mask", 0, "the group's `VALUE`, a power of two below 2^32")

	return group("group", "Manage groups and their members", a.listGroups(), create,
		a.changing("rename GROUP NAME", "Rename a group", "rowperm group rename sales field-sales",
			resolving(a.group, func(actor *perms.User, group rowperm.Group, args []string) (string, error) {
				return "renamed " + args[0] + " to " + args[1], perms.RenameGroup(a.ctx, actor, group, args[1])
			})),
		a.changing("delete GROUP", "Delete a group, with its grants and roles", "rowperm group delete sales",
			resolving(a.group, func(actor *perms.User, group rowperm.Group, args []string) (string, error) {
				return "deleted the group " + args[0], perms.RemoveGroup(a.ctx, actor, group)
			})),
		a.changingMembers("add", "Put users in a group", perms.AddMember),
		a.changingMembers("remove", "Take users out of a group", perms.RemoveMember),
		a.listMembers())
}

func (a *app) changingMembers(verb, short string, change func(context.Context, *perms.User, rowperm.Group, any) error) *cobra.Command {
	return a.changing(verb+" GROUP USER...", short, "rowperm group "+verb+" sales ann bo",
		resolving(a.group, func(actor *perms.User, group rowperm.Group, args []string) (string, error) {
			for _, name := range args[1:] {
				id, err := a.userID(actor, name)
				if err != nil {
					return "", err
				}
				if err := change(a.ctx, actor, group, id); err != nil {
					return "", err
				}
			}
			return fmt.Sprintf("%s %s: %s", verb, count(len(args)-1, "user"), args[0]), nil
		}))
}

// named is a thing with an ID, which is text so that every JSON reader gets it exact.
type named struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func (n named) cells() []string { return []string{n.ID, n.Name} }

func namedBits[T ~int64](names map[string]T) []named {
	var list []named
	for _, name := range slices.SortedFunc(maps.Keys(names), func(a, b string) int { return cmp.Compare(names[a], names[b]) }) {
		list = append(list, named{strconv.FormatInt(int64(names[name]), 10), name})
	}
	return list
}

func (d *directory) people(ids []string) []named {
	people := make([]named, len(ids))
	for i, id := range ids {
		people[i] = named{id, d.username(id)}
	}
	return people
}

func (a *app) listPeople(actor *perms.User, read func(perms.Page) (perms.Paged[string], error)) (output, error) {
	ids, err := allPages(read)
	if err != nil {
		return output{}, err
	}
	names, err := a.directory(actor, ids...)
	return tabulate(names.people(ids), "ID NAME", named.cells), err
}

func (a *app) listGroups() *cobra.Command {
	return a.reading("ls", "List the groups", "rowperm group ls", func(actor *perms.User, _ []string) (output, error) {
		groups, err := perms.Groups(a.ctx, actor)
		return tabulate(namedBits(groups), "ID NAME", named.cells), err
	})
}

func (a *app) listMembers() *cobra.Command {
	return a.reading("members GROUP", "List a group's members", "rowperm group members sales",
		resolving(a.group, func(actor *perms.User, group rowperm.Group, _ []string) (output, error) {
			return a.listPeople(actor, func(page perms.Page) (perms.Paged[string], error) { return perms.Members(a.ctx, actor, group, page) })
		}))
}
