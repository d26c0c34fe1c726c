package sqlscan

import (
	"os"
	"strings"
	"testing"
)

var letters = map[Syntax]string{Postgres: "p", SQLite: "s", MySQL: "m"}

// eachOrdinary visits the statements in testdata.
func eachOrdinary(t testing.TB, visit func(Syntax, string)) {
	t.Helper()
	for _, file := range []string{"testdata/reads.txt", "testdata/writes.txt"} {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(content)) {
			for syntax := Postgres; syntax <= MySQL; syntax++ {
				if line[0] != '#' && strings.Contains(line[:3], letters[syntax]) {
					visit(syntax, strings.ReplaceAll(strings.TrimSpace(line[3:]), `\n`, "\n"))
				}
			}
		}
	}
}

func TestOrdinaryStatementsAreAccepted(t *testing.T) {
	eachOrdinary(t, func(syntax Syntax, text string) {
		if _, err := Scan(Input{Syntax: syntax, Text: text}); err != nil {
			t.Errorf("%s: %s\n%v", letters[syntax], text, err)
		}
	})
}
