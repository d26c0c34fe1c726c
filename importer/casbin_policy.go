package importer

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

const maxPolicyMiB = 64

// casbinLine gives its subject a role if it has one, and otherwise an action on an object.
type casbinLine struct {
	at                                    textfile.Position
	subject, domain, role, object, action string
}

// policyReader notes the numbers of the lines that need a warning.
type policyReader struct {
	*casbinModel
	lines                          []casbinLine
	seen                           map[string]bool
	padded, patterns, ignored, odd []string
	// buffer is shared by the lines' CSV readers, which would each allocate one.
	buffer bufio.Reader
}

func (m *casbinModel) readPolicy(name string, r io.Reader, summary *Summary) ([]casbinLine, error) {
	text, err := textfile.Read(name, r, maxPolicyMiB)
	if err != nil {
		return nil, err
	}
	reader := &policyReader{casbinModel: m, seen: map[string]bool{}}
	at := textfile.Position{File: name}
	for line := range strings.Lines(text) {
		at.Line++
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			if err := reader.readLine(at, line); err != nil {
				return nil, err
			}
		}
	}
	if len(reader.lines) == 0 {
		summary.warn("%s has no line that allows anything", name)
	}
	summary.warnOf(reader.padded, "spaces around a name were dropped, where Casbin for Go keeps those before a comma or inside quotes, on these lines")
	summary.warnOf(reader.patterns, "* is part of a name and not a pattern, as in Casbin with this model, on these lines")
	summary.warnOf(reader.odd, "a comment, a no-break or invisible space, or an accent apart from its letter is part of a name, as in Casbin, on these lines")
	summary.warnOf(reader.ignored, "these lines were skipped, since they have no effect in Casbin with this model")
	return reader.lines, nil
}

func (r *policyReader) readLine(at textfile.Position, text string) error {
	fields, err := r.split(at, text)
	if err != nil || len(fields) == 0 {
		return err
	}
	line := casbinLine{at: at}
	var effective bool
	switch kind, values := fields[0], fields[1:]; {
	case len(r.seen) == 0 && (kind == "ptype" || kind == "p_type"):
		// The heading of a table that an adapter filled.
		return nil
	case kind == "p" && len(values) == len(r.columns):
		value := func(column string) string {
			if at := slices.Index(r.columns, column); at >= 0 {
				return values[at]
			}
			return ""
		}
		line.subject, line.domain, line.object, line.action = value(r.subject), value(r.domain), value(r.object), value(r.action)
		effective = value(effectColumn) == "" || value(effectColumn) == "allow"
	case kind == "p":
		return at.Invalid("the model gives a p line %d values (%s), and this one has %d", len(r.columns), strings.Join(r.columns, ", "), len(values))
	case kind == "g" && r.roleColumns == 0:
		return at.Invalid("this is a g line, and the model has no role definition")
	case kind == "g" && len(values) == r.roleColumns:
		line.subject, line.role, line.domain, effective = values[0], values[1], strings.Join(values[2:], ""), r.usesRoles
	case kind == "g":
		return at.Invalid("the model gives a g line %d values, and this one has %d", r.roleColumns, len(values))
	case strings.ContainsAny(kind, ";\t|"):
		return at.Invalid("the values must be separated by commas, not semicolons, tabs or bars")
	default:
		return at.Invalid("a line starts with p or g, not %.40q", kind)
	}
	for i, field := range fields {
		if field == "" {
			return at.Invalid("value %d is empty", i)
		}
		if err := catalog.CheckName("Casbin", field); err != nil {
			return at.Locate(err)
		}
	}
	// Casbin takes two lines for the same if they differ only in which commas are quoted.
	joined := strings.Join(fields, ",")
	switch {
	case !effective || r.seen[joined] && strings.Count(joined, ",") >= len(fields):
		r.ignored = append(r.ignored, strconv.Itoa(at.Line))
	case !r.seen[joined]:
		r.lines = append(r.lines, line)
	}
	if r.seen[joined] = true; strings.Contains(joined, "*") {
		r.patterns = append(r.patterns, strconv.Itoa(at.Line))
	}
	if strings.Contains(joined, " #") || textfile.Lookalike(joined) {
		r.odd = append(r.odd, strconv.Itoa(at.Line))
	}
	return nil
}

// split reads one line as Casbin does, and then drops padding and the empty cells that a spreadsheet adds.
func (r *policyReader) split(at textfile.Position, text string) ([]string, error) {
	r.buffer.Reset(strings.NewReader(text))
	reader := csv.NewReader(&r.buffer)
	reader.TrimLeadingSpace = true
	fields, err := reader.Read()
	if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, at.Invalid("column %d: %v; a quoted value runs from comma to comma, on one line", malformed.Column, malformed.Err)
	} else if err != nil {
		return nil, err
	}
	padded := false
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
		padded = padded || fields[i] != field
	}
	if padded {
		r.padded = append(r.padded, strconv.Itoa(at.Line))
	}
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields, nil
}
