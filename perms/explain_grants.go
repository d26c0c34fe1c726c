package perms

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/roles"
)

// explainGrants notes each grant of the action that reaches the user, or nearly does.
func (x *explainer) explainGrants(ctx context.Context) error {
	entries, err := x.entries(ctx)
	if err != nil {
		return err
	}
	groups, err := Groups(ctx, (*User)(x.User))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		unscoped := entry.On.Scope == ScopeObject && x.table.Tenant() && entry.Org == ""
		if entry.Action != x.decision.Action.Name || unscoped {
			continue
		}
		m, err := x.match(ctx, entry.Privilege)
		if err != nil {
			return err
		}
		to := entry.To.String()
		if entry.To.Kind == SubjectGroup {
			to = "group:" + groups.Format(entry.To.Group)
		}
		x.noteGrant(entry.Privilege, fmt.Sprintf("%s on %q to %q", entry.Action, entry.On, to), m)
	}
	return nil
}

// match is how a grant's subject relates to the user.
type match struct {
	reaches bool
	// stoppedBy is set if the user has the role, but not here or not now.
	stoppedBy Cause
	detail    string
}

func (x *explainer) noteGrant(p Privilege, what string, m match) {
	miss := func(cause Cause, why string) {
		if !p.Deny {
			x.misses = append(x.misses, Reason{Cause: cause, Text: "the grant of " + what + " " + why})
		}
	}
	switch {
	case m.stoppedBy != "" && !p.expiredAt(x.Now):
		miss(m.stoppedBy, "does not apply: "+m.detail)
	case !m.reaches:
	case p.expiredAt(x.Now):
		miss(CauseExpiry, "expired at "+p.Until.Format(time.RFC3339))
	case p.Deny:
		x.note(CauseDeny, false, "a deny of %s%s", what, m.detail)
	default:
		x.note(CauseGrant, true, "a grant of %s%s", what, m.detail)
	}
}

func (x *explainer) match(ctx context.Context, p Privilege) (match, error) {
	switch p.To.Kind {
	case SubjectUser:
		return match{reaches: p.To.Name != "" && p.To.Name == x.User.ID()}, nil
	case SubjectGroup:
		return match{reaches: slices.Contains(x.User.Groups(), p.To.Group)}, nil
	case SubjectRole:
		return x.matchRole(ctx, p)
	default:
		action := x.decision.Action
		passed, err := x.evaluate(ctx, []cond.Expr{cond.Class(x.Viewer(action), x.table, action, string(p.To.Kind))})
		return match{reaches: err == nil && passed[0]}, err
	}
}

func (x *explainer) matchRole(ctx context.Context, p Privilege) (match, error) {
	item := x.User.Policy().Graph().Named(p.To.Name)
	if item == nil {
		return match{}, nil
	}
	if reached, _ := x.Closure().Reaches(item); !reached {
		return match{}, nil
	}
	if x.Suspended(item) && !p.Deny {
		return match{stoppedBy: CauseBan, detail: "a ban suspends the permission"}, nil
	}

	viewer := x.Viewer(x.decision.Action)
	verdicts := map[string]bool{}
	var failed []string
	path, err := x.Closure().Path(item, func(ruled *roles.Item) (bool, error) {
		if _, known := verdicts[ruled.Rule]; !known {
			condition := viewer.Rule(x.table, ruled.Rule)
			if p.On.Scope == ScopeObject {
				condition = viewer.RuleOnObjectGrant(x.table, p.effect(), ruled.Rule)
			}
			passed, err := x.evaluate(ctx, []cond.Expr{condition})
			if err != nil {
				return false, err
			}
			if verdicts[ruled.Rule] = passed[0]; !passed[0] {
				failed = append(failed, fmt.Sprintf("the rule %q on %q does not pass", ruled.Rule, ruled.Name))
			}
		}
		return verdicts[ruled.Rule], nil
	})
	if path == nil {
		return match{stoppedBy: CauseRule, detail: strings.Join(failed, ", and ")}, err
	}
	return match{reaches: true, detail: ", held through " + pathText(path)}, nil
}

func pathText(path []*roles.Item) string {
	steps := make([]string, len(path))
	for i, item := range path {
		if steps[i] = fmt.Sprintf("%q", item.Name); item.Rule != "" {
			steps[i] += fmt.Sprintf(" (rule %q)", item.Rule)
		}
	}
	return strings.Join(steps, " > ")
}
