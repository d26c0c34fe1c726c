package doctor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/util/suggest"
	"github.com/rowperm/rowperm/schema"
)

func (c *checker) checkStorage(ctx context.Context) error {
	var failure *rowperm.Error
	if err := schema.Validate(ctx, c.DB); errors.Is(err, rowperm.ErrNotMigrated) && errors.As(err, &failure) {
		c.report(Error, "storage", "", keeps("make what is missing again, as `rowperm migrate --print` shows"),
			"rowperm's own tables are damaged; %s", failure.Detail)
	} else if err != nil {
		return err
	}
	return nil
}

func (c *checker) checkUsersTable(ctx context.Context) error {
	users := c.structure.Users
	if users == nil {
		return c.checkWithoutUsers(ctx)
	}
	name := introspect.RefOf(c.home, users.Schema, users.Relation).Display(c.home)
	now, err := introspect.UsersRenamedTo(ctx, c.Store, c.home, users, ddl.For(c.Dialect, c.home).UsersPrefix())
	if now != "" || err != nil {
		c.reportRename(name, now)
		return err
	}
	report, err := schema.RegisterUsers(ctx, c.DB, schema.Users{Table: name}, schema.DryRun())
	if usable, err := c.reportPlan(name, suggest.Command("users", name), report, err); !usable {
		return err
	}
	c.users = users
	return nil
}

func (c *checker) checkWithoutUsers(ctx context.Context) (err error) {
	switch c.users, err = introspect.DefaultUsers(ctx, c.Store, c.home); {
	case errors.Is(err, rowperm.ErrInvalid):
		c.report(Error, "users-table", introspect.UsersTable, changes("register another users table or key"), "no user can be loaded from t_user: %v", err)
	case err != nil:
		return err
	case c.users != nil:
		c.report(Error, "users-table", introspect.UsersTable, keeps("rowperm migrate"),
			"t_user is used as the users table but is not registered, so a deleted user's grants stay")
	default:
		c.report(Info, "users-table", "", changes("register one, if the users are in this database"),
			"there is no users table, so any ID is a user and nobody is in a mask group")
	}
	return nil
}

func (c *checker) reportRename(name, now string) {
	c.renamed = append(c.renamed, now)
	c.report(Error, "renamed-table", name, keeps(suggest.Command("rename", name, now)),
		"the table that is registered as %s seems to be %s now, and its settings and grants have not followed it", name, now)
}

func (c *checker) checkTables(ctx context.Context) error {
	for _, table := range c.registered {
		relation, err := introspect.Describe(ctx, c.Store, c.ref(table))
		var now string
		if err == nil && !table.Public {
			now, err = introspect.RenamedTo(ctx, c.Store, c.home, table)
		}
		switch {
		case err != nil:
		case now != "":
			c.reportRename(table.Name, now)
		case relation == nil:
			c.report(Error, "missing-table", table.Name,
				keeps("if it was renamed, run `"+suggest.Command("rename", table.Name, "NEW_NAME")+"`; only if it is gone for good, `"+suggest.Command("unprotect", table.Name)+"`"),
				"%s is registered but does not exist; a new table of that name would inherit its access", table.Name)
		case !table.Public:
			err = c.checkTable(ctx, table, relation)
		}
		if err != nil && !c.reportUnreadable(ctx, table) {
			return err
		}
	}
	return nil
}

// reportUnreadable tells whether a failure was the table's own, as for a view of a dropped table. The other checks can then go on.
func (c *checker) reportUnreadable(ctx context.Context, table *catalog.Table) bool {
	_, err := c.Exists(ctx, table.SQL+" WHERE 1 = 0")
	var failure *rowperm.Error
	if _, other := c.Exists(ctx, "(SELECT 1 AS n) one"); other != nil || !errors.As(err, &failure) {
		return false
	}
	c.tables = slices.DeleteFunc(c.tables, func(t *catalog.Table) bool { return t == table })
	c.report(Error, "unreadable-table", table.Name, keeps("repair it, or run doctor with an account that may read it"),
		"%s cannot be read, and so was not examined: %v", table.Name, failure.Cause)
	return true
}

// checkTable reports what protecting the table again would do.
func (c *checker) checkTable(ctx context.Context, table *catalog.Table, relation *introspect.Relation) error {
	if c.structure.Overlapping(relation.Ref, true) != nil {
		// Protect refuses until the public table, which has its own finding, is dealt with.
		return nil
	}
	protect := suggest.Command("protect", table.Name)
	report, err := schema.Protect(ctx, c.DB, schema.Table{Name: table.Name}, schema.DryRun())
	outdated := slices.ContainsFunc(report.Changes, func(change schema.Change) bool {
		return change.Table == table.Name && (change.Kind == schema.ChangeRegistration || change.Kind == schema.ChangeColumn)
	})
	if relation.Has(table.AccessColumns()...) {
		// No column is to be added, so these only set defaults.
		report.Changes = slices.DeleteFunc(report.Changes, func(change schema.Change) bool { return change.Kind == schema.ChangeColumn })
	}
	if usable, err := c.reportPlan(table.Name, protect, report, err); !usable {
		return err
	}
	c.tables = append(c.tables, table)
	if !slices.Equal(table.Columns, relation.ColumnNames()) {
		c.report(Warning, "stale-columns", table.Name, keeps(protect), "the columns of %s have changed since it was protected", table.Name)
	} else if outdated {
		c.report(Warning, "stale-columns", table.Name, keeps(protect), "the types or defaults of the access columns of %s have changed since it was protected", table.Name)
	}
	return c.checkDefaultOwner(ctx, table, relation)
}

