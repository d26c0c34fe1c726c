package render

import (
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/cond"
)

// sources is a decision sorted by the index that finds each part's rows. It
// depends only on the decision's shape.
type sources struct {
	Scope
	// common is what every row must pass, object denies aside.
	common cond.Expr
	// owner, if set, is the user's ID: their rows pass if owned does.
	owner *cond.Value
	owned cond.Expr
	// groups and other are set if the group's and the others' read bit allow.
	groups *cond.InGroups
	other  bool
	// rules holds the alternatives that none of rowperm's indexes serves.
	rules []cond.Expr
	// unshared is every alternative but the object grants.
	unshared    cond.Expr
	allow, deny *cond.Granted
	// gathered is set if the statement reads all the user's object grants in any case.
	gathered bool
}

func (s Scope) sorted() sources {
	d := s.decision
	allow, allows := splitGranted(d.Allow)
	deny, denies := splitGranted(d.Deny)
	src := sources{
		Scope:  s,
		common: cond.All(d.Require, cond.Negate(cond.Any(denies...))),
		owned:  cond.False, unshared: cond.Any(allows...), allow: allow, deny: deny,
	}
	for _, alternative := range allows {
		parts, ok := alternative.(cond.And)
		if !ok {
			parts = cond.And{alternative}
		}
		hasBit := func(bit rowperm.Mode) bool {
			last, _ := parts[len(parts)-1].(cond.HasBits)
			return last == cond.HasBits{Column: d.Table.Mode, Bits: int64(bit)}
		}
		owns := slices.IndexFunc(parts, func(part cond.Expr) bool {
			test, ok := part.(cond.Equals)
			return ok && test.Column == d.Table.Owner.Name && test.Value.Kind != "" && (src.owner == nil || src.owner == test.Value)
		})
		switch groups, inGroups := parts[0].(cond.InGroups); {
		case owns >= 0:
			test, _ := parts[owns].(cond.Equals)
			src.owner, src.owned = test.Value, cond.Any(src.owned, cond.All(slices.Concat(parts[:owns], parts[owns+1:])...))
		case inGroups && src.groups == nil && len(parts) == 2 && hasBit(rowperm.GroupRead):
			src.groups = &groups
		case len(parts) == 1 && hasBit(rowperm.OtherRead):
			src.other = true
		default:
			src.rules = append(src.rules, alternative)
		}
	}
	// Each rule gets a branch, in case the application has an index for it, up to a point.
	const mostRuleBranches = 4
	if len(src.rules) > mostRuleBranches {
		src.rules = []cond.Expr{cond.Any(src.rules...)}
	}
	return src
}

func splitGranted(e cond.Expr) (granted *cond.Granted, rest []cond.Expr) {
	for _, alternative := range cond.Alternatives(e) {
		if g, ok := alternative.(*cond.Granted); ok && granted == nil {
			granted = g
		} else {
			rest = append(rest, alternative)
		}
	}
	return granted, rest
}

func (s sources) hasMask() bool { return s.groups != nil && s.groups.Mask != nil }

// openRows tests for the rows that the open index holds and the user may read.
func (s sources) openRows() {
	other := ModeBit(s.mode(), rowperm.OtherRead) + " <> 0"
	switch {
	case !s.hasMask():
		s.w.Text(other)
	case s.other:
		s.w.Text(Open(s.mode(), s.group()), " AND (", other, " OR ")
		s.overlapsMask(s.groups.Mask, s.group())
		s.w.Text(")")
	default:
		s.w.Text(SeveralGroups(s.mode(), s.group()), " = 1 AND ")
		s.overlapsMask(s.groups.Mask, s.group())
	}
}

func (s Scope) orgGate() cond.Expr {
	for _, gate := range s.decision.Gates {
		if gate.Reason == cond.OrgGate {
			return gate.Expr
		}
	}
	return cond.True
}
