package doctor

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/schema"
)

func (c *checker) checkStorage(ctx context.Context) error {
	var failure *rowperm.Error
	if err := schema.Validate(ctx, c.DB); errors.Is(err, rowperm.ErrNotMigrated) && errors.As(err, &failure) {
		c.report(Error, "storage", "", "make what is missing again, as `rowperm migrate --print` shows",
			"rowperm's own tables are damaged; %s", failure.Detail)
	} else if err != nil {
		return err
	}
	return nil
}

func (c *checker) checkUsersTable(ctx context.Context) error {
	users, err := c.UsersTable(ctx, c.home)
	if err != nil {
		return err
	}
	if users == nil {
		return c.checkWithoutUsers(ctx)
	}
	name := introspect.RefOf(c.home, users.Schema, users.Relation).Display(c.home)
	const fix = "rowperm migrate; if its columns have changed, register the users table again"
	report, err := schema.RegisterUsers(ctx, c.DB, schema.Users{Table: name}, schema.DryRun())
	if usable, err := c.reportPlan(name, fix, report, err); !usable {
		return err
	}
	c.users = users
	return nil
}

func (c *checker) checkWithoutUsers(ctx context.Context) (err error) {
	switch c.users, err = introspect.DefaultUsers(ctx, c.Store, c.home); {
	case errors.Is(err, rowperm.ErrInvalid):
		c.report(Error, "users-table", introspect.UsersTable, "register another users table or key", "no user can be loaded from t_user: %v", err)
	case err != nil:
		return err
	case c.users != nil:
		c.report(Error, "users-table", introspect.UsersTable, "rowperm migrate",
			"t_user is used as the users table but is not registered, so a deleted user's grants stay")
	default:
		c.report(Info, "users-table", "", "register one, if the users are in this database",
			"there is no users table, so any ID is a user and nobody is in a mask group")
	}
	return nil
}

func (c *checker) checkTables(ctx context.Context) error {
	for _, table := range c.registered {
		relation, err := introspect.Describe(ctx, c.Store, introspect.RefOf(c.home, table.Schema, table.Relation))
		switch {
		case err != nil:
		case relation == nil:
			c.report(Error, "missing-table", table.Name, command("unprotect", table.Name),
				"%s is registered but does not exist; a new table of that name would inherit its access", table.Name)
		case !table.Public:
			err = c.checkTable(ctx, table, relation)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkTable reports what protecting the table again would do.
func (c *checker) checkTable(ctx context.Context, table *catalog.Table, relation *introspect.Relation) error {
	fix := command("protect", table.Name)
	report, err := schema.Protect(ctx, c.DB, schema.Table{Name: table.Name}, schema.DryRun())
	if usable, err := c.reportPlan(table.Name, fix, report, err); !usable {
		return err
	}
	c.tables = append(c.tables, table)
	outdated := func(change schema.Change) bool {
		return change.Kind == schema.ChangeRegistration && change.Table == table.Name
	}
	if !slices.Equal(table.Columns, relation.ColumnNames()) {
		c.report(Warning, "stale-columns", table.Name, fix, "the columns of %s have changed since it was protected", table.Name)
	} else if slices.ContainsFunc(report.Changes, outdated) {
		c.report(Warning, "stale-columns", table.Name, fix, "the types or defaults of the access columns of %s have changed since it was protected", table.Name)
	}
	return nil
}

// reportPlan turns a dry run into findings, and reports whether the table has its access columns.
func (c *checker) reportPlan(name, fix string, report schema.Report, err error) (usable bool, _ error) {
	if errors.Is(err, rowperm.ErrDatabase) {
		return false, err
	}
	if err != nil {
		c.report(Error, "unfit-table", name, "put that right, then: "+fix, "%s no longer fits its registration: %v", name, err)
		return false, nil
	}
	needed := map[schema.ChangeKind][]string{}
	for _, change := range report.Changes {
		if change.Table == name {
			needed[change.Kind] = append(needed[change.Kind], change.Description)
		}
	}
	if steps := needed[schema.ChangeColumn]; steps != nil {
		c.report(Error, "missing-column", name, fix, "%s lacks an access column (to do: %s)", name, few(steps))
		return false, nil
	}
	if steps := needed[schema.ChangeTrigger]; steps != nil {
		c.report(Error, "missing-trigger", name, fix, "triggers of %s are missing or out of date, so a reused key may inherit grants (to do: %s)", name, few(steps))
	}
	if steps := needed[schema.ChangeIndex]; steps != nil {
		c.report(Warning, "missing-index", name, fix, "indexes of %s are missing or out of date, so listings may scan it (to do: %s)", name, few(steps))
	}
	// Any new index is followed by an analysis, which is no finding of its own.
	steps := slices.DeleteFunc(needed[schema.ChangeStatistics], func(step string) bool { return strings.HasPrefix(step, "analyze ") })
	if len(steps) > 0 {
		c.report(Warning, "missing-statistics", name, fix, "statistics of %s are missing, so the planner may pass over its indexes (to do: %s)", name, few(steps))
	}
	for _, warning := range report.Warnings {
		c.report(Info, "limitation", name, warning.Fix, "%s", warning.Message)
	}
	return true, nil
}

func (c *checker) checkUnprotected(ctx context.Context) error {
	names, err := introspect.Relations(ctx, c.Store, c.home)
	if err != nil {
		return err
	}
	for _, name := range names {
		registered := func(table *catalog.Table) bool { return table.Name == name }
		if strings.HasPrefix(name, "rowperm_") || slices.ContainsFunc(c.registered, registered) {
			continue
		}
		c.report(Info, "unprotected-table", name, command("protect", name)+", or declare it public",
			"%s is neither protected nor public, so guarded statements refuse it", name)
	}
	return nil
}
