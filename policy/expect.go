package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// Results are the outcomes of a file's tests, in its order.
type Results struct {
	Tests    []Result `json:"tests"`
	Failed   int      `json:"failed"`
	Warnings []string `json:"warnings"`
}

// Result is the outcome of one expected answer.
type Result struct {
	File string `json:"file"`
	Line int    `json:"line"`
	// Name is the test's own, if it has one.
	Name string `json:"name,omitempty"`
	// Expected is a sentence such as "xaprb can join t_event/2".
	Expected string `json:"expected"`
	Passed   bool   `json:"passed"`
	// Why is set if the test failed: the reasons for the other answer, or the error.
	Why []string `json:"why,omitempty"`
}

// String lists the failures and the warnings, and ends with the totals.
func (r Results) String() string {
	var lines []string
	for _, test := range r.Tests {
		if test.Passed {
			continue
		}
		lines = append(lines, fmt.Sprintf("FAIL %s:%d: %s", test.File, test.Line, strings.TrimPrefix(test.Name+": "+test.Expected, ": ")))
		for _, why := range test.Why {
			lines = append(lines, "    "+why)
		}
	}
	for _, warning := range r.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(append(lines, fmt.Sprintf("%d passed, %d failed", len(r.Tests)-r.Failed, r.Failed)), "\n")
}

// Test checks the file's expected answers against the database as it is, and warns if
// the file has not been applied. It is for root, uses the Go rules of root's engine, and only reads.
//
// A test whose check is an error fails, and so does one about a missing row, so that a typo
// cannot pass for a denial. The error returned is for a run that could not be completed.
func Test(ctx context.Context, user *perms.User, file *File) (Results, error) {
	results := Results{Tests: []Result{}, Warnings: []string{}}
	if _, err := storeOfRoot(user, "test a policy"); err != nil {
		return Results{}, err
	}
	diff, err := Plan(ctx, user, file)
	switch {
	case err != nil:
		return Results{}, err
	case len(file.tests) == 0:
		results.Warnings = append(results.Warnings, file.name+" has no tests")
	case !diff.Empty():
		results.Warnings = append(results.Warnings, file.name+" has changes that are not applied, and the answers are the database's")
	}
	engine := (*perms.Engine)((*core.User)(user).Engine())
	for _, test := range file.tests {
		why, err := test.run(ctx, engine)
		if errors.Is(err, rowperm.ErrDatabase) {
			return Results{}, test.at.Locate(err)
		} else if err != nil {
			why = []string{err.Error()}
		}
		if why != nil {
			results.Failed++
		}
		results.Tests = append(results.Tests, Result{test.at.File, test.at.Line, test.name, test.sentence(), why == nil, why})
	}
	return results, nil
}

func (t testEntry) asksTable() bool { return t.verb == verbCan || t.verb == verbCannot }

func (t testEntry) target() perms.Target {
	if t.id == nil {
		return perms.Table(t.table)
	}
	return perms.Row(t.table, *t.id)
}

func (t testEntry) sentence() string {
	words := []string{cmp.Or(t.user, "a guest")}
	if added := append(append([]string{}, t.outside.Roles...), t.outside.Groups...); len(added) > 0 {
		words = append(words, "with", strings.Join(added, ", "))
	}
	if t.org != "" {
		words = append(words, "in", t.org)
	}
	if words = append(words, t.verb, t.object); t.asksTable() {
		words = append(words, t.target().String())
	}
	return strings.Join(words, " ")
}

func (t testEntry) load(ctx context.Context, engine *perms.Engine) (*perms.User, error) {
	var options []perms.UserOption
	if t.org != "" {
		options = append(options, perms.InOrg(t.org))
	}
	if t.user == "" {
		return engine.Guest(ctx, options...)
	}
	id, err := engine.FindUser(ctx, t.user)
	if err != nil {
		return nil, err
	}
	return engine.User(ctx, id, append(options, perms.From(t.outside))...)
}

// run returns why the answer is not the expected one, or nil if it is.
func (t testEntry) run(ctx context.Context, engine *perms.Engine) ([]string, error) {
	user, err := t.load(ctx, engine)
	if err != nil {
		return nil, err
	}
	var answer bool
	switch {
	case !t.asksTable():
		answer, err = user.Has(t.object, t.params)
	case t.id == nil:
		answer, err = perms.CanTable(user, t.object, t.table)
	default:
		if answer, err = perms.CanContext(ctx, user, t.object, t.table, *t.id); err == nil && !answer {
			err = t.needRow(ctx, (*core.User)(user))
		}
	}
	switch {
	case err != nil || answer == (t.verb == verbCan || t.verb == verbHas):
		return nil, err
	case t.verb == verbHas:
		return []string{"they do not hold it"}, nil
	case t.verb == verbLacks:
		return []string{"they hold it"}, nil
	}
	explanation, err := perms.Explain(ctx, user, t.object, t.target())
	return strings.Split(explanation.String(), "\n"), err
}

// needRow looks in every organisation, since a test may well be about another one's row.
func (t testEntry) needRow(ctx context.Context, user *core.User) error {
	table, err := user.Policy().Table(t.table)
	if err != nil {
		return err
	}
	found, err := user.Store().HasRow(ctx, table, table.Key, *t.id)
	if err == nil && !found {
		return fault.New(rowperm.ErrNotFound, t.target().String(), "there is no such row")
	}
	return err
}
