package importer

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// What a classic import counts.
const (
	classicTables      = "tables"
	classicActions     = "actions"
	classicTableGrants = "table-wide grants"
	classicRowGrants   = "row grants"
)

// Classic imports the classic layout. It protects every table that
// t_implemented_action lists, with the actions listed there and the table actions
// of t_action, and turns t_privilege into grants. The three tables are left as they are.
//
// A privilege for several groups becomes a grant for each, and one for "self" a
// global grant on the users table. An action "activate" for inactive rows
// becomes a transition to active. Privileges whose table, action, row or user is
// missing are skipped, and reported.
//
// It is one transaction, which blocks writes to the tables while they are
// indexed. On MySQL the columns, triggers and indexes are made first, and stay if the rest fails.
//
// A [DryRun] does the whole import and rolls it back. On MySQL it is refused if a table lacks any of those.
func Classic(ctx context.Context, db sqldb.DB, options ...Option) (Summary, error) {
	j, err := newJob(ctx, db, newSummary("classic", classicTables, classicActions, classicTableGrants, classicRowGrants), options)
	if err != nil {
		return Summary{}, err
	}
	c := &classicImport{job: j, imported: map[string]*catalog.Table{}}
	tables, err := c.readTables(ctx)
	if err != nil {
		return Summary{}, err
	}
	if c.Dialect.DDLCommits {
		for _, table := range tables {
			if err := c.prepareStructure(ctx, table); err != nil {
				return Summary{}, err
			}
		}
	}
	switch err := c.write(ctx, func(ctx context.Context) error { return c.run(ctx, tables) }); {
	case err == nil:
		if err := c.refreshStatistics(ctx); err != nil {
			c.summary.warn("the import is complete, but the statistics of the row grants were not refreshed: %v", err)
		}
	case !errors.Is(err, errRollBack):
		return Summary{}, err
	}
	return *c.summary, nil
}

// errRollBack ends a dry run that has found nothing wrong.
var errRollBack = errors.New("dry run")

func (c *classicImport) prepareStructure(ctx context.Context, table schema.Table) error {
	if !c.dryRun {
		_, err := c.protect(ctx, table, schema.StructureOnly())
		return err
	}
	report, err := c.protect(ctx, table, schema.StructureOnly(), schema.DryRun())
	if len(report.Changes) > 0 {
		return fault.New(rowperm.ErrInvalid, table.Name, "MySQL cannot undo the triggers and indexes that it needs, so there is no dry run: try a copy")
	}
	return err
}

type classicImport struct {
	*job
	users *catalog.Users
	// imported holds the registrations, under the names that the classic tables use.
	imported map[string]*catalog.Table
}

func (c *classicImport) run(ctx context.Context, tables []schema.Table) (err error) {
	for i, table := range tables {
		if err := c.importTable(ctx, table); err != nil {
			return err
		}
		c.report(classicTables, i+1, len(tables))
	}
	if c.users, err = introspect.UsersInEffect(ctx, c.Store, c.home); err != nil {
		return err
	}
	if err := c.importPrivileges(ctx); err != nil || !c.dryRun {
		return err
	}
	return errRollBack
}

// readTables returns the listed tables that exist, each with its actions.
func (c *classicImport) readTables(ctx context.Context) ([]schema.Table, error) {
	for _, name := range []string{"t_action", "t_implemented_action", "t_privilege"} {
		if _, err := introspect.Find(ctx, c.Store, name); errors.Is(err, rowperm.ErrUnknownTable) {
			return nil, fault.New(rowperm.ErrUnknownTable, name, "the classic layout needs t_action, t_implemented_action and t_privilege")
		} else if err != nil {
			return nil, err
		}
	}
	listed, err := c.readRowActions(ctx)
	if err != nil {
		return nil, err
	}
	tableActions, err := store.Column[string](ctx, c.Store, "SELECT c_title FROM t_action WHERE NOT ("+appliesToRows+") ORDER BY c_title")
	if err != nil {
		return nil, err
	}
	var tables []schema.Table
	for _, table := range listed {
		if _, err := introspect.Find(ctx, c.Store, table.Name); errors.Is(err, rowperm.ErrUnknownTable) {
			c.summary.add(Count{What: classicTables, Skipped: 1})
			c.summary.warn("the table %q is listed in t_implemented_action but does not exist", table.Name)
			continue
		} else if err != nil {
			return nil, err
		}
		for _, name := range tableActions {
			table.Actions = append(table.Actions, schema.Action{Name: name, OnTable: true})
		}
		tables = append(tables, table)
	}
	return tables, nil
}

