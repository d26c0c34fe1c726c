package doctor

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/registry"
	"github.com/rowperm/rowperm/sqldb"
)

// Option changes what [Run] takes for a problem.
type Option func(*exam)

// BoundRules names the rules that the application gives a Go form. The
// database cannot know that, so any other rule of kind code is reported as unbound.
func BoundRules(names ...string) Option {
	return func(e *exam) { e.bound = append(e.bound, names...) }
}

// exam is one run: what the checks share, and what they have found.
type exam struct {
	store.Store
	home  string
	bound []string
	// registered holds every protected and public table.
	registered []*catalog.Table
	// tables holds the protected tables whose rows can be read, and users the users table if it can be.
	tables   []*catalog.Table
	users    *catalog.Users
	findings []Finding
}

// checks run in order. To add one, write a method that calls report, and list it here.
func (e *exam) checks() []func(context.Context) error {
	return []func(context.Context) error{
		e.checkUsersTable, e.checkTables, // These two set users and tables for the others.
		e.checkUnprotected,
		e.checkModes, e.checkOwners, e.checkGroups, e.checkOrgs,
		e.checkOrphans,
		e.checkRules, e.checkIncludes,
		e.checkNative,
	}
}

// Run examines a migrated database, and returns its findings, the worst first.
// An error means that the examination could not be completed.
func Run(ctx context.Context, db sqldb.DB, options ...Option) ([]Finding, error) {
	s, err := store.On(db)
	if err != nil {
		return nil, err
	}
	e := &exam{Store: s}
	for _, option := range options {
		option(e)
	}
	if e.home, err = s.Home(ctx); err != nil {
		return nil, err
	}
	if err := e.checkStorage(ctx); err != nil {
		return nil, err
	}
	// Once rowperm's own tables are known to be damaged, a check that fails on them is no news.
	damaged := len(e.findings) > 0
	if err := e.runChecks(ctx); err != nil && (!damaged || ctx.Err() != nil) {
		return nil, err
	}
	order := []Severity{Error, Warning, Info}
	slices.SortStableFunc(e.findings, func(a, b Finding) int { return slices.Index(order, a.Severity) - slices.Index(order, b.Severity) })
	return e.findings, nil
}

func (e *exam) runChecks(ctx context.Context) (err error) {
	if e.registered, err = registry.Tables(ctx, e.Store, e.home); err != nil {
		return err
	}
	for _, check := range e.checks() {
		if err := check(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (e *exam) report(severity Severity, check, subject, fix, format string, args ...any) {
	finding := Finding{Severity: severity, Check: check, Subject: subject, Message: fmt.Sprintf(format, args...), Fix: fix}
	if !slices.Contains(e.findings, finding) {
		e.findings = append(e.findings, finding)
	}
}

func (e *exam) count(ctx context.Context, from string) (int64, error) {
	var count int64
	_, err := e.One(ctx, []any{&count}, "SELECT COUNT(*) FROM "+from)
	return count, err
}

var shellSafe = regexp.MustCompile(`^[\w.]+$`)

// command spells a command line that is safe to paste, whatever the name holds.
func command(verb, name string) string {
	if !shellSafe.MatchString(name) {
		name = "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return "rowperm " + verb + " " + name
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
