package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
)

// answers are the actions on events 1 and 2, and on users 2 and 3.
type answers [4]string

func classicAnswers(t *testing.T, f fixture) {
	asRoot := answers{"activate delete read write", "delete join read write", "delete passwd read write", "delete passwd read write"}
	wantAnswers(t, f.user(t, 1), asRoot)
	wantAnswers(t, f.user(t, 2), answers{"read", "join read write", "passwd read", "read"})
	wantAnswers(t, f.user(t, 3), asRoot)

	f.Run(t, "UPDATE t_user SET c_group_memberships = 4 WHERE c_uid = 3")
	wantAnswers(t, f.user(t, 3), answers{"delete read", "join read write", "read", "passwd read"})
}

func wantAnswers(t *testing.T, user *perms.User, want answers) {
	t.Helper()
	for i, row := range []struct {
		table string
		id    int
	}{{"t_event", 1}, {"t_event", 2}, {"t_user", 2}, {"t_user", 3}} {
		what := fmt.Sprintf("user %s on %s %d", user.ID(), row.table, row.id)
		actions, err := perms.Actions(t.Context(), user, row.table, row.id)
		must.OK(t, err)
		wantWords(t, what, actions, want[i])

		for _, action := range []string{"activate", "delete", "join", "passwd", "read", "write"} {
			allowed, err := perms.Can(user, action, row.table, row.id)
			if err != nil || allowed != slices.Contains(strings.Fields(want[i]), action) {
				t.Errorf("%s: Can %s = %t, %v", what, action, allowed, err)
			}
		}
	}
	actions, err := perms.TableActions(user, "t_event")
	must.OK(t, err)
	wantWords(t, "table actions of user "+user.ID(), actions, "list_all")
}
