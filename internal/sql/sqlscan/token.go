package sqlscan

import "strings"

type kind uint8

const (
	endOfText kind = iota
	word           // a keyword or bare identifier
	quoted         // a quoted identifier
	text           // a string literal
	number
	param
	variable // MySQL's @name and @@name
	operator
	punctuation
)

type token struct {
	Span
	// key is what the parser matches on: a word in lower case, or a symbol. It
	// is empty for other tokens, and for a word that a dot shows to be a name and no keyword.
	key string
	// link is the index of the matching bracket, or of a placeholder's Param.
	link int32
	kind kind
	// opensQuery marks a parenthesis around a subquery.
	opensQuery bool
}

// lower folds ASCII letters only, as keywords and most identifiers are folded.
func lower(s string) string {
	first := strings.IndexFunc(s, func(r rune) bool { return 'A' <= r && r <= 'Z' })
	if first < 0 {
		return s
	}
	folded := []byte(s)
	for i := first; i < len(folded); i++ {
		if c := folded[i]; 'A' <= c && c <= 'Z' {
			folded[i] = c + 'a' - 'A'
		}
	}
	return string(folded)
}

func equalFold(a, b string) bool { return len(a) == len(b) && lower(a) == lower(b) }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordStart(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_' || c >= 0x80
}

func isWordPart(c byte) bool { return isWordStart(c) || isDigit(c) || c == '$' }

func allDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
