package cli

import (
	"encoding/json"
	"errors"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// shell runs command lines against one database.
type shell struct {
	*testing.T
	url string
}

type result struct {
	code     int
	out, err string
}

var word = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)

func split(line string) []string {
	args := word.FindAllString(line, -1)
	for i, arg := range args {
		if arg[0] == '"' || arg[0] == '\'' {
			args[i] = arg[1 : len(arg)-1]
		}
	}
	return args
}

func (s shell) run(line string) result {
	var out, errs strings.Builder
	code := Run(s.Context(), split(line), Environment{strings.NewReader(""), &out, &errs, func(string) string { return s.url }})
	return result{code, out.String(), errs.String()}
}

// expect checks the exit code, and that stdout, or for an error only stderr, holds each text.
func (s shell) expect(code int, line string, texts ...string) string {
	s.Helper()
	r := s.run(line)
	printed := r.out
	if code == exitError {
		printed = r.err
	}
	squeezed := strings.Join(strings.Fields(printed), " ")
	if r.code != code || code == exitError && r.out != "" || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(squeezed, text) }) {
		s.Fatalf("rowperm %s: want exit %d and %q, got exit %d\n%s%s", line, code, texts, r.code, r.out, r.err)
	}
	return printed
}

func (s shell) ok(line string, texts ...string) string {
	s.Helper()
	return s.expect(exitYes, line, texts...)
}

func (s shell) file(name, content string) string {
	path := filepath.Join(s.TempDir(), name)
	must.OK(s, os.WriteFile(path, []byte(content), 0o600))
	return path
}

var classicTemplate = testdb.NewTemplate(func(t testing.TB, db *testdb.DB) {
	db.LoadClassic(t)
	s := shell{t.(*testing.T), db.URL}
	s.ok("migrate", "migrated to format 1")
	s.ok("import classic", "tables")
})

func classic(t *testing.T, db *testdb.DB) shell {
	classicTemplate.Fill(t, db)
	return shell{t, db.URL}
}

func eachClassic(t *testing.T, test func(s shell, db *testdb.DB)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { test(classic(t, db), db) })
}

func TestErrorsNameTheirCause(t *testing.T) {
	s := classic(t, testdb.SQLite(t))
	for line, want := range map[string]string{
		"can xaprb raed t_event 1":       `did you mean "read"?`,
		"can xaprb read t_evnt 1":        `did you mean "t_event"?`,
		"can xaprd read t_event 1":       `did you mean "xaprb"?`,
		"can 99 read t_event 1":          "unknown user",
		"can xaprb read t_event":         "needs a row",
		"can xaprb read t_event x":       "not an ID",
		"can xaprb":                      "usage: rowperm can USER ACTION TABLE [ID]",
		"cna xaprb":                      "did you mean can",
		"role craete x":                  "did you mean create",
		"has xaprb rowperm.admn":         `did you mean "rowperm.admin"?`,
		"has xaprb x --org nowhere":      "unknown organisation",
		"chmod 500 t_event 1":            "as decimal it is 0o764",
		"chmod 0700 t_event":             "by ID or with --where",
		"chgrp weel t_event 1":           `did you mean "wheel"?`,
		"grant xaprb read t_event 1":     "is not a subject",
		"grant other read t_event":       "--all for every row",
		"ban add xaprb --until soon":     "write a time as",
		"ls t_event --as ''":             "--as is empty",
		"ls '' t_event":                  "name one user",
		"protect t_event --as xaprb":     "does not take --as",
		"protect x --public --tenant":    "takes no --tenant",
		"sql 'SELECT 1'":                 "needs --as",
		"sql --as root 'DROP TABLE x'":   "refused",
		"--db sqlite:/nowhere/x.db id 1": "no such file",
		"--db oracle://x id 1":           "no known scheme",
	} {
		s.expect(exitError, line, want)
	}
	shell{t, ""}.expect(exitError, "id 1", "ROWPERM_DB")
	shell{t, testdb.SQLite(t).URL}.expect(exitError, "id 1", "not migrated")
}

