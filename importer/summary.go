package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/store"
)

// Summary says what an import did.
type Summary struct {
	// Source is the kind of import, such as "classic".
	Source string  `json:"source"`
	Counts []Count `json:"counts"`
	// Warnings say what was skipped and why, and where an answer may differ from the source's.
	Warnings []string `json:"warnings"`
}

// Count is the outcome for one kind of thing.
type Count struct {
	// What is a plural, such as "tables" or "row grants".
	What  string `json:"what"`
	Added int64  `json:"added"`
	// Present counts those that were there already.
	Present int64 `json:"present"`
	Skipped int64 `json:"skipped"`
}

// Count returns the outcome for one kind of thing. It is all zeros if the import met none.
func (s Summary) Count(what string) Count {
	if at := s.find(what); at >= 0 {
		return s.Counts[at]
	}
	return Count{What: what}
}

// String returns a line for each count, then one for each warning.
func (s Summary) String() string {
	var lines []string
	for _, count := range s.Counts {
		lines = append(lines, count.String())
	}
	for _, warning := range s.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	return strings.Join(lines, "\n")
}

// String returns a line such as "tables: 2 added, 1 skipped".
func (c Count) String() string {
	line := fmt.Sprintf("%s: %d added", c.What, c.Added)
	if c.Present > 0 {
		line += fmt.Sprintf(", %d already there", c.Present)
	}
	if c.Skipped > 0 {
		line += fmt.Sprintf(", %d skipped", c.Skipped)
	}
	return line
}

func (s Summary) find(what string) int {
	return slices.IndexFunc(s.Counts, func(c Count) bool { return c.What == what })
}

// add adds to the count of the same kind. Counts stay in the order of their first mention.
func (s *Summary) add(more Count) {
	at := s.find(more.What)
	if at < 0 {
		s.Counts = append(s.Counts, more)
		return
	}
	s.Counts[at].Added += more.Added
	s.Counts[at].Present += more.Present
	s.Counts[at].Skipped += more.Skipped
}

func (s *Summary) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// count counts one thing as already there or as added, and reports whether it is added.
func (s *Summary) count(what string, present bool) bool {
	s.add(Count{What: what, Added: store.Flag(!present), Present: store.Flag(present)})
	return !present
}

func newSummary(source string, counts ...string) *Summary {
	s := &Summary{Source: source}
	for _, what := range counts {
		s.add(Count{What: what})
	}
	return s
}
