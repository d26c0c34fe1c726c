package testdb_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestEachDriverGetsAnEmptyDatabase(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		db.LoadClassic(t) // It fails if its tables exist.
		db.Run(t, "UPDATE t_user SET c_username = ? WHERE c_uid = ?", "baron", 2)

		got := db.Another(t).Strings(t, "SELECT c_username, NULL FROM t_user WHERE c_uid > ? ORDER BY c_uid", 1)
		if want := []string{"baron|NULL", "sakila|NULL"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestMissingEnginesFailOnlyInCI(t *testing.T) {
	testdb.Long(t)
	for ci, want := range map[string]string{"": "--- SKIP", "true": "--- FAIL"} {
		// With no PATH, neither mariadb-install-db nor docker is found.
		child := exec.Command(os.Args[0], "-test.v", "-test.run=^TestEachDriverGetsAnEmptyDatabase$/^mysql$")
		child.Env = []string{"PATH=" + t.TempDir(), "CI=" + ci}
		output, err := child.CombinedOutput()
		if (err != nil) != (ci == "true") || !strings.Contains(string(output), want) {
			t.Errorf("CI=%s: %v\n%s", ci, err, output)
		}
	}
}

func ExampleTempSQLite() {
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()

	var users int
	err := db.SQL.QueryRow("SELECT count(*) FROM t_user").Scan(&users)
	fmt.Println(users, err)
	// Output: 3 <nil>
}

func TestTemplateGivesSeparateCopies(t *testing.T) {
	runs := map[sqldb.Dialect]int{}
	template := testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
		runs[db.Dialect()]++
		db.Script(t, "CREATE TABLE rowperm_revisions (revision BIGINT); INSERT INTO rowperm_revisions VALUES (-1)")
		binary := "BLOB"
		if db.Dialect() == sqldb.Postgres {
			binary = "BYTEA"
		}
		db.Script(t, "CREATE TABLE odd (n INTEGER, word TEXT, bytes "+binary+"); CREATE VIEW oddity AS SELECT * FROM odd")
		db.Run(t, "INSERT INTO odd VALUES (1, ?, ?), (2, NULL, NULL)", `it's \ 名`, []byte{0, 0xff})
	})
	revisions := map[string]bool{"-1": true}
	for range 3 {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			template.Fill(t, db)
			db.LoadClassic(t) // It fails if an earlier test's tables are there.
			if got, want := db.Strings(t, "SELECT * FROM oddity ORDER BY n"), []string{"1|it's \\ 名|\x00\xff", "2|NULL|NULL"}; !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
			revision := db.Another(t).Strings(t, "SELECT revision FROM rowperm_revisions")[0]
			if revisions[revision] || runs[db.Dialect()] != 1 {
				t.Errorf("the revision is %s after %d runs of the set-up", revision, runs[db.Dialect()])
			}
			revisions[revision] = true
		})
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.LoadClassic(t)
		template.Fill(t, db)
		if got := db.Strings(t, "SELECT revision FROM t_event, rowperm_revisions"); len(got) != 2 {
			t.Errorf("a database that was not empty has %q", got)
		}
	})
}
