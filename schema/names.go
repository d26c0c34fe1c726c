package schema

import (
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"strings"

	"github.com/rowperm/rowperm/internal/util/suggest"
)

// objectPrefix starts the name of everything that rowperm makes.
const objectPrefix = "rowperm_"

var notPlain = regexp.MustCompile(`[^a-z0-9_]`)

// namePrefix starts the name of each index and trigger of a table. It has at
// most 38 bytes, which leaves 25, and the digest keeps similar names apart.
func namePrefix(table string) string {
	plain := notPlain.ReplaceAllString(strings.ToLower(table), "_")
	return objectPrefix + plain[:min(len(plain), 20)] + "_" + digest(table) + "_"
}

// didYouMean ends a message with the candidate that a name was probably meant to be, if there is one.
func didYouMean(name string, candidates []string) string {
	if near := suggest.Closest(name, candidates); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// digest returns eight hexadecimal digits.
func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:4])
}
