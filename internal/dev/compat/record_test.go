package compat

import (
	"flag"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/sqldb"
)

var record = flag.Bool("record", false, "store the sample database of a new format; needs sqlite3, pg_dump and mariadb-dump")

// TestRecord is a command. It is a test so that it can use the tests' servers.
func TestRecord(t *testing.T) {
	if !*record {
		t.Skip("it runs only with -record")
	}
	folder := formatFolder(catalog.FormatVersion)
	checksums := filepath.Join(folder, "migrations.sha256")
	if _, err := os.Stat(checksums); err == nil {
		t.Fatalf("%s is recorded already; if that format was never released, delete %s first", folder, checksums)
	}
	var agreed []string
	dumps := map[sqldb.Dialect]string{}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		makeSample(t, db, folder)
		wantPolicyInForce(t, db, folder)
		given := answers(t, db)
		if agreed == nil {
			agreed = given
		} else if !slices.Equal(given, agreed) {
			t.Errorf("the engines disagree:\n%s", strings.Join(append(without(given, agreed), without(agreed, given)...), "\n"))
		}
		dumps[db.Dialect()] = dump(t, db)
	})
	if t.Failed() || len(dumps) < len(testdb.Engines()) {
		t.Fatal("nothing is recorded unless every engine passes")
	}
	for dialect, script := range dumps {
		must.OK(t, os.WriteFile(filepath.Join(folder, string(dialect)+".sql"), []byte(script), 0o644))
	}
	must.OK(t, writeLines(filepath.Join(folder, "answers.txt"), agreed))
	must.OK(t, writeLines(checksums, migrationChecksums(t, catalog.FormatVersion)))
}

var (
	// incidental is what a dump says of its server, its accounts and its client.
	incidental = regexp.MustCompile(`(?m)^(--( .*)?|\\(un)?restrict .*|/\*M?!999999.*|SET transaction_timeout.*|/\*!50003 SET (@saved_)?(character|collation|cs_|col_|sql_mode).*)\n` +
		`|/\*!50017 DEFINER=.*?\*/ `)
	blankLines = regexp.MustCompile(`\n{3,}`)
	// delimiters are for the mariadb client, and not for the server.
	delimiters = strings.NewReplacer("DELIMITER ;;\n", "", "DELIMITER ;\n", "", ";;\n", ";\n")
)

func dump(t *testing.T, db *testdb.DB) string {
	t.Helper()
	var command *exec.Cmd
	switch db.Dialect() {
	case sqldb.SQLite:
		command = exec.Command("sqlite3", strings.TrimPrefix(db.URL, "sqlite:"), ".dump")
	case sqldb.Postgres:
		command = exec.Command("pg_dump", "--no-owner", "--rows-per-insert=1000", db.URL)
	case sqldb.MySQL:
		address, err := url.Parse(db.URL)
		must.OK(t, err)
		password, _ := address.User.Password()
		command = exec.Command("mariadb-dump", "--no-defaults", "--protocol=tcp", "--host="+address.Hostname(), "--port="+address.Port(),
			"--user="+address.User.Username(), "--skip-comments", "--skip-add-drop-table", "--skip-add-locks", "--skip-disable-keys", "--hex-blob",
			strings.TrimPrefix(address.Path, "/"))
		command.Env = append(command.Environ(), "MYSQL_PWD="+password)
	}
	command.Stderr = t.Output()
	script, err := command.Output()
	must.OK(t, err)
	return strings.TrimSpace(blankLines.ReplaceAllString(incidental.ReplaceAllString(string(script), ""), "\n\n")) + "\n"
}

func restore(t *testing.T, db *testdb.DB, folder string) {
	t.Helper()
	script, err := os.ReadFile(filepath.Join(folder, string(db.Dialect())+".sql"))
	must.OK(t, err)
	// A dump changes its session's settings, so it gets connections of its own.
	db.Another(t).Script(t, delimiters.Replace(unixLines(script)))
}
