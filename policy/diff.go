package policy

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/rowperm/rowperm/internal/util/textfile"
)

// Diff is how a database differs from a file, or did before [Apply].
type Diff struct {
	Changes []Change `json:"changes"`
	// Left is what the database has beyond the file, and only [Prune] removes.
	Left     []Change `json:"left"`
	Warnings []string `json:"warnings"`
}

// Op is what a [Change] does.
type Op string

// The operations.
const (
	OpAdd    Op = "add"
	OpChange Op = "change"
	OpRemove Op = "remove"
)

// Change is one difference.
type Change struct {
	Op Op `json:"op"`
	// Kind is users, status, group, rule, role, permission, table, action, field, attribute, link, assignment or grant.
	Kind string `json:"kind"`
	// Name is a name, or a phrase such as "allow read on t_event to role:editor".
	Name   string  `json:"name"`
	Fields []Field `json:"fields,omitempty"`
	// Notes say what else happens, such as a column being added or assignments going with a role.
	Notes []string `json:"notes,omitempty"`
}

// Field is one setting that changes. Values are spelled as in the file, and are empty where it would have no key.
type Field struct {
	Key    string `json:"key"`
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
}

// Empty reports whether there is nothing to do.
func (d Diff) Empty() bool { return len(d.Changes) == 0 }

// String lists the changes, what is left and the warnings, and ends with the totals.
func (d Diff) String() string {
	var lines []string
	counts := map[Op]int{}
	for _, change := range d.Changes {
		lines = append(lines, change.String())
		counts[change.Op]++
	}
	for _, left := range d.Left {
		lines = append(lines, printable("left: "+left.Kind+" "+left.Name))
	}
	for _, warning := range d.Warnings {
		lines = append(lines, printable("warning: "+warning))
	}
	total := "no changes"
	if !d.Empty() {
		total = fmt.Sprintf("changes: %d add, %d change, %d remove", counts[OpAdd], counts[OpChange], counts[OpRemove])
	}
	if len(d.Left) > 0 {
		total += fmt.Sprintf("; %d not in the file, which only pruning removes", len(d.Left))
	}
	return strings.Join(append(lines, total), "\n")
}

// String returns a line that starts with +, ~ or -, and an indented line for each field and note.
func (c Change) String() string {
	lines := []string{map[Op]string{OpAdd: "+", OpChange: "~", OpRemove: "-"}[c.Op] + " " + c.Kind + " " + c.Name}
	for _, field := range c.Fields {
		switch {
		case c.Op == OpRemove:
		case field.Before == "":
			lines = append(lines, field.Key+": "+field.After)
		case field.After == "":
			lines = append(lines, field.Key+": "+field.Before+" -> (not set)")
		default:
			lines = append(lines, field.Key+": "+field.Before+" -> "+field.After)
		}
	}
	lines = append(lines, c.Notes...)
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n    ")
}

// printable escapes whatever a terminal would act on or hide.
func printable(text string) string { return textfile.Escape(text, unicode.IsPrint) }

// differences compares two lists of the same settings. Either may be nil.
func differences(before, after []setting) []Field {
	var fields []Field
	for i := range max(len(before), len(after)) {
		var field Field
		if before != nil {
			field.Key, field.Before = before[i].key, before[i].value
		}
		if after != nil {
			field.Key, field.After = after[i].key, after[i].value
		}
		if field.Before != field.After {
			fields = append(fields, field)
		}
	}
	return fields
}

func addOrChange(exists bool) Op {
	if exists {
		return OpChange
	}
	return OpAdd
}
