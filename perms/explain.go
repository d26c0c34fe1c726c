package perms

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store"
)

// Cause is the part of the model that a [Reason] comes from.
type Cause string

// What can allow an action.
const (
	CauseRoot      Cause = "root"
	CauseMode      Cause = "mode"
	CauseOwnership Cause = "ownership"
	CauseGrant     Cause = "grant"
)

// What can stop one. CauseRule, CauseExpiry and CauseNoAccess are given only if nothing allows it.
const (
	CauseMissing       Cause = "missing"
	CauseUnimplemented Cause = "unimplemented"
	CauseOrg           Cause = "organisation"
	CauseStatus        Cause = "status"
	CauseDeny          Cause = "deny"
	CauseBan           Cause = "ban"
	CauseRule          Cause = "rule"
	CauseExpiry        Cause = "expiry"
	CauseNoAccess      Cause = "no access"
)

// Reason is one thing that allows or stops an action.
type Reason struct {
	Cause  Cause
	Allows bool
	// Text is a sentence for a person. Its wording may change.
	Text string
}

// Explanation says why a user may or may not do something. They may if no reason stops them.
type Explanation struct {
	Allowed bool
	// Reasons has those that stop the action first.
	Reasons []Reason
	// SQL and Args are the statement that [Can] runs. A table action has none.
	SQL  string
	Args []any
}

// String returns the verdict, and then a line for each reason.
func (e Explanation) String() string {
	lines := []string{map[bool]string{true: "allowed", false: "denied"}[e.Allowed]}
	for _, reason := range e.Reasons {
		lines = append(lines, map[bool]string{true: "  + ", false: "  - "}[reason.Allows]+reason.Text)
	}
	return strings.Join(lines, "\n")
}

// Explain says why the user may or may not do an action to a [Row] or a [Table].
// It tells of rows and grants that the user cannot see, so show it to operators only.
func Explain(ctx context.Context, user *User, action string, on Target) (Explanation, error) {
	access, table, err := accessTo(user, on.Table)
	if err != nil {
		return Explanation{}, err
	}
	x := explainer{view: view{Access: access, table: table}}
	if x.decision, err = x.decide(access, action, on); err != nil {
		return Explanation{}, err
	}
	if on.Scope == ScopeObject {
		err = x.findRow(ctx, on.ID)
	} else {
		x.Allowed = cond.Is(x.decision.Expr(), cond.True)
	}
	if err == nil && len(x.Reasons) == 0 {
		err = x.explain(ctx)
	}
	if err != nil {
		return Explanation{}, err
	}
	slices.SortStableFunc(x.Reasons, func(a, b Reason) int { return int(store.Flag(a.Allows) - store.Flag(b.Allows)) })
	return x.Explanation, nil
}

type explainer struct {
	view
	Explanation
	decision *cond.Decision
	// misses are grants that would have allowed the action, but for a rule, an expiry or a ban.
	misses []Reason
}

func (x *explainer) note(cause Cause, allows bool, format string, args ...any) {
	x.Reasons = append(x.Reasons, Reason{cause, allows, fmt.Sprintf(format, args...)})
}

func (x *explainer) findRow(ctx context.Context, id string) error {
	key, err := x.table.Key.Kind.Parse(id)
	if err != nil {
		return err
	}
	x.SQL, x.Args = x.CheckSQL(x.decision, key)
	rows, err := x.Inspect(ctx, x.table, key, x.decision)
	if err != nil {
		return err
	}
	if len(rows) > 0 {
		x.row = &rows[max(0, slices.IndexFunc(rows, func(row core.Row) bool { return row.Passed[0] }))]
		x.Allowed = x.row.Passed[0]
		return nil
	}
	if x.table.Tenant() && x.User.Org() != "" {
		x.note(CauseOrg, false, "%s has no row %q in the organisation %q", x.table.Name, id, x.User.Org())
		return nil
	}
	exists, err := x.User.Store().HasRow(ctx, x.table, x.table.Key, id)
	if exists {
		x.note(CauseOrg, false, "the row belongs to an organisation, and the user was loaded for none")
	} else {
		x.note(CauseMissing, false, "%s has no row %q", x.table.Name, id)
	}
	return err
}

