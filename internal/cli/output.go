package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/perms"
)

const (
	dryRunNote = "dry run: nothing was changed"
	// progressEvery spaces the lines that bulk work writes to stderr.
	progressEvery = time.Second
	fullPage      = 1000
)

// inert escapes whatever a terminal would act on, or that could pass for the end of a line or cell.
func inert(text string) string { return textfile.Escape(text, unicode.IsGraphic) }

func inertLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = inert(line)
	}
	return strings.Join(lines, "\n")
}

// output is what a command has to say. It is printed only if the command succeeds.
type output struct {
	// value, unless it is nil, is printed in place of the text with --json.
	value any
	text  string
	// exact is set if the text is meant for a file, and so must not be escaped.
	exact bool
	// no makes the exit code 1.
	no bool
}

func show(value any, text string) output { return output{value: value, text: text} }

func answer(yes bool, value any, text string) output {
	return output{value: value, text: text, no: !yes}
}

func document(field, text string) output {
	return output{value: map[string]string{field: text}, text: text, exact: true}
}

// change is the output of a command that takes --dry-run.
func (a *app) change(value any, text string) output {
	return show(value, text+choose(a.dryRun, "\n"+dryRunNote, ""))
}

// tabulate shows the items as aligned cells under a header.
func tabulate[T any](items []T, header string, cells func(T) []string) output {
	rows := make([][]string, len(items))
	for i, item := range items {
		rows[i] = cells(item)
	}
	return show(append([]T{}, items...), table(strings.Fields(header), rows))
}

func (a *app) print(o output) (err error) {
	switch {
	case a.json && o.value != nil:
		encoder := json.NewEncoder(a.Out)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(o.value)
	case o.exact:
		_, err = fmt.Fprint(a.Out, o.text)
	case o.text != "":
		_, err = fmt.Fprintln(a.Out, inertLines(strings.TrimRight(o.text, "\n")))
	}
	if err == nil && o.no {
		return errNo
	}
	return err
}

// table aligns rows. An empty cell is a dash, so that scripts can split on spaces.
func table(header []string, rows [][]string) string {
	if len(rows) == 0 {
		return ""
	}
	if len(header) > 0 {
		rows = append([][]string{header}, rows...)
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = inert(cell); cell == "" {
				cells[i] = "-"
			}
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	_ = w.Flush()
	return b.String()
}

func (a *app) note(format string, args ...any) {
	fmt.Fprintln(a.Err, inert(fmt.Sprintf(format, args...)))
}

// progress returns a reporter that stays silent for work that is quick.
func (a *app) progress() func(what string, done, total int) {
	last := time.Now()
	return func(what string, done, total int) {
		if time.Since(last) >= progressEvery {
			last = time.Now()
			a.note("%s: %d of %d", what, done, total)
		}
	}
}

// allPages reads a paged listing to its end.
func allPages[T any](read func(perms.Page) (perms.Paged[T], error)) ([]T, error) {
	all := []T{}
	for page := (perms.Page{Limit: fullPage}); ; {
		paged, err := read(page)
		if err != nil {
			return nil, err
		}
		if all, page.After = append(all, paged.Items...), paged.Next; page.After == "" {
			return all, nil
		}
	}
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// flagList joins the names of the flags that are set.
func flagList(flags map[string]bool) string {
	maps.DeleteFunc(flags, func(_ string, set bool) bool { return !set })
	return strings.Join(slices.Sorted(maps.Keys(flags)), ",")
}

func count(n int, noun string) string { return strconv.Itoa(n) + " " + noun + choose(n == 1, "", "s") }
