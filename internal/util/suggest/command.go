package suggest

import (
	"regexp"
	"strings"
)

var shellSafe = regexp.MustCompile(`^[\w.,:-]+$`)

// Command spells a rowperm command line so that it is safe to paste into a shell.
func Command(args ...string) string {
	line := "rowperm"
	for _, arg := range args {
		if !shellSafe.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		line += " " + arg
	}
	return line
}
