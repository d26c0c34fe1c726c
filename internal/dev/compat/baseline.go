// Package compat guards the two promises of docs/compatibility.md: what is released
// keeps working, and stored data keeps opening. Only tests import it.
package compat

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add what is new to the baselines of the released API")

// Hold fails the test unless today's lines are those of a baseline file. With -update
// it records the new ones. It never takes a line out.
func Hold(t *testing.T, baseline string, today []string) {
	t.Helper()
	if err := compare(baseline, today, *update); err != nil {
		t.Error(err)
	}
}

func compare(baseline string, today []string, record bool) error {
	recorded, err := readLines(baseline)
	if err != nil && (!record || !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	if gone := without(recorded, today); len(gone) > 0 {
		return fmt.Errorf("released in %s, and now gone or changed:\n%s", baseline, strings.Join(gone, "\n"))
	}
	added := without(today, recorded)
	switch {
	case len(added) == 0:
		return nil
	case record:
		return writeLines(baseline, slices.Compact(slices.Sorted(slices.Values(append(recorded, added...)))))
	}
	return fmt.Errorf("not in %s; to keep it for good, run go test ./internal/dev/compat ./admin -run Released -update\n%s",
		baseline, strings.Join(added, "\n"))
}

// privateOption matches the unexported type that an option is applied to. No caller can spell its name, so that may change.
var privateOption = regexp.MustCompile(`: type func\(\*[a-z]\w*\)$`)

func without(lines, others []string) []string {
	known := map[string]bool{}
	visible := func(line string) string { return privateOption.ReplaceAllString(line, ": type func(*_)") }
	for _, line := range others {
		known[visible(line)] = true
	}
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return known[visible(line)] })
}

func readLines(name string) ([]string, error) {
	text, err := os.ReadFile(name)
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }), err
}

func writeLines(name string, lines []string) error {
	return os.WriteFile(name, []byte(strings.Join(lines, "\n")+"\n"), 0o644)
}
