package main

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func checkTour(t *testing.T, url string) {
	t.Helper()
	var out strings.Builder
	if err := run(t.Context(), &out, url); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"May Bo read it? true", "May Bo write it? false", "c_unixperms",
		`Ann sees ["Diary" "Lunch menu"]`, `Bo sees ["Lunch menu" "Drafts"]`, `forbidden "notes/2"`, `not found "notes/1"`,
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is missing from:\n%s", want, &out)
		}
	}
}

func TestOnSQLite(t *testing.T) { checkTour(t, "") }

func TestOnPostgresLeavesNothingBehind(t *testing.T) {
	db := testdb.Postgres(t)
	db.LoadClassic(t)
	checkTour(t, db.URL)
	if left := db.Strings(t, "SELECT relname FROM pg_class WHERE relname LIKE 'rowperm%' OR relname = 'notes'"); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
