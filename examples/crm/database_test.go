package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func TestPolicy(t *testing.T) {
	eachSite(t, func(s *site) {
		file, err := readPolicy()
		must.OK(s, err)
		root, err := s.engine.Superuser(s.Context(), "test")
		must.OK(s, err)
		results, err := policy.Test(s.Context(), root, file)
		must.OK(s, err)
		if results.Failed > 0 || len(results.Warnings) > 0 {
			s.Error(results)
		}

		names, err := perms.Statuses(s.Context(), root)
		must.OK(s, err)
		for _, status := range append([]stage{{Status: taskOpen, Name: "open"}, {Status: taskDone, Name: "done"}}, stages...) {
			if names[status.Name] != status.Status {
				s.Errorf("%s is %d in the policy, and %d in the code", status.Name, names[status.Name], status.Status)
			}
		}
	})
}

func TestARestartKeepsWhatWasDone(t *testing.T) {
	eachEngine(t, func(t *testing.T, db *testdb.DB, name string) {
		s := startSite(t, db, name)
		s.signIn("ana").post(http.StatusSeeOther, "/contacts/1/delete")
		must.OK(s, rbac.Allow(t.Context(), s.user("mara"), "rep", "contacts", "read"))
		const counts = "SELECT (SELECT count(*) FROM people), (SELECT count(*) FROM contacts), (SELECT count(*) FROM rowperm_audit)"
		before := db.Strings(t, counts)

		s = startSite(t, db, name)
		s.holds(counts, before...)
		s.signIn("ana").get(http.StatusOK, "/contacts/14")
	})
}

func TestAnotherApplicationsDatabaseIsLeftAlone(t *testing.T) {
	eachEngine(t, func(t *testing.T, db *testdb.DB, _ string) {
		db.Run(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY)")
		must.FailWith(t, install(t.Context(), db.DB), "empty database")
		if version, _, err := schema.Version(t.Context(), db.DB); err != nil || version != 0 {
			t.Errorf("the database has version %d, %v", version, err)
		}

		// One that uses rowperm has a policy to lose.
		db.LoadClassic(t)
		if err := schema.Migrate(t.Context(), db.DB); err != nil {
			t.Fatal(err)
		}
		must.Fail(t, install(t.Context(), db.DB), rowperm.ErrUnknownTable, "people")
		if registry, err := schema.Read(t.Context(), db.DB); err != nil || registry.Users.Table != "t_user" {
			t.Errorf("got %+v, %v", registry.Users, err)
		}
	})
}

func TestRunServesUntilItIsStopped(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, out := io.Pipe()
	database := filepath.Join(t.TempDir(), "a name?.db")
	done := make(chan error, 1)
	go func() {
		defer out.Close()
		done <- run(ctx, database, 0, out)
	}()

	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal(<-done)
	}
	address := strings.TrimSpace(strings.TrimPrefix(line, "The CRM is at "))
	answer, err := http.Get(address)
	if err != nil {
		t.Fatal(err)
	}
	answer.Body.Close()
	if at := answer.Request.URL; answer.StatusCode != http.StatusOK || at.Hostname() != "127.0.0.1" || at.Path != "/sign-in" {
		t.Errorf("got %s at %s", answer.Status, at)
	}
	stop()
	if err := <-done; err != nil {
		t.Error(err)
	}
}
