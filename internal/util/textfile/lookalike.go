package textfile

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Lookalike reports whether a name looks like what a person would type, and is not: it has a
// no-break or invisible space, or an accent apart from its letter. Names are compared byte by byte.
func Lookalike(name string) bool {
	return strings.ContainsAny(name, "\u00a0\u200b\u202f\u2060\ufeff") || !norm.NFC.IsNormalString(name)
}
