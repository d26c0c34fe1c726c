package lineage

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/sqldb"
)

type kind int

const (
	symbol kind = iota
	word        // a keyword, a bare name or a number
	quoted      // a name that cannot be a keyword
	text        // a string, which SQLite also takes for a name where only a name can stand
	group       // whatever stands in one pair of brackets
)

type token struct {
	kind  kind
	text  string
	inner tokens
}

type tokens []token

const (
	plainString = `'(?:[^']|'')*'`
	otherTokens = `|"(?:[^"]|"")*"|[\w$\x{80}-\x{10FFFF}]+|::|\S`
	backticks   = "|`(?:[^`]|``)*`"
)

// patterns match one token of a stored definition. Only SQLite keeps the text as it was typed.
var patterns = map[sqldb.Dialect]*regexp.Regexp{
	sqldb.Postgres: regexp.MustCompile(plainString + otherTokens),
	sqldb.MySQL:    regexp.MustCompile(`(?s)'(?:[^'\\]|\\.|'')*'` + backticks + otherTokens),
	sqldb.SQLite:   regexp.MustCompile(`(?s)--[^\n]*|/\*.*?(?:\*/|$)|\[[^\]]*\]|` + plainString + backticks + otherTokens),
}

// tokenize nests the tokens by their brackets. The database has accepted the text, so these match.
func tokenize(d sqldb.Dialect, definition string) tokens {
	open := []tokens{nil}
	for _, written := range patterns[d].FindAllString(definition, -1) {
		t, first := token{symbol, written, nil}, written[:1]
		switch {
		case strings.HasPrefix(written, "--"), strings.HasPrefix(written, "/*"):
			continue
		case written == "(", written == "[":
			open = append(open, nil)
			continue
		case (written == ")" || written == "]") && len(open) > 1:
			t, open = token{group, "", open[len(open)-1]}, open[:len(open)-1]
		case len(written) > 1 && strings.ContainsAny(first, "'\"`["):
			if t.kind, t.text = quoted, written[1:len(written)-1]; first != "[" {
				t.text = strings.ReplaceAll(t.text, first+first, first)
			}
			if first == "'" {
				t.kind = text
			}
		case strings.ContainsAny(first, "!#%&*+,-./:;<=>?@\\^{|}~"):
		default:
			t.kind = word
		}
		level := &open[len(open)-1]
		if (t.kind == word || t.kind == text) && level.at(len(*level)-1).is(".") {
			t.kind = quoted
		}
		*level = append(*level, t)
	}
	return open[0]
}

// is reports whether the token is one of some keywords or symbols.
func (t token) is(words ...string) bool {
	return t.kind <= word && slices.ContainsFunc(words, func(w string) bool { return strings.EqualFold(w, t.text) })
}

func (t token) isName() bool { return t.kind != symbol && t.kind != group }

// at returns an empty symbol beyond either end.
func (ts tokens) at(i int) token {
	if i < 0 || i >= len(ts) {
		return token{}
	}
	return ts[i]
}

func (ts tokens) from(i int) tokens { return ts[min(i, len(ts)):] }

// index finds the first of some keywords, or else returns the length.
func (ts tokens) index(words ...string) int {
	for i, t := range ts {
		// These belong to expressions: IS DISTINCT FROM and WITHIN GROUP.
		within := t.is("from") && ts.at(i-1).is("distinct") || t.is("group") && ts.at(i-1).is("within")
		if t.is(words...) && !within {
			return i
		}
	}
	return len(ts)
}

func (ts tokens) has(words ...string) bool { return ts.index(words...) < len(ts) }

func (ts tokens) split(words ...string) []tokens {
	var parts []tokens
	for {
		end := ts.index(words...)
		if parts = append(parts, ts[:end]); end == len(ts) {
			return parts
		}
		ts = ts[end+1:]
	}
}

// path reads names that are joined by dots, and returns how many tokens they take.
func (ts tokens) path() (names []string, length int) {
	for length = 1; ; length += 2 {
		if names = append(names, ts.at(length-1).text); !ts.at(length).is(".") {
			return names, length
		}
	}
}

// firsts returns the first name of each entry of a list.
func (ts tokens) firsts() (names []string) {
	for _, entry := range ts.split(",") {
		names = append(names, entry.at(0).text)
	}
	return names
}

var setOperators = []string{"union", "intersect", "except"}

// isQuery tells a query from an expression or a join, either of which may start with a query in brackets.
func (ts tokens) isQuery() bool {
	if first := ts.at(0); first.kind == group {
		return first.inner.isQuery() && (len(ts) == 1 || ts[1].is(setOperators...) || ts[1].is("order", "limit", "offset", "fetch"))
	}
	return ts.at(0).is("select", "with", "values")
}

// conjuncts splits a condition at each AND, where that is certain to join two conditions.
func (ts tokens) conjuncts() []tokens {
	if len(ts) == 1 && ts[0].kind == group && !ts[0].inner.isQuery() {
		return ts[0].inner.conjuncts()
	}
	if !ts.has("and") || ts.has("or", "xor", "case", "between") {
		return []tokens{ts}
	}
	var all []tokens
	for _, part := range ts.split("and") {
		all = append(all, part.conjuncts()...)
	}
	return all
}
