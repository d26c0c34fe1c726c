package cli

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	sq "github.com/Masterminds/squirrel"
	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

var titleLike = regexp.MustCompile(`(?i)(name|title|subject|label|description)$`)

// titleColumn picks a column that tells rows apart. It goes by the name, since the first column might be a password hash.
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
		"rowperm ls ann notes\nrowperm ls -l ann notes --for write --sort -id --columns title", func(args []string) (output, error) {
			if len(args) == 2 {
				if a.as != "" || args[0] == "" {
					return output{}, errors.New("name one user: before the table, or with --as")
				}
				a.as, args = args[0], args[1:]
			}
			user, err := a.actor()
			if err != nil {
				return output{}, err
			}
			return a.list(user, args[0], flags)
		})
	command.Flags().BoolVarP(&flags.long, "long", "l", false, "also show what the user may do to each row")
	command.Flags().StringVar(&flags.action, "for", "", "only the rows that allow this `ACTION`")
	command.Flags().StringVar(&flags.sort, "sort", "", "order by this `COLUMN`, descending if it starts with -")
	command.Flags().StringSliceVar(&flags.columns, "columns", nil, "the `COLUMNS` to show (default: a name or title)")
	return withPage(command, &flags.page)
}

func (a *app) list(user *perms.User, name string, flags lsFlags) (output, error) {
	table, err := (*core.User)(user).Policy().Table(name)
	if err != nil {
		return output{}, err
	}
	if flags.columns == nil {
		flags.columns = titleColumn(table)
	}
	d := (*core.User)(user).Store().Dialect
	selected := core.AccessColumns(d, table)
	for _, column := range flags.columns {
		selected = append(selected, core.ColumnText(d, column))
	}
	// A cast keeps its column's name on PostgreSQL, and sorting by that name would then sort text.
	for i := range selected {
		selected[i] += " AS shown_" + strconv.Itoa(i)
	}
	listing := query.Listing{
		Select: sq.Select(selected...).From(table.SQL + " " + core.RowAlias),
		Action: flags.action, Actions: flags.long || a.json, Limit: flags.page.Limit, After: flags.page.After,
	}
	if column, descending := strings.CutPrefix(flags.sort, "-"); column != "" {
		listing.Sort = []query.Sort{{Column: column, Desc: descending}}
	}
	page, err := query.List(a.ctx, user, listing, func(row *query.Row) (listedRow, error) {
		columns := make([]*string, len(flags.columns))
		info, err := core.ScanRowInfo(row.Scan, core.Pointers(columns)...)
		return listedRow{perms.RowInfo(info), row.Actions(), columns}, err
	})
	if err != nil {
		return output{}, err
	}
	a.noteNext(page.Next)
	return a.showListing(user, page.Items, table.Tenant(), flags)
}

func (a *app) showListing(user *perms.User, rows []listedRow, tenant bool, flags lsFlags) (output, error) {
	names, err := namesFor(a, user, rows, func(row listedRow) perms.Subject { return perms.ToUser(row.info.Owner) })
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
	return show(lines, table(nil, cells)), err
}
