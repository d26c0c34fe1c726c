package policy

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/suggest"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

// reading is one call of Parse. After an error, the values that it reads do not matter.
type reading struct {
	firstError
	file string
}

// node is a value in the file. A scalar is read from its source text, never by YAML's guess at its type.
type node struct {
	*reading
	yaml *yaml.Node
	// key is what the value stands under, for messages.
	key string
}

func (n node) child(key string, value *yaml.Node) node { return node{n.reading, resolved(value), key} }

func (n node) at() textfile.Position { return textfile.Position{File: n.file, Line: n.yaml.Line} }

func (n node) fail(format string, args ...any) { n.keep(n.at().Invalid(format, args...)) }

// check fails with an error that has no position yet.
func (n node) check(err error) { n.keepAt(n.at(), err) }

// pairs visits a mapping, in order.
func (n node) pairs(visit func(key, value node)) {
	if n.yaml.Kind != yaml.MappingNode {
		if !isNull(n.yaml) {
			n.fail("%q needs lines of the form \"key: value\" under it, with a space after each colon", n.key)
		}
		return
	}
	lines := map[string]int{}
	for i := 0; i < len(n.yaml.Content) && n.err == nil; i += 2 {
		key := n.child("a key", n.yaml.Content[i])
		text := key.text()
		if first, twice := lines[text]; twice {
			key.fail("the key %q is also on line %d: keep one, or put them together", text, first)
		} else if key.yaml.ShortTag() == "!!merge" {
			key.fail("merge keys (<<) are not supported: use an alias for a whole value")
		}
		lines[text] = key.yaml.Line
		visit(key, n.child(text, n.yaml.Content[i+1]))
	}
}

// fields maps each key that may stand in a mapping to what reads its value.
type fields map[string]func(node)

func (n node) fields(known fields) {
	n.pairs(func(key, value node) {
		if read := known[value.key]; read != nil {
			read(value)
			return
		}
		keys := sortedKeys(known)
		key.fail("unknown key %.80q%s; the keys here are %s", value.key, suggestion(value.key, keys), strings.Join(keys, ", "))
	})
}

// each visits a list. A single value counts as a list of one.
func (n node) each(visit func(node)) {
	switch {
	case n.yaml.Kind == yaml.SequenceNode:
		for i := 0; i < len(n.yaml.Content) && n.err == nil; i++ {
			visit(n.child(n.key, n.yaml.Content[i]))
		}
	case !isEmpty(n.yaml):
		visit(n)
	}
}

// named visits names with their settings. A list of names stands for names without any.
func (n node) named(what string, visit func(name word, settings node)) {
	if n.yaml.Kind == yaml.MappingNode {
		n.pairs(func(key, value node) { visit(key.name(what), value) })
		return
	}
	for _, name := range n.names(what) {
		visit(name, n.child(name.text, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null", Line: name.at.Line}))
	}
}

// names reads a list of different names. It never returns nil.
func (n node) names(what string) []word {
	names, seen := []word{}, map[string]bool{}
	n.each(func(element node) {
		name := element.name(what)
		if seen[name.text] {
			element.fail("%q is in the list twice", name.text)
		}
		names, seen[name.text] = append(names, name), true
	})
	return names
}

func (n node) name(what string) word {
	text := n.text()
	n.check(catalog.CheckName(what, text))
	if n.yaml.Style == 0 && (strings.HasPrefix(text, "“") || strings.HasPrefix(text, "‘")) {
		n.fail("%s is in typographic quotes, which YAML takes for part of the name: use straight ones", text)
	} else if n.yaml.Style == 0 && textfile.Lookalike(text) {
		n.fail("%+q has a no-break or invisible space, or an accent apart from its letter: retype it, or put it in quotes if that is meant", text)
	}
	return word{text, n.at()}
}

func (n node) text() string {
	if n.yaml.Kind != yaml.ScalarNode {
		n.fail("%q needs a single value here; put text in quotes if it starts with [ or { or holds \": \"", n.key)
	}
	n.check(catalog.CheckText("", "text", n.yaml.Value))
	return n.yaml.Value
}

func (n node) oneOf(choices ...string) string {
	text := n.text()
	if !slices.Contains(choices, text) {
		n.fail("%s cannot be %.80q%s; it is one of %s", n.key, text, suggestion(text, choices), strings.Join(choices, ", "))
	}
	return text
}

func (n node) flag() bool {
	text := n.text()
	if !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
		n.fail("%s is true or false, not %.80q", n.key, text)
	}
	return strings.EqualFold(text, "true")
}

func (n node) number() int64 {
	number, ok := decimal(n.text())
	if !ok {
		n.fail("%q needs a decimal number without a sign or leading zeros, not %.80q", n.key, n.yaml.Value)
	}
	return number
}

// decimal reads a number that is not negative, in its one usual spelling.
func decimal(text string) (int64, bool) {
	number, err := strconv.ParseInt(text, 10, 64)
	return number, err == nil && number >= 0 && strconv.FormatInt(number, 10) == text
}

func (n node) mode() rowperm.Mode {
	mode, err := rowperm.ParseMode(n.text())
	n.check(err)
	return mode
}

// instant needs a time zone, so that a file means the same on every machine.
func (n node) instant() time.Time {
	instant, err := time.Parse(time.RFC3339, strings.Replace(n.text(), " ", "T", 1))
	if err != nil || instant.UnixMilli() <= 0 {
		n.fail("%s needs a time after 1970 with its zone, such as 2030-01-31T00:00:00Z, not %.80q", n.key, n.yaml.Value)
	}
	return time.UnixMilli(instant.UnixMilli()).UTC()
}

// suggestion returns " (did you mean ...?)" for the nearest of some names, or nothing if none is near.
func suggestion(typed string, names []string) string {
	if nearest := suggest.Closest(typed, names); nearest != "" {
		return " (did you mean " + strconv.Quote(nearest) + "?)"
	}
	return ""
}

func intoText(target *string) func(node) { return func(n node) { *target = n.text() } }

func intoFlag(target *bool) func(node) { return func(n node) { *target = n.flag() } }

func intoName(what string, target *string) func(node) {
	return func(n node) { *target = n.name(what).text }
}

func intoNames(what string, target *[]word) func(node) {
	return func(n node) { *target = n.names(what) }
}

func intoTexts(what string, target *[]string) func(node) {
	return func(n node) {
		for _, name := range n.names(what) {
			*target = append(*target, name.text)
		}
	}
}