func TestErrorsNeverShowAPassword(t *testing.T) {
	s, closed := classic(t, testdb.SQLite(t)), closedPort(t)
	for line, cause := range map[string]string{
		"--db postgres://me:hunter2@" + closed + "/db id 1":       "refused",
		"--db mysql://me:hunter2@" + closed + "/db id 1":          "refused",
		"--db postgres://me:hunter2%zz@" + closed + "/db id 1":    "malformed",
		"--db mysql://me:hunter2/x@" + closed + "/db id 1":        "malformed",
		"--db 'me:hunter2@tcp(" + closed + ")/db' id 1":           "no known scheme",
		"--db postgres://" + closed + "/db?password=hunter2 id 1": "refused",
		"postgres://me:hunter2@" + closed + "/db id 1":            "unknown command",
		"id postgres://me:hunter2@" + closed + "/db":              "unknown user",
		"import yii2 --from mysql://me:hunter2@" + closed + "/db": "refused",
		"ls t_event --limit=postgres://me:hunter2@" + closed:      "--limit",
	} {
		if printed := s.expect(exitError, line, cause); strings.Contains(printed, "hunter2") {
			t.Errorf("%s printed %s", line, printed)
		}
	}
}

// closedPort returns a loopback address that this test has just stopped listening on.
func closedPort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.OK(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func TestTextStaysTextAndNumbersStayExact(t *testing.T) {
	db := testdb.SQLite(t)
	s := classic(t, db)
	db.Run(t, "INSERT INTO t_event (c_uid, c_description) VALUES (9007199254740993, ?)", "a\x1b[2J\nb\tc\u202e")
	s.ok("ls xaprb t_event", `9007199254740993 a\x1b[2J\nb\tc\u202e`)
	var lines []rowLine
	if err := json.Unmarshal([]byte(s.ok("ls xaprb t_event --json")), &lines); err != nil || lines[2].ID != "9007199254740993" {
		t.Errorf("got %+v, %v", lines, err)
	}
}

func TestCompletionKnowsTheDatabase(t *testing.T) {
	s := classic(t, testdb.SQLite(t))
	s.ok("__complete can x", "xaprb")
	s.ok("__complete can xaprb j", "join")
	s.ok("__complete chgrp w", "wheel")
	s.ok("completion bash", "rowperm")
}

func eachCommand(command *cobra.Command, visit func(*cobra.Command)) {
	visit(command)
	for _, child := range command.Commands() {
		eachCommand(child, visit)
	}
}

// parses reports why a command line would be refused before it runs.
func parses(line string) error {
	line, _, _ = strings.Cut(line, " > ")
	command, rest, err := (&app{}).rootCommand().Find(split(line)[1:])
	if err != nil {
		return err
	}
	if err := command.ParseFlags(rest); err != nil {
		return err
	}
	if command.HasSubCommands() && command.Example == "" && command.Flags().NArg() > 0 {
		return errors.New("unknown command")
	}
	return command.ValidateArgs(command.Flags().Args())
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	eachCommand((&app{}).rootCommand(), func(command *cobra.Command) {
		if command.Example == "" && !command.HasSubCommands() {
			t.Errorf("%s has no example", command.CommandPath())
		}
		for line := range strings.Lines(command.Example) {
			if err := parses(line); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
	})
}

func TestCommandsInTheDocsParse(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	commandLine := regexp.MustCompile(`(?m)^(?:\$ )?(rowperm (?:[^#\n\\|&]|\\\n)+)`)
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		must.OK(t, err)
		for _, block := range regexp.MustCompile("(?s)```(?:sh|bash|console)\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
			for _, match := range commandLine.FindAllStringSubmatch(block[1], -1) {
				if err := parses(strings.ReplaceAll(match[1], "\\\n", " ")); err != nil {
					t.Errorf("%s: %s: %v", page, match[1], err)
				}
			}
		}
	}
}
