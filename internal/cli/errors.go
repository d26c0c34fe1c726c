package cli

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// secrets finds a password in a URL, a go-sql-driver DSN or a list of settings.
var secrets = []*regexp.Regexp{
	regexp.MustCompile(`://[^:/@]*:(.+)@`),
	regexp.MustCompile(`^[^:/@]*:(.+)@(?:tcp|unix)\(`),
	regexp.MustCompile(`(?i)password=([^&\s]+)`),
}

// describe words an error for stderr, with a suggestion for a mistyped name and without any password.
func (a *app) describe(err error, args []string) string {
	message := "rowperm: " + strings.TrimPrefix(err.Error(), "rowperm: ")
	if near := a.nearest(err); near != "" {
		message += "; did you mean " + strconv.Quote(near) + "?"
	}
	// A URL that was typed in the wrong place is quoted in an unrelated error, so every argument is searched.
	for _, given := range append([]string{a.Getenv("ROWPERM_DB")}, args...) {
		for _, pattern := range secrets {
			if match := pattern.FindStringSubmatchIndex(given); match != nil {
				hidden := given[:match[2]] + "***" + given[match[3]:]
				message = strings.NewReplacer(given, hidden, strconv.Quote(given), strconv.Quote(hidden)).Replace(message)
				message = strings.NewReplacer(":"+given[match[2]:match[3]]+"@", ":***@", "="+given[match[2]:match[3]], "=***").Replace(message)
			}
		}
	}
	return inertLines(message)
}

func (a *app) nearest(err error) string {
	var known *rowperm.Error
	if a.opened == nil || !errors.As(err, &known) || known.Name == "" {
		return ""
	}
	kind := map[error]string{
		rowperm.ErrUnknownTable: "TABLE", rowperm.ErrUnknownAction: "ACTION", rowperm.ErrUnknownItem: "ITEM", rowperm.ErrUnknownUser: "USER",
		rowperm.ErrUnknownGroup: "GROUP", rowperm.ErrUnknownOrg: "ORG", rowperm.ErrUnknownStatus: "STATUS",
	}[known.Kind]
	candidates := a.namesOf(kind)
	if slices.Contains(candidates, known.Name) {
		return ""
	}
	return suggest.Closest(known.Name, candidates)
}
