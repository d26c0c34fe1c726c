package introspect

import (
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"strings"
)

// ObjectPrefix starts the name of everything that rowperm makes.
const ObjectPrefix = "rowperm_"

var notPlain = regexp.MustCompile(`[^a-z0-9_]`)

// NamePrefix starts the name of each index and trigger of a table. It has at
// most 38 bytes, which leaves 25, and the digest keeps similar names apart.
func NamePrefix(table string) string {
	plain := notPlain.ReplaceAllString(strings.ToLower(table), "_")
	return ObjectPrefix + plain[:min(len(plain), 20)] + "_" + Digest(table) + "_"
}

// Digest returns eight hexadecimal digits.
func Digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:4])
}
