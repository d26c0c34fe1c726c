package compat

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/schema"
)

func formatFolder(version int) string { return fmt.Sprintf("testdata/format%d", version) }

func TestStoredDatabasesOpen(t *testing.T) {
	for version := 1; version <= catalog.MigratedFormat; version++ {
		folder := formatFolder(version)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				restore(t, db, folder)
				must.OK(t, schema.Migrate(t.Context(), db.DB))
				must.OK(t, schema.Validate(t.Context(), db.DB))
				wantAnswers(t, folder, answers(t, db))
				wantPolicyInForce(t, db, folder)
				if version == 1 {
					wantFormat2(t, db)
				}
				wantTriggers(t, db)
				wantChanges(t, db)
			})
		})
	}
}

// wantFormat2 checks that starting this release leaves the sample readable by the last, and then that format 2 opens.
func wantFormat2(t *testing.T, db *testdb.DB) {
	t.Helper()
	ctx := t.Context()
	wantVersion := func(want int) {
		t.Helper()
		for _, table := range must.Value(schema.Read(ctx, db.DB)).Tables {
			if report, err := schema.Protect(ctx, db.DB, schema.Table{Name: table.Name}); err != nil || len(report.Changes) > 0 {
				t.Errorf("protecting %s again: %v, %v", table.Name, report.Changes, err)
			}
		}
		if got, _, err := schema.Version(ctx, db.DB); got != want {
			t.Errorf("the format is %d, want %d: %v", got, want, err)
		}
	}
	wantVersion(1)
	changes, err := os.ReadFile(filepath.Join(formatFolder(2), "changes.sql"))
	must.OK(t, err)
	db.Script(t, string(changes))
	wantVersion(2)
	tables := must.Value(schema.Read(ctx, db.DB)).Tables
	news := tables[slices.IndexFunc(tables, func(table schema.Table) bool { return table.Name == "news" })]
	if news.Fields["lang"].Write != "publish" || !news.Defaults.NoOwner {
		t.Errorf("news is read as %+v", news)
	}
}

func wantAnswers(t *testing.T, folder string, today []string) {
	t.Helper()
	recorded, err := readLines(filepath.Join(folder, "answers.txt"))
	must.OK(t, err)
	if len(recorded) == 0 {
		t.Fatal("no answers are recorded")
	}
	if changed := without(recorded, today); len(changed) > 0 {
		t.Errorf("recorded:\n%s\ntoday:\n%s", strings.Join(changed, "\n"), strings.Join(without(today, recorded), "\n"))
	}
}

func wantPolicyInForce(t *testing.T, db *testdb.DB, folder string) {
	t.Helper()
	_, root := openEngine(t, db)
	file := readPolicy(t, folder)
	diff, err := policy.Plan(t.Context(), root, file, policy.Prune())
	must.OK(t, err)
	if !diff.Empty() {
		t.Errorf("the plan is not empty:\n%s", diff)
	}
	results, err := policy.Test(t.Context(), root, file)
	must.OK(t, err)
	if results.Failed > 0 || len(results.Tests) == 0 {
		t.Error(results)
	}
}

func TestReleasedMigrationsNeverChange(t *testing.T) {
	for version := 1; version <= catalog.MigratedFormat; version++ {
		recorded, err := readLines(filepath.Join(formatFolder(version), "migrations.sha256"))
		must.OK(t, err)
		if today := migrationChecksums(t, version); !slices.Equal(today, recorded) {
			t.Errorf("format %d is released, so a change needs a new migration. These differ:\n%s",
				version, strings.Join(append(without(recorded, today), without(today, recorded)...), "\n"))
		}
	}
}

func migrationChecksums(t *testing.T, version int) (lines []string) {
	t.Helper()
	files := os.DirFS(repository)
	names, err := fs.Glob(files, fmt.Sprintf("schema/migrations/*/%04d_*.sql", version))
	must.OK(t, err)
	for _, name := range names {
		script, err := fs.ReadFile(files, name)
		must.OK(t, err)
		lines = append(lines, fmt.Sprintf("%x  %s", sha256.Sum256([]byte(unixLines(script))), name))
	}
	return lines
}

// unixLines undoes what git may do to a checkout on Windows.
func unixLines(text []byte) string { return strings.ReplaceAll(string(text), "\r\n", "\n") }