// appliesToRows reads a flag that may be a number or a boolean.
const appliesToRows = "c_apply_object <> '0'"

func (c *classicImport) readRowActions(ctx context.Context) ([]schema.Table, error) {
	var tables []schema.Table
	err := c.Each(ctx, func(scan store.Scan) error {
		var table, name string
		var mask, known, onRows int64
		if err := scan(&table, &name, &mask, &known, &onRows); err != nil {
			return err
		}
		if known == 0 {
			c.summary.add(Count{What: classicActions, Skipped: 1})
			c.summary.warn("%q implements %q, which is not in t_action", table, name)
		}
		if onRows == 0 {
			return nil
		}
		if len(tables) == 0 || !c.sameName(tables[len(tables)-1].Name, table) {
			tables = append(tables, schema.Table{Name: table})
		}
		action := schema.Action{Name: name, Statuses: rowperm.Status(mask)}
		if name == "activate" && action.Statuses == rowperm.StatusInactive {
			action.To = new(rowperm.StatusActive)
		}
		tables[len(tables)-1].Actions = append(tables[len(tables)-1].Actions, action)
		return nil
	}, `SELECT i.c_table, COALESCE(a.c_title, i.c_action), i.c_status,
			CASE WHEN a.c_title IS NULL THEN 0 ELSE 1 END, CASE WHEN `+appliesToRows+` THEN 1 ELSE 0 END
		FROM t_implemented_action i LEFT JOIN t_action a ON a.c_title = i.c_action ORDER BY i.c_table, i.c_action`)
	return tables, err
}

// sameName compares as the classic queries did: on MySQL, whatever the case.
func (c *classicImport) sameName(a, b string) bool {
	return a == b || c.Dialect.FoldsCase && strings.EqualFold(a, b)
}

func (c *classicImport) protect(ctx context.Context, table schema.Table, options ...schema.Option) (schema.Report, error) {
	report, err := schema.Protect(ctx, c.DB, table, options...)
	for _, warning := range report.Warnings {
		if !slices.Contains(c.summary.Warnings, warning.String()) {
			c.summary.warn("%s", warning)
		}
	}
	return report, err
}

func (c *classicImport) importTable(ctx context.Context, table schema.Table) error {
	relation, err := introspect.Find(ctx, c.Store, table.Name)
	if err != nil {
		return err
	}
	before, err := c.Table(ctx, c.home, relation.Display(c.home))
	if err != nil {
		return err
	}
	report, err := c.protect(ctx, table)
	if err != nil {
		return err
	}
	after, err := c.Table(ctx, c.home, report.Table)
	if err != nil {
		return err
	}
	c.imported[table.Name] = after
	c.summary.count(classicTables, before != nil && !before.Public)
	for _, action := range table.Actions {
		c.summary.count(classicActions, before != nil && before.Actions[action.Name] == after.Actions[action.Name])
	}
	return nil
}

// refreshStatistics lets the first queries after a large import be planned well.
func (c *classicImport) refreshStatistics(ctx context.Context) error {
	// SQLite never refreshes statistics, so those of a tiny table would mislead it for good.
	const worthwhile = 1000
	if c.summary.Count(classicRowGrants).Added < worthwhile {
		return nil
	}
	inside, err := introspect.InTransaction(ctx, c.Store)
	if err != nil {
		return err
	}
	return c.AnalyzeRowGrants(ctx, inside)
}