func (c *checker) checkDefaultOwner(ctx context.Context, table *catalog.Table, relation *introspect.Relation) error {
	who, err := introspect.UnmeantOwner(ctx, c.Store, c.users, relation, table.Owner.Name)
	if who == "" || relation.Type.IsView() {
		return err
	}
	advice := keeps(suggest.Command("protect --no-default-owner", table.Name))
	if ddl.For(c.Dialect, c.home).DropDefault == nil {
		advice = keeps("create the table again without a default for " + table.Owner.Name + ", and then run `" + advice.text + "`")
	}
	c.report(Warning, "default-owner", table.Name, advice,
		"%s, who is not root, owns every row that plain SQL, a trigger or a superuser inserts into %s", who, table.Name)
	return err
}

// reportRefusal passes on why a table cannot be registered again. It leaves out the advice to force that.
func (c *checker) reportRefusal(name, repair string, failure *rowperm.Error, err error) {
	refusal := &fault.RefusalError{Problem: failure.Detail, Fix: "put that right"}
	if !errors.As(err, &refusal) && failure.Name != name && failure.Name != "" {
		refusal.Problem = failure.Name + ": " + failure.Detail
	}
	advice := cmp.Or(refusal.Command, refusal.Fix+"; then run `"+repair+"`")
	c.report(Error, "unfit-table", name, keeps(advice), "%s no longer fits its registration: %s", name, refusal.Problem)
}

// reportPlan turns the dry run of a repair into findings, and reports whether the table has its access columns.
func (c *checker) reportPlan(name, repair string, report schema.Report, err error) (usable bool, _ error) {
	var refusal *rowperm.Error
	if errors.As(err, &refusal) && !errors.Is(err, rowperm.ErrDatabase) {
		c.reportRefusal(name, repair, refusal, err)
		return false, nil
	}
	if err != nil {
		return false, err
	}
	needed := map[schema.ChangeKind][]string{}
	for _, change := range report.Changes {
		// Any new index is followed by an analysis, which is no finding of its own.
		analysis := len(change.SQL) > 0 && strings.HasPrefix(change.SQL[0], ddl.For(c.Dialect, c.home).Analyze)
		if change.Table == name && !analysis {
			needed[change.Kind] = append(needed[change.Kind], change.Description)
		}
	}
	if steps := needed[schema.ChangeColumn]; steps != nil {
		c.report(Error, "missing-column", name, keeps(repair), "%s lacks an access column (to do: %s)", name, few(steps))
		return false, nil
	}
	if steps := needed[schema.ChangeTrigger]; steps != nil {
		c.report(Error, "missing-trigger", name, keeps(repair), "triggers of %s are missing or out of date, so a reused key may inherit grants (to do: %s)", name, few(steps))
	}
	if steps := needed[schema.ChangeIndex]; steps != nil {
		c.report(Warning, "missing-index", name, keeps(repair), "indexes of %s are missing or out of date, so listings may scan it (to do: %s)", name, few(steps))
	}
	if steps := needed[schema.ChangeStatistics]; steps != nil {
		c.report(Warning, "missing-statistics", name, keeps(repair), "statistics of %s are missing, so the planner may pass over its indexes (to do: %s)", name, few(steps))
	}
	for _, warning := range report.Warnings {
		if !slices.ContainsFunc(c.findings, func(f Finding) bool { return f.Message == warning.Message }) {
			c.report(Info, "limitation", name, keeps(warning.Fix), "%s", warning.Message)
		}
	}
	return true, nil
}

func (c *checker) checkUnprotected(ctx context.Context) error {
	names, err := introspect.Relations(ctx, c.Store, c.home)
	for _, name := range names {
		registered := func(table *catalog.Table) bool { return table.Name == name }
		if strings.HasPrefix(name, introspect.ObjectPrefix) || slices.ContainsFunc(c.registered, registered) || slices.Contains(c.renamed, name) {
			continue
		}
		c.report(Info, "unprotected-table", name, keeps(suggest.Command("protect --dry-run", name)),
			"%s is neither protected nor public, so guarded statements refuse it; the fix shows what protecting it would do", name)
	}
	return err
}
