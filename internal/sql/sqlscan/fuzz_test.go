package sqlscan

import (
	"cmp"
	"context"
	"flag"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// judge asks a real server whether the scan missed a table. Every source that
// was reported is pointed at a stand-in, and the tables that the statement
// named do not exist: if the server goes looking for one, the scan missed it.
// Statements are only prepared, never run.
type judge struct {
	syntax Syntax
	db     *testdb.DB
	// restart is set if the server is the judge's own.
	restart func() error
}

func newJudge(t testing.TB, syntax Syntax) judge {
	t.Helper()
	j := judge{syntax: syntax}
	// Fuzzed SQL can crash a server, so it is never sent to one that anything else uses.
	switch fuzzing := flag.Lookup("test.fuzz").Value.String() != ""; {
	case syntax == SQLite:
		j.db = testdb.SQLite(t)
	case syntax == Postgres && fuzzing:
		own, err := server.StartPostgres("log_min_messages=fatal")
		testdb.Keep(t, own, err)
		j.db, j.restart = testdb.Connect(t, own.URL()), own.Restart
	case fuzzing:
		own, err := server.StartMariaDB()
		testdb.Keep(t, own, err)
		j.db, j.restart = testdb.Connect(t, own.URL()), own.Restart
	case syntax == Postgres:
		j.db = testdb.Postgres(t)
	default:
		j.db = testdb.MySQL(t)
	}
	if _, err := j.db.Exec(context.Background(), "CREATE TABLE stand_in (c_uid int PRIMARY KEY, id int, parent_id int, n int, name text)"); err != nil {
		t.Fatal(err)
	}
	return j
}

var (
	missingTable = regexp.MustCompile(`(?i)relation "(\w+\.)?t_\w+" does not exist|no such table: (\w+\.)?t_|Table '\w+\.t_\w+' doesn't exist`)
	// These draw the same complaint without reading a table: t_x.* in SQLite, and 't_x'::regclass.
	starOrOID = regexp.MustCompile(`(?is)\.(\s|/\*.*|--.*)*\*|regclass|val\W*\(`)
)

func (j judge) prepare(text string, params int) error {
	if j.syntax == SQLite {
		// The driver prepares a statement only to run it.
		_, err := j.db.SQL.ExecContext(context.Background(), "EXPLAIN "+text, make([]any, params)...)
		return err
	}
	prepared, err := j.db.SQL.PrepareContext(context.Background(), text)
	if err != nil {
		return err
	}
	return prepared.Close()
}

// missed returns the server's complaint, if it met a table that the scan did not report.
func (j judge) missed(t *testing.T, stmt *Statement) error {
	t.Helper()
	text := redirect(stmt, j.syntax)
	err := j.prepare(text, len(stmt.Params))
	if err == nil {
		return nil
	}
	if missingTable.MatchString(err.Error()) && (j.syntax == MySQL || !starOrOID.MatchString(text)) {
		return err
	}
	// A dead server would pass everything.
	if dead := j.db.SQL.PingContext(context.Background()); dead != nil && (j.restart == nil || j.restart() != nil) {
		t.Fatalf("the server is gone after %q: %v", text, dead)
	}
	return nil
}

func redirect(stmt *Statement, syntax Syntax) string {
	edits := slices.Clone(stmt.Respellings)
	for _, source := range stmt.Sources {
		with := " stand_in "
		if !source.aliased && !source.Operand && (syntax != MySQL || source.Write == nil) {
			with += "AS " + source.Label + " "
		}
		edits = append(edits, Respelling{source.name, with})
	}
	// MariaDB 10.11 crashes on a column of an unknown database in a join with USING.
	for _, prefix := range stmt.SchemaPrefixes {
		edits = append(edits, Respelling{prefix.Span, " "})
	}
	slices.SortFunc(edits, func(a, b Respelling) int { return cmp.Compare(a.Start, b.Start) })
	var out strings.Builder
	at := 0
	for _, edit := range edits {
		out.WriteString(stmt.Text[at:edit.Start] + edit.With)
		at = edit.End
	}
	return out.String() + stmt.Text[at:]
}

func (j judge) check(t *testing.T, text string) (accepted bool) {
	t.Helper()
	stmt, err := Scan(Input{Syntax: j.syntax, Text: text, Args: strings.Count(text, "?") + strings.Count(text, "$1")})
	if err != nil {
		if stmt, err = Scan(Input{Syntax: j.syntax, Text: text, Built: true}); err != nil {
			return false
		}
	}
	if err := j.missed(t, stmt); err != nil {
		t.Fatalf("%s: a table was not reported in %q: %v", letters[j.syntax], text, err)
	}
	return true
}

func TestJudgeNoticesAMissedTable(t *testing.T) {
	for syntax, letter := range letters {
		t.Run(letter, func(t *testing.T) {
			stmt := scan(t, Input{Syntax: syntax, Text: "SELECT (SELECT n FROM t_child) FROM t_parent"})
			j := newJudge(t, syntax)
			if err := j.missed(t, stmt); err != nil {
				t.Error(err)
			}
			stmt.Sources = stmt.Sources[1:]
			if j.missed(t, stmt) == nil {
				t.Error("the judge did not notice")
			}
		})
	}
}

// fragments are what servers and scanners are most likely to read differently.
var fragments = append(strings.Fields(`' '' " \ \' \" E' U& $$ $a$ $1 ? -- /* */ /*! # @ @a . .5 1. 1e 0x ( ) [ ] , ; :: *
	AS IN FROM TABLE SELECT JOIN ON USING WITH UNION VALUES IS DISTINCT END t_child (TABLE t_child)`),
	"`", " ", "\n", "\r", "\v", "\u00a0", " FROM t_child ", "(SELECT n FROM t_child)", " IN t_child ", " UNION SELECT n FROM t_child ")

// splice inserts fragments into a text, as directed by pairs of bytes.
func splice(text string, plan []byte) string {
	const mostFragments = 8
	for pair := range slices.Chunk(plan[:min(len(plan)&^1, 2*mostFragments)], 2) {
		at := int(pair[0]) % (len(text) + 1)
		text = text[:at] + fragments[int(pair[1])%len(fragments)] + text[at:]
	}
	return text
}

func FuzzScan(f *testing.F) {
	judges := []judge{newJudge(f, Postgres), newJudge(f, SQLite), newJudge(f, MySQL)}
	eachOrdinary(f, func(syntax Syntax, text string) { f.Add(uint8(syntax-1), text, []byte{}) })
	for engine := range uint8(len(judges)) {
		f.Add(engine, "INSERT INTO t_child (n) SELECT n FROM t_parent WHERE true ON CONFLICT (c_uid) DO UPDATE SET n = 1 RETURNING n", []byte{})
		f.Add(engine, "INSERT INTO t_child (n) VALUES (1), (?) ON DUPLICATE KEY UPDATE n = VALUES(n)", []byte{})
	}
	f.Fuzz(func(t *testing.T, engine uint8, text string, plan []byte) {
		judges[int(engine)%len(judges)].check(t, splice(text, plan))
	})
}

func TestSeededMutations(t *testing.T) {
	for syntax, letter := range letters {
		t.Run(letter, func(t *testing.T) {
			j, random, accepted := newJudge(t, syntax), rand.NewChaCha8([32]byte{}), 0
			eachOrdinary(t, func(_ Syntax, text string) {
				for round := range 24 {
					plan := make([]byte, 2+round%3*2)
					_, _ = random.Read(plan)
					if j.check(t, splice(text, plan)) {
						accepted++
					}
				}
			})
			if accepted < 200 {
				t.Errorf("only %d mutations reached the server", accepted)
			}
		})
	}
}
