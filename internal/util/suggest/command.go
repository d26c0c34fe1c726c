package suggest

import (
	"regexp"
	"slices"
	"strings"
)

var shellSafe = regexp.MustCompile(`^[\w.,:-]+$`)

// Command spells a rowperm command line that is safe to paste into a shell. Words holds
// the command and then its flags, and is taken as it is. The names may hold anything.
func Command(words string, names ...string) string {
	command, flags, _ := strings.Cut(words, " ")
	var arguments string
	for _, name := range names {
		arguments += " " + Quote(name)
	}
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, "-") }) {
		return "rowperm " + words + " --" + arguments
	}
	return strings.TrimSpace("rowperm " + command + arguments + " " + flags)
}

// Quote turns any text into one word for a shell.
func Quote(text string) string {
	if shellSafe.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
