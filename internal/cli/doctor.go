package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/sqldb"
)

func (a *app) doctorCommand() *cobra.Command {
	var bound []string
	command := a.trusted("doctor", "Look for what is unsafe, slow or surprising; exit 1 on an error or a warning", "rowperm doctor --bound isAuthor",
		func(db sqldb.DB, _ []string) (output, error) {
			findings, err := doctor.Run(a.ctx, db, doctor.BoundRules(bound...))
			if err != nil {
				return output{}, err
			}
			healthy, lines := true, []string{}
			for _, finding := range findings {
				// A line break in a name must not start what looks like another fix.
				finding.Message, finding.Fix = inert(finding.Message), inert(finding.Fix)
				healthy, lines = healthy && finding.Severity == doctor.Info, append(lines, finding.String())
				if finding.ChangesAccess {
					lines = append(lines, "  this fix changes who has access, so decide before you follow it")
				}
			}
			return answer(healthy, append([]doctor.Finding{}, findings...), choose(len(lines) == 0, "no problems found", strings.Join(lines, "\n"))), nil
		})
	command.Flags().StringSliceVar(&bound, "bound", nil, "the `RULES` that the application gives a Go form")
	return command
}
