package cli

import (
	"cmp"
	"database/sql"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	sq "github.com/Masterminds/squirrel"
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

var titleLike = regexp.MustCompile(`(?i)(name|title|subject|label|description)$`)

// titleColumn picks a column that tells rows apart. Not just any will do: the first might be a password hash.
func titleColumn(table *catalog.Table) []string {
	if i := slices.IndexFunc(table.Columns, titleLike.MatchString); i >= 0 {
		return table.Columns[i : i+1]
	}
	return nil
}

type lsFlags struct {
	long    bool
	action  string
	sort    string
	columns []string
	page    perms.Page
}

type listedRow struct {
	info    perms.RowInfo
	actions []string
	columns []*string
}

func (a *app) lsCommand() *cobra.Command {
	var flags lsFlags
	command := a.command("ls [USER] TABLE", "List the rows that a user may see, like ls -l",
		"rowperm ls ann notes\nrowperm ls -l ann notes --for write --sort -id --columns title", func(args []string) error {
			if len(args) == 2 {
				if a.as != "" || args[0] == "" {
					return errors.New("name one user: before the table, or with --as")
				}
				a.as, args = args[0], args[1:]
			}
			user, err := a.actor()
			if err != nil {
				return err
			}
			return a.list(user, args[0], flags)
		})
	command.Flags().BoolVarP(&flags.long, "long", "l", false, "also show what the user may do to each row")
	command.Flags().StringVar(&flags.action, "for", "", "only the rows that allow this `ACTION`")
	command.Flags().StringVar(&flags.sort, "sort", "", "order by this `COLUMN`, descending if it starts with -")
	command.Flags().StringSliceVar(&flags.columns, "columns", nil, "the `COLUMNS` to show (default: a name or title)")
	return withPage(command, &flags.page)
}

func (a *app) list(user *perms.User, name string, flags lsFlags) error {
	table, err := (*core.User)(user).Policy().Table(name)
	if err != nil {
		return err
	}
	if flags.columns == nil {
		flags.columns = titleColumn(table)
	}
	d := (*core.User)(user).Store().Dialect
	asText := func(column string) string { return dialect.Fill(d.TextOf, "t."+d.Quote(column)) }
	selected := []string{"t." + d.Quote(table.Group), "t." + d.Quote(table.Mode), "t." + d.Quote(table.Status)}
	for _, column := range append([]string{table.Key.Name, table.Owner.Name, cmp.Or(table.Org.Name, table.Key.Name)}, flags.columns...) {
		selected = append(selected, asText(column)+" AS shown_"+strconv.Itoa(len(selected)))
	}
	listing := query.Listing{
		Select: sq.Select(selected...).From(table.SQL + " t"),
		Action: flags.action, Actions: flags.long || a.json, Limit: flags.page.Limit, After: flags.page.After,
	}
	if column, descending := strings.CutPrefix(flags.sort, "-"); column != "" {
		listing.Sort = []query.Sort{{Column: column, Desc: descending}}
	}
	page, err := query.List(a.ctx, user, listing, func(row *query.Row) (listedRow, error) { return scanListed(row, table.Tenant(), len(flags.columns)) })
	if err != nil {
		return err
	}
	a.noteNext(page.Next)
	return a.printListing(user, page.Items, table.Tenant(), flags)
}

func scanListed(row *query.Row, tenant bool, width int) (listedRow, error) {
	var group, mode, status sql.NullInt64
	const ids = 3
	texts, err := scanTexts(func(dest ...any) error { return row.Scan(append([]any{&group, &mode, &status}, dest...)...) }, ids+width)
	if err != nil {
		return listedRow{}, err
	}
	text := func(i int) string { return *cmp.Or(texts[i], new(string)) }
	return listedRow{perms.RowInfo{
		ID: text(0), Owner: text(1), Org: choose(tenant, text(2), ""),
		Group: rowperm.Group(group.Int64), Mode: rowperm.Mode(mode.Int64 & 0o777), Status: rowperm.Status(status.Int64),
	}, row.Actions(), texts[ids:]}, nil
}

func (a *app) printListing(user *perms.User, rows []listedRow, tenant bool, flags lsFlags) error {
	names, err := namesFor(a, user, rows, func(row listedRow) perms.Subject { return perms.ToUser(row.info.Owner) })
	if err != nil {
		return err
	}
	lines, cells := make([]rowLine, len(rows)), make([][]string, len(rows))
	for i, row := range rows {
		line := names.rowLine(row.info, row.actions)
		line.Columns = map[string]*string{}
		for j, column := range flags.columns {
			line.Columns[column] = row.columns[j]
		}
		lines[i], cells[i] = line, []string{line.Mode, line.Owner, line.Group, line.Status}
		if tenant {
			cells[i] = append(cells[i], line.Org)
		}
		if flags.long {
			cells[i] = append(cells[i], strings.Join(row.actions, ","))
		}
		cells[i] = append(append(cells[i], line.ID), shown(row.columns)...)
	}
	return a.print(lines, table(nil, cells))
}
