package textfile

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Lookalike reports whether a name looks like what a person would type, and is not: it has a
// no-break or invisible space, or an accent apart from its letter. Names are compared byte by byte.
func Lookalike(name string) bool {
	return strings.ContainsAny(name, "\u00a0\u200b\u202f\u2060\ufeff") || !norm.NFC.IsNormalString(name)
}

// Escape spells out, as Go does, each character that a test such as [unicode.IsPrint] refuses.
// A name from a file or a database can then neither act on a terminal nor pass for another line.
func Escape(text string, plain func(rune) bool) string {
	var out strings.Builder
	for _, r := range text {
		if plain(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}
