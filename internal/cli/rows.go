package cli

import (
	"errors"
	"fmt"
	"strings"

	sq "github.com/Masterminds/squirrel"
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

// rowChange changes one row of a table.
type rowChange func(table, id string) error

func (a *app) rowCommands() []*cobra.Command {
	return []*cobra.Command{
		a.eachRow("chmod MODE", "Change the mode of rows", "rowperm chmod 0640 notes 7 8\nrowperm chmod g+w,o-r notes --where \"c_owner = 2\" --dry-run",
			func(actor *perms.User, mode string) (rowChange, error) {
				_, err := rowperm.ParseMode(mode)
				return func(table, id string) error { return perms.EditMode(a.ctx, actor, table, id, mode) }, err
			}),
		a.eachRow("chown USER", "Give rows to another user", "rowperm chown ann notes 7",
			func(actor *perms.User, name string) (rowChange, error) {
				owner, err := a.userID(actor, name)
				return func(table, id string) error { return perms.Chown(a.ctx, actor, table, id, owner) }, err
			}),
		a.eachRow("chgrp GROUP", "Change the group of rows", "rowperm chgrp wheel notes 7",
			func(actor *perms.User, name string) (rowChange, error) {
				group, err := a.group(actor, name)
				return func(table, id string) error { return perms.Chgrp(a.ctx, actor, table, id, group) }, err
			}),
		a.eachRow("transition ACTION", "Do an action that changes the status of rows", "rowperm transition activate t_event 1",
			func(actor *perms.User, action string) (rowChange, error) {
				return func(table, id string) error { return perms.Transition(a.ctx, actor, action, table, id) }, nil
			}),
		a.eachRow("chstatus STATUS", "Set the status of rows, outside any transition", "rowperm chstatus active,pending notes 7",
			func(actor *perms.User, text string) (rowChange, error) {
				statuses, err := perms.Statuses(a.ctx, actor)
				if err != nil {
					return nil, err
				}
				status, err := statuses.Parse(text)
				return func(table, id string) error { return perms.SetStatus(a.ctx, actor, table, id, status) }, err
			}),
	}
}

// eachRow makes a command that changes the rows named by ID or matched by --where, all or none.
func (a *app) eachRow(usage, short, example string, prepare func(actor *perms.User, what string) (rowChange, error)) *cobra.Command {
	var where string
	verb, _, _ := strings.Cut(usage, " ")
	command := a.changing(usage+" TABLE [ID...]", short, example, func(actor *perms.User, args []string) (string, error) {
		what, table, ids := args[0], args[1], args[2:]
		if (len(ids) == 0) == (where == "") {
			return "", errors.New("name the rows by ID or with --where, and not both")
		}
		change, err := prepare(actor, what)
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
			if err := change(table, id); err != nil {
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
	sql, args, err := query.Guard(actor, selection).ToSql()
	if err != nil {
		return nil, err
	}
	var keys []string
	err = db.EachNative(a.ctx, func(scan store.Scan) error {
		var key string
		err := scan(&key)
		keys = append(keys, key)
		return err
	}, sql, args...)
	return keys, err
}
