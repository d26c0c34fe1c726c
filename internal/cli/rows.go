package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	sq "github.com/Masterminds/squirrel"
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func (a *app) rowCommands() []*cobra.Command {
	checkMode := func(_ *perms.User, change string) (string, error) {
		_, err := rowperm.ParseMode(change)
		return change, err
	}
	findOwner := func(actor *perms.User, name string) (any, error) { return a.userID(actor, name) }
	asGiven := func(_ *perms.User, action string) (string, error) { return action, nil }
	transition := func(ctx context.Context, actor *perms.User, table string, id any, action string) error {
		return perms.Transition(ctx, actor, action, table, id)
	}
	return []*cobra.Command{
		eachRow(a, "chmod MODE", "Change the mode of rows",
			"rowperm chmod 0640 notes 7 8\nrowperm chmod g+w,o-r notes --where \"c_owner = 2\" --dry-run", checkMode, perms.EditMode),
		eachRow(a, "chown USER", "Give rows to another user", "rowperm chown ann notes 7", findOwner, perms.Chown),
		eachRow(a, "chgrp GROUP", "Change the group of rows", "rowperm chgrp wheel notes 7", a.group, perms.Chgrp),
		eachRow(a, "transition ACTION", "Do an action that changes the status of rows", "rowperm transition activate t_event 1", asGiven, transition),
		eachRow(a, "chstatus STATUS", "Set the status of rows, outside any transition", "rowperm chstatus active,pending notes 7", a.status, perms.SetStatus),
	}
}

// eachRow makes a command that changes the rows named by ID or matched by --where, all or none.
// Parse reads the first argument, and change applies that to one row.
func eachRow[T any](a *app, usage, short, example string,
	parse func(*perms.User, string) (T, error), change func(context.Context, *perms.User, string, any, T) error,
) *cobra.Command {
	var where string
	verb, _, _ := strings.Cut(usage, " ")
	command := a.changing(usage+" TABLE [ID...]", short, example, func(actor *perms.User, args []string) (string, error) {
		what, table, ids := args[0], args[1], args[2:]
		if (len(ids) == 0) == (where == "") {
			return "", errors.New("name the rows by ID or with --where, and not both")
		}
		value, err := parse(actor, what)
		if err != nil {
			return "", err
		}
		if where != "" {
			if ids, err = a.matchingKeys(actor, table, where); err != nil {
				return "", err
			}
		}
		report := a.progress()
		for i, id := range ids {
			if err := change(a.ctx, actor, table, id, value); err != nil {
				return "", err
			}
			report(verb, i+1, len(ids))
		}
		return fmt.Sprintf("%s %s: %s of %s", verb, what, count(len(ids), "row"), table), nil
	})
	command.Flags().StringVar(&where, "where", "", "change the readable rows that meet this SQL `CONDITION`")
	return command
}

func (a *app) matchingKeys(actor *perms.User, name, where string) ([]string, error) {
	db := (*core.User)(actor).Store()
	table, err := (*core.User)(actor).Policy().Table(name)
	if err != nil {
		return nil, err
	}
	key := db.Dialect.Quote(table.Key.Name)
	selection := sq.Select(dialect.Fill(db.Dialect.TextOf, key)).From(table.SQL).Where(where)
	return query.Collect(a.ctx, query.Guard(actor, selection), func(row *query.Row) (key string, err error) {
		err = row.Scan(&key)
		return key, err
	})
}
