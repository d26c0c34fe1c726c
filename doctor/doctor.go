package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// Option changes what [Run] takes for a problem.
type Option func(*checker)

// BoundRules names the rules that the application gives a Go form. The
// database cannot know that, so any other rule of kind code is reported as unbound.
func BoundRules(names ...string) Option {
	return func(c *checker) { c.bound = append(c.bound, names...) }
}

// checker is one run: what the checks share, and what they have found.
type checker struct {
	store.Store
	home  string
	bound []string
	// registered holds every protected and public table.
	registered []*catalog.Table
	structure  *lineage.Structure
	// renamed holds the new names of registered tables.
	renamed []string
	// tables holds the protected tables whose rows can be read, and users the users table if it can be.
	tables []*catalog.Table
	users  *catalog.Users
	roles  *store.Hierarchy
	// rules holds those that can be evaluated.
	rules    map[string]catalog.Rule
	findings []Finding
}

// checks run in order. To add one, write a method that calls report, and list it here.
func (c *checker) checks() []func(context.Context) error {
	return []func(context.Context) error{
		c.checkExposures,                 // It comes first, since the dry runs would repeat its findings as mere limitations.
		c.checkUsersTable, c.checkTables, // These two set users and tables for the others.
		c.checkVisibility, c.checkUnprotected, c.checkForeignKeys,
		c.checkModes, c.checkOwners, c.checkGroups, c.checkOrgs,
		c.checkOrphans,
		c.checkRules, c.checkRuleUses, c.checkIncludes,
		c.checkNative,
	}
}

// Run examines a migrated database, and returns its findings, the worst first.
// An error means that the examination could not be completed.
func Run(ctx context.Context, db sqldb.DB, options ...Option) ([]Finding, error) {
	s, err := store.On(db)
	if err != nil {
		return nil, err
	}
	c := &checker{Store: s, rules: map[string]catalog.Rule{}}
	for _, option := range options {
		option(c)
	}
	ctx = introspect.RememberTriggers(ctx)
	if c.home, err = s.Home(ctx); err != nil {
		return nil, err
	}
	if err := c.checkStorage(ctx); err != nil {
		return nil, err
	}
	// A check may fail on rowperm's own tables if they are damaged, which has been reported.
	damaged := len(c.findings) > 0
	if err := c.runChecks(ctx); err != nil && (!damaged || ctx.Err() != nil) {
		return nil, err
	}
	order := []Severity{Error, Warning, Info}
	slices.SortStableFunc(c.findings, func(a, b Finding) int { return slices.Index(order, a.Severity) - slices.Index(order, b.Severity) })
	return c.findings, nil
}

func (c *checker) runChecks(ctx context.Context) (err error) {
	if c.registered, err = c.Tables(ctx, c.home); err != nil {
		return err
	}
	users, err := c.UsersTable(ctx, c.home)
	if err != nil {
		return err
	}
	if c.structure, err = lineage.ReadStructure(ctx, c.Store, c.home, c.registered, users); err != nil {
		return err
	}
	if c.roles, err = c.Hierarchy(ctx, store.AllOrgs); err != nil {
		return err
	}
	for _, check := range c.checks() {
		if err := check(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) report(severity Severity, check, subject string, advice fix, format string, args ...any) {
	finding := Finding{severity, check, subject, fmt.Sprintf(format, args...), advice.text, advice.changesAccess}
	if !slices.Contains(c.findings, finding) {
		c.findings = append(c.findings, finding)
	}
}

func (c *checker) ref(table *catalog.Table) introspect.Ref { return c.structure.Ref(table) }

func (c *checker) isView(ref introspect.Ref) bool {
	return c.structure.Outlines[ref] != nil && c.structure.Outlines[ref].Type.IsView()
}

// few lists the first values, and says how many more there are.
func few(values []string) string {
	const shown = 5
	if len(values) <= shown {
		return strings.Join(values, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(values[:shown], ", "), len(values)-shown)
}

func plural(count int64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