// evaluate runs conditions on the row. One that depends on a rule that cannot be evaluated does not pass.
func (x *explainer) evaluate(ctx context.Context, conditions []cond.Expr) ([]bool, error) {
	// A result has at most 1,664 columns on PostgreSQL.
	const widest = 200
	passed := make([]bool, len(conditions))
	var open []int
	for i, condition := range conditions {
		if constant, ok := condition.(cond.Const); ok {
			passed[i] = bool(constant)
		} else if cond.Undecided(condition) == nil {
			open = append(open, i)
		}
	}
	for chunk := range slices.Chunk(open, widest) {
		decisions := make([]*cond.Decision, len(chunk))
		for j, i := range chunk {
			var err error
			if decisions[j], err = cond.Of(x.table, conditions[i]); err != nil {
				return nil, err
			}
		}
		rows, err := x.Inspect(ctx, x.table, x.row.Key, decisions...)
		if err != nil {
			return nil, err
		}
		same := slices.IndexFunc(rows, func(row core.Row) bool { return row.Org == x.row.Org })
		if same < 0 {
			return nil, core.NotFound(x.table, x.row.Key)
		}
		for j, i := range chunk {
			passed[i] = rows[same].Passed[j]
		}
	}
	return passed, nil
}

func (x *explainer) explain(ctx context.Context) error {
	d := x.decision
	terms := slices.Concat(d.Gates, d.Allows, d.Denies)
	conditions := make([]cond.Expr, len(terms))
	for i, term := range terms {
		conditions[i] = term.Expr
	}
	passed, err := x.evaluate(ctx, conditions)
	if err != nil {
		return err
	}
	for i, term := range terms {
		// A gate is a reason if it fails, and an allow or a deny if it passes.
		if isGate := i < len(d.Gates); isGate != passed[i] {
			if err := x.noteTerm(ctx, term.Reason); err != nil {
				return err
			}
		}
	}
	if _, implemented := x.table.Action(d.Action.Name); !implemented || x.User.IsRoot() {
		return nil
	}
	if err := x.explainGrants(ctx); err != nil {
		return err
	}
	if !slices.ContainsFunc(x.Reasons, func(r Reason) bool { return r.Allows }) {
		x.Reasons = append(x.Reasons, x.misses...)
		x.noteNoAccess()
	}
	return nil
}

func (x *explainer) noteTerm(ctx context.Context, reason cond.Reason) error {
	action := x.decision.Action
	switch reason {
	case cond.Implemented:
		x.note(CauseUnimplemented, false, "%s does not implement %s", x.table.Name, action.Name)
	case cond.OrgGate:
		x.note(CauseOrg, false, "the row is in the organisation %q", x.row.Org)
	case cond.StatusGate:
		names, err := x.User.Store().Statuses(ctx)
		if err != nil {
			return err
		}
		x.note(CauseStatus, false, "%s needs the status %s, and the row's is %s",
			action.Name, strings.ReplaceAll(names.Format(action.Statuses), ",", " or "), names.Format(x.row.Status))
	case cond.AsRoot:
		x.note(CauseRoot, true, "the user is in the root group")
	case cond.OwnerBit:
		x.note(CauseMode, true, "the user owns the row, and its mode %s lets the owner %s", x.row.Mode, action.Name)
	case cond.GroupBit:
		x.note(CauseMode, true, "the user is in the row's group, and its mode %s lets the group %s", x.row.Mode, action.Name)
	case cond.OtherBit:
		x.note(CauseMode, true, "the row's mode %s lets others %s", x.row.Mode, action.Name)
	case cond.Ownership:
		x.note(CauseOwnership, true, "the user owns the row, and an owner may %s", action.Name)
	case cond.Ban:
		x.note(CauseBan, false, "the user is banned, and a ban suspends %s", action.Name)
	case cond.WideGrant, cond.RowGrant:
		// explainGrants names them one by one.
	}
	return nil
}

func (x *explainer) noteNoAccess() {
	action := x.decision.Action.Name
	if x.row == nil {
		x.note(CauseNoAccess, false, "no grant gives the user %s on %s", action, x.table.Name)
		return
	}
	x.note(CauseNoAccess, false, "no mode bit or grant gives the user %s: the row has owner %q, group %d and mode %s",
		action, x.row.Owner, x.row.Group, x.row.Mode)
}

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
